import pytest

from msnc.config import load_config
from msnc.config.model import SIMPLEST
from msnc.data.loci import Loci, Locus
from msnc.inspection import with_model
from msnc.readers import read_loci
from msnc.simulate import simulate

IN_DOUBT = {"theta": "per-branch", "clock": "relaxed", "outliers": "mixture"}
ROUGH = {"substitution": "HKY", "site_rates": "gamma", "locus_rates": "gamma"} | IN_DOUBT


def fuller(data, unphased=False):
    config = load_config({"data": {"alignments": "loci.phy", "unphased": unphased}})
    return dict(with_model(config, data).model.choices.items() - SIMPLEST.items())


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {}),
        ({"each": 3}, {}),
        ({"kappa": 2}, {"substitution": "HKY"}),
        ({"frequencies": (0.3, 0.2, 0.2, 0.3)}, {"substitution": "HKY"}),
        ({"exchangeabilities": (1, 2, 3, 1, 5, 1)}, {"substitution": "GTR"}),
        ({"alpha": 1}, {"site_rates": "gamma", "locus_rates": "gamma"} | IN_DOUBT),
        ({"shape": 5}, {"locus_rates": "gamma"} | IN_DOUBT),
        ({"rates": {"B": 2}}, {"clock": "relaxed", "theta": "per-branch"}),
        ({"thetas": {"C": 0.003}, "each": 2}, {"theta": "per-branch"}),
        ({"thetas": {"root": 0.04}}, {"theta": "per-branch"}),
        ({"thetas": dict.fromkeys("ABCDO", 0.003), "each": 2}, {"theta": "per-branch"}),
    ],
)
def test_each_departure_gets_its_part_of_the_model(drawn, options, expected):
    assert fuller(drawn(**options)) == expected


@pytest.mark.parametrize(("sites", "expected"), [({"alpha": 1}, "gamma"), ({}, None)])
def test_uneven_loci_with_many_substitutions_get_residual_rates(drawn, sites, expected):
    data = drawn("(((A:0.1,B:0.1):0.05,C:0.15):0.05,O:0.2);", loci=30, **sites)
    assert fuller(data).get("residual_rates") == expected


def test_heterozygosity_shows_the_sizes_of_diploids():
    options = {"theta": 0.01, "loci": 40, "sites": 500, "seed": 1, "unphased": True}
    data = simulate("(A:0.03,B:0.03);", branch_thetas={"A": 0.002}, **options).loci
    assert fuller(data, unphased=True) == {"theta": "per-branch"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [1, 12])
@pytest.mark.parametrize("rows", [[[1]], [[7, 14]] * 2, [[1, 2, 4, 8] * 5] * 3, [[1, 15], [15, 2]]])
def test_data_that_say_nothing_keep_one_rate_and_size(rows, count):
    names = tuple("abc"[: len(rows)])
    loci = tuple(Locus(str(i), names, rows) for i in range(count))
    assert set(fuller(Loci(loci, names, {name: name for name in names}))) <= {"substitution"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *((x, {}) for x in ("tree-10", "net-128", "net-4each", "twenty", "wide", "unphased")),
        *((x, ROUGH) for x in ("uneven-tree", "uneven-net", "twenty-rough")),
        ("uneven-clock", {"clock": "relaxed", "theta": "per-branch"}),
        ("uneven-sizes", {"theta": "per-branch"}),
    ],
)
def test_the_benchmarks(shared, name, expected):
    folder = shared / "data" / name
    data = {"alignments": folder / "loci.phy", "species_map": folder / "imap.txt"}
    assert fuller(read_loci(load_config({"data": data}).data), name == "unphased") == expected
