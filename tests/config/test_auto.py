import pytest

from msnc import InputError
from msnc.config import dump_config, load_config
from msnc.config.model import SIMPLEST

AUTO = dict.fromkeys(SIMPLEST, "auto")
GAMMA = {"distribution": "Gamma", "concentration": 2, "rate": 100}


def loaded(data=(), **blocks):
    return load_config({"data": {"alignments": "loci.phy", **dict(data)}, **blocks})


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ({}, AUTO),
        ({"model": {"max_reticulations": 1, "ploidy": 0.75, "theta": "auto"}}, AUTO),
        ({"prior": {"theta": GAMMA, "clock_spread": 0.2}}, AUTO),
        ({"model": {"clock": "strict"}}, AUTO | {"clock": "strict"}),
        ({"model": {"substitution": "JC69"}}, SIMPLEST),
        ({"model": {"rate_categories": 4}}, SIMPLEST),
        ({"prior": {"psi": 0.01}}, SIMPLEST),
        ({"model": {"theta": 0.01}}, SIMPLEST | {"theta": 0.01}),
        ({"model": {"site_rates": "equal", "clock": "auto"}}, SIMPLEST | {"clock": "auto"}),
    ],
)
def test_fixing_a_released_key_keeps_the_released_model(write, blocks, expected):
    config = loaded(**blocks)
    assert config.model.choices == expected
    assert load_config(write("again.yaml", dump_config(config))) == config


@pytest.mark.parametrize(
    ("text", "value"), [("true", True), ("no", False), ("[A, NO]", ("A", "NO"))]
)
def test_unphased(write, text, value):
    config = load_config(write("c.yaml", f"data: {{alignments: x, unphased: {text}}}"))
    assert config.data.unphased == value


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"data": {"unphased": "Avo"}}, "data.unphased: expected true, false or a list"),
        ({"data": {"alignments": None, "gene_trees": "t", "unphased": True}}, "without alignments"),
        ({"model": {"clock": "relax"}}, "did you mean 'relaxed'"),
        ({"model": {"kappa": 2}}, "no effect without model.substitution: HKY"),
        ({"model": {"typical_theta": True}}, "no effect without model.theta: per-branch"),
        ({"model": {"theta": "shared"}, "prior": {"clock_spread": 1}}, "without model.clock"),
        ({"model": {"outliers": "none"}, "prior": {"outlier_share": 0.1}}, "without model.outl"),
        ({"prior": {"outlier_share": 1}}, "between 0 and 1"),
        ({"prior": {"outlier_share": GAMMA}}, "not a prior for a proportion"),
    ],
)
def test_mistakes(blocks, message):
    with pytest.raises(InputError, match=message):
        loaded(**blocks)
