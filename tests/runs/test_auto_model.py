"""What `auto` chose is stored, repeated and resumed; what a config fixes is only doubted."""

import json
from importlib.util import find_spec

import pytest
import yaml

from msnc import InputError, run, simulate
from msnc.config import dump_config, load_config
from msnc.config.model import SIMPLEST
from msnc.inspection import choice
from msnc.methods import bayes
from msnc.methods.bayes.posterior.other_priors import other_priors
from msnc.runs.cautions import cautions
from msnc.runs.resuming import as_begun
from tests.contract.stored import copy_study

TREE = "((A:0.02,B:0.02):0.03,O:0.05);"


def written(folder, **options):
    simulate(TREE, theta=0.005, loci=30, sites=500, seed=1, **options).write(folder)
    return {"alignments": folder / "loci.phy"}


def prepared(data, **blocks):
    return bayes.prepare(load_config({"data": data, **blocks}))


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    return written(
        tmp_path_factory.mktemp("uneven"),
        exchangeabilities=(1, 2, 3, 1, 5, 1),
        branch_rates={"A": 2},
    )


def test_the_stored_config_repeats_the_choices_without_a_test(uneven, write, monkeypatch):
    config = prepared(uneven, prior={"outlier_share": 0.1}).config
    fuller = {"substitution": "GTR", "theta": "per-branch", "clock": "relaxed"}
    assert (config.model.choices, config.model.typical_theta) == (SIMPLEST | fuller, True)
    assert str(config.prior.clock_spread) == "LogNormal(loc=-1.6, scale=0.8)"
    monkeypatch.delattr(choice, "choose")
    assert bayes.prepare(load_config(write("c.yaml", dump_config(config)))).config == config


def test_a_fixed_model_stays_and_is_doubted(uneven):
    problem = prepared(uneven, model={"theta": "per-branch"})
    model = problem.config.model
    assert (model.choices, model.typical_theta) == (SIMPLEST | {"theta": "per-branch"}, False)
    (text,) = cautions(problem)
    assert "model.substitution: GTR" in text
    assert "model.clock: relaxed (A has evolved" in text


def test_a_relaxed_clock_asks_for_an_outgroup(uneven):
    assert "set data.outgroup" in cautions(prepared(uneven))[0]
    assert cautions(prepared(uneven | {"outgroup": "O"})) == []


def test_the_ingroup_has_a_prior_of_its_own_only_where_the_root_needs_it(uneven):
    rooted = uneven | {"outgroup": "O"}
    assert "Beta(" in str(prepared(rooted).config.prior.ingroup_height)
    assert prepared(uneven).config.prior.ingroup_height is None
    off = prepared(rooted, prior={"ingroup_height": False}).config
    assert load_config(yaml.safe_load(dump_config(off))).prior.ingroup_height is False
    assert prepared(rooted, model={"clock": "strict"}).config.prior.ingroup_height is None
    assert prepared(rooted, prior={"network": "wen-nakhleh"}).config.prior.ingroup_height is None


@pytest.mark.parametrize("network", ["ranked-uniform", "wen-nakhleh"])
def test_a_fresh_run_with_the_keys_of_another_prior_has_just_that_prior(uneven, network):
    config = prepared(uneven | {"outgroup": "O"}, prior={"network": network}).config
    (keys,) = (keys for _, keys in other_priors(config, 4) if "network" in keys)
    edited = yaml.safe_load(dump_config(config))
    edited["prior"] |= keys
    assert bayes.prepare(load_config(edited)).config.prior == config.prior.model_copy(update=keys)


def test_check_says_what_a_run_would_choose_and_why(msnc, uneven):
    _, out, err = msnc("check", uneven["alignments"].with_name("config.yaml"), "--json")
    assert json.loads(out)["model"] == prepared(uneven).config.model.choices
    assert "A has evolved" in err


def test_a_released_run_is_resumed_with_its_own_model(tmp_path):
    study = copy_study(tmp_path)
    config = load_config({"data": {"alignments": "x"}, "output": study / "bayes-free"})
    assert config.model.open_keys
    stored = load_config(study / "bayes-free" / "config.yaml").model
    assert as_begun(config).model.choices == stored.choices
    assert (stored.clock, stored.outliers) == ("strict", "none")


@pytest.mark.skipif(not find_spec("veryfasttree"), reason="needs the trees extra")
def test_other_methods_choose_only_the_model_of_sites(uneven, tmp_path, monkeypatch):
    config = {"method": "distance", "data": uneven, "distance": {"bootstrap": 0}}
    run(config, output=tmp_path)
    assert load_config(tmp_path / "config.yaml").model.choices == SIMPLEST | {"substitution": "GTR"}
    monkeypatch.delattr(choice, "choose")
    run(config, output=tmp_path, resume=True)


def test_gene_trees_get_the_simplest_model_without_a_warning(caplog):
    assert prepared({"gene_trees": ["((A,B),C);"]}).config.model.choices == SIMPLEST
    assert "no effect" not in caplog.text


def test_unphased_individuals_are_two_tips_or_are_warned_of(tmp_path):
    data = written(tmp_path, unphased=True)
    problem = prepared(data | {"unphased": True})
    assert problem.metadata.loci[0].individuals == ("A.1", "A.2", "B.1", "B.2", "O.1", "O.2")
    assert problem.divergence.theta == pytest.approx(0.005, rel=0.4)
    assert cautions(problem) == []
    for unphased in (False, ["A"]):
        assert "read as uncertainty" in cautions(prepared(data | {"unphased": unphased}))[-1]
    with pytest.raises(InputError, match=r"no species is called a \(did you mean 'A'"):
        prepared(data | {"unphased": ["a"]})
