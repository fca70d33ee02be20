import importlib
import os
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from msnc._util.errors import InputError
from msnc.data.gene_trees import GeneTree
from msnc.data.loci import Loci, Locus
from msnc.likelihoods.alignments import score_alignments
from tests.kernels import draws, reference

pytestmark = pytest.mark.xdist_group("scoring")

FREQUENCIES = (0.35, 0.15, 0.2, 0.3)
RATES = (1.3, 4.0, 0.6, 0.9, 5.5, 1.0)
MODELS = {
    "JC69": {},
    "HKY": {"kappa": 4.0, "frequencies": FREQUENCIES},
    "GTR": {"exchangeabilities": RATES, "frequencies": FREQUENCIES},
}


def as_loci(trees, alignments):
    """Rows go in the reverse order of the tips, so that they must be matched by name."""
    loci = tuple(
        Locus(f"locus-{number}", tree.tips[::-1], states[::-1])
        for number, (tree, states) in enumerate(zip(trees, alignments, strict=True), 1)
    )
    species_of = {name: name for tree in trees for name in tree.tips}
    return Loci(loci, tuple(sorted(species_of)), species_of)


def draw_data():
    rng = np.random.default_rng(0)
    # Without rescaling, the first would underflow. The last two have branches of length zero.
    trees = [draws.gene_tree(rng, 200, 1e-5, 1e-3)]
    trees += [draws.gene_tree(rng, tips) for tips in (200, 8, 2, 1)]
    trees += [GeneTree.from_newick(t) for t in ("((a:1,b:1):0,c:1);", "((a:0,b:0):1,c:1);")]
    alignments = [draws.alignment(rng, len(tree.tips), 25) for tree in trees]
    return trees, alignments, as_loci(trees, alignments)


TREES, ALIGNMENTS, LOCI = draw_data()
LOCUS_RATES = np.linspace(0.5, 2, len(TREES))


@pytest.fixture
def with_beagle():
    try:
        importlib.import_module("beaglepy")
    except ImportError as error:
        stop = pytest.fail if "MSNC_REQUIRE_BEAGLE" in os.environ else pytest.skip
        stop(f"needs the optional package beaglepy: {error}")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("alpha", [None, 0.5])
@pytest.mark.parametrize("locus_rates", [None, LOCUS_RATES], ids=["one-rate", "locus-rates"])
def test_jax_equals_beagle(with_beagle, model, alpha, locus_rates):
    options = MODELS[model] | {"alpha": alpha, "locus_rates": locus_rates}
    values = score_alignments(LOCI, TREES, **options)
    wanted = score_alignments(LOCI, TREES, engine="beagle", **options)
    assert np.isfinite(values[:-1]).all()
    assert_allclose(values, wanted, rtol=1e-9, equal_nan=False)


def test_arguments_mean_what_they_say():
    texts = [tree.to_newick() for tree in TREES]
    values = score_alignments(LOCI, texts, **MODELS["HKY"], alpha=0.5, locus_rates=LOCUS_RATES)
    classes, model = reference.gamma_rates(0.5, 4), ((1, 4, 1, 1, 4, 1), FREQUENCIES)
    wanted = [
        reference.log_likelihood(states, tree, *model, site_rates=classes * rate)
        for states, tree, rate in zip(ALIGNMENTS, TREES, LOCUS_RATES, strict=True)
    ]
    assert isinstance(values, np.ndarray)
    assert_allclose(values, wanted, rtol=1e-10)


def test_without_beaglepy_the_error_says_how_to_install_it(monkeypatch):
    for name in ("beaglepy", "beaglepy.beagle"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=r"(?s)libhmsbeagle-dev.*CXXFLAGS.*pip install beaglepy"):
        score_alignments(LOCI, TREES, engine="beagle")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "gpu"}, "engine must be 'jax' or 'beagle'"),
        ({"kappa": 2, "exchangeabilities": RATES}, "not both"),
        ({"kappa": 0}, "kappa must be a positive number"),
        ({"exchangeabilities": (1, 2)}, "exchangeabilities must be 6 positive"),
        ({"frequencies": (0.5, 0.5, 0.5, 0.5)}, "must sum to 1"),
        ({"alpha": np.nan}, "alpha must be"),
        ({"rate_categories": 0}, "rate_categories must be"),
        ({"locus_rates": (1, 2)}, "locus_rates must be 7 positive"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        score_alignments(LOCI, TREES, **options)


@pytest.mark.parametrize(
    ("trees", "message"),
    [
        ("a;", "a list of gene trees"),
        (TREES[1:], "6 gene trees for 7 loci"),
        ([*TREES[:-1], "(a:1,b:1);"], "gene tree of locus-7: the tree has no tip for c"),
    ],
)
def test_trees_that_do_not_match_the_loci(trees, message):
    with pytest.raises(InputError, match=message):
        score_alignments(LOCI, trees)
