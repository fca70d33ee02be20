from functools import cache

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from msnc.data.gene_trees import GeneTree
from msnc.likelihoods.packing import pack_gene_trees
from msnc_kernels import discrete_gamma, gtr, hky, log_likelihood, site_patterns
from msnc_kernels.target import pruning
from tests.kernels import draws, reference

# Compiling is what takes time, so tests share a worker and, where they can, their data.
pytestmark = pytest.mark.xdist_group("likelihood")

FREQUENCIES = np.array([0.1, 0.2, 0.3, 0.4])
EXCHANGES = np.array([1.3, 4.0, 0.6, 0.9, 5.5, 1.0])
# For each model, how the kernels get it and how the reference does.
MODELS = {
    "JC69": (lambda: None, ()),
    "JC69-as-GTR": (lambda: jax.jit(gtr)(np.ones(6), np.ones(4)), ()),
    "HKY": (lambda: jax.jit(hky)(3.0, FREQUENCIES), ((1, 3, 1, 1, 3, 1), FREQUENCIES)),
    "GTR": (lambda: jax.jit(gtr)(EXCHANGES, FREQUENCIES), (EXCHANGES, FREQUENCIES)),
}
# The tips and sites of each locus.
UNEVEN = ((7, 300), (7, 3), (4, 40), (2, 25), (1, 9), (6, 0))
LOCUS_RATES = np.array([1.0, 0.2, 3.0, 0.7, 1.5, 1.0])

compiled = jax.jit(log_likelihood)


@cache
def data(sizes, low=0.01, high=0.5):
    rng = np.random.default_rng(1)
    alignments = [draws.alignment(rng, tips, sites) for tips, sites in sizes]
    return alignments, [draws.gene_tree(rng, tips, low, high) for tips, _ in sizes]


def pack(trees):
    return pack_gene_trees(trees, [tree.tips for tree in trees])


def check(alignments, trees, model, *, site_rates=None, locus_rates=None, jc69_only=False):
    build, plain = MODELS[model]
    factors = np.ones(len(trees)) if locus_rates is None else locus_rates
    patterns = site_patterns(alignments, jc69_only=jc69_only)
    values = compiled(patterns, pack(trees), build(), site_rates=site_rates, locus_rates=factors)
    classes = np.ones(1) if site_rates is None else site_rates
    wanted = [
        reference.log_likelihood(states, tree, *plain, site_rates=classes * factor)
        for states, tree, factor in zip(alignments, trees, factors, strict=True)
    ]
    assert_allclose(values, wanted, rtol=1e-11, atol=1e-12, equal_nan=False)
    return np.asarray(values)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("shape", [None, 0.4])
@pytest.mark.parametrize("locus_rates", [None, LOCUS_RATES], ids=["one-rate", "locus-rates"])
def test_uneven_loci_with_ambiguity_codes_and_missing_tips(model, shape, locus_rates):
    site_rates = None if shape is None else reference.gamma_rates(shape, 4)
    check(*data(UNEVEN), model, site_rates=site_rates, locus_rates=locus_rates)


@pytest.mark.parametrize("model", ["JC69", "GTR"])
def test_data_too_large_for_the_cache_are_pruned_in_tiles(model):
    alignments, trees = data(((9, 14),) * 103 + ((3, 90),) * (model == "GTR"))
    patterns = site_patterns(alignments)
    tile, blocks = pruning._tile(patterns, 2), len(patterns.locus)
    assert 1 < tile < blocks
    # A last tile that overlaps, or loci of several blocks.
    assert blocks % tile if model == "JC69" else blocks > len(trees)
    check(alignments, trees, model, site_rates=np.array([0.5, 1.5]))


def test_the_uneven_loci_take_several_blocks_and_hold_every_code():
    alignments, _ = data(UNEVEN)
    patterns = site_patterns(alignments)
    assert len(patterns.locus) > len(alignments)
    assert set(alignments[0].ravel()) == set(range(1, 16))
    sites = np.bincount(patterns.locus, np.asarray(patterns.weights).sum(axis=1))
    assert sites.tolist() == [count for _, count in UNEVEN]


@pytest.mark.parametrize("model", ["JC69", "GTR"])
def test_two_tips(model):
    check(*data(((2, 12), (2, 5), (1, 4))), model)


@pytest.mark.parametrize("model", ["JC69", "GTR"])
@pytest.mark.parametrize("heights", [(1e-12, 1e-10), (20.0, 500.0)], ids=["short", "saturated"])
def test_extreme_branch_lengths(model, heights):
    check(*data(UNEVEN, *heights), model)


@pytest.mark.parametrize("model", ["JC69", "GTR"])
def test_a_change_in_no_time_is_impossible_at_that_locus_only(model):
    alignments, trees = data(UNEVEN)
    flat = GeneTree(trees[0].tips, trees[0].children, np.zeros(6))
    values = check(alignments, [flat, *trees[1:]], model)
    assert values[0] == -np.inf
    assert np.isfinite(values[1:]).all()


def test_merging_patterns_under_jc69_keeps_the_value():
    rng = np.random.default_rng(2)
    alignments = [draws.alignment(rng, tips, 400, ambiguous=0.4) for tips in (3, 2, 10)]
    trees = [draws.gene_tree(rng, len(states)) for states in alignments]
    check(alignments, trees, "JC69", site_rates=np.array([0.5, 1.5]), jc69_only=True)


def test_merging_joins_every_renaming_of_bases():
    all_columns = 1 << np.indices((4, 4, 4)).reshape(3, -1)
    weights = np.asarray(site_patterns([all_columns], jc69_only=True).weights)
    assert sorted(weights[weights > 0]) == [4, 12, 12, 12, 24]
    # A with R is as C with Y, but not as A with Y.
    weights = np.asarray(
        site_patterns([np.array([[1, 2, 1], [5, 10, 10]])], jc69_only=True).weights
    )
    assert sorted(weights[weights > 0]) == [1, 2]


@pytest.mark.parametrize(("tips", "high"), [(200, 1e-3), (1000, 0.5)])
@pytest.mark.parametrize("model", ["JC69", "GTR"])
def test_large_trees_do_not_underflow(tips, high, model):
    alignments, trees = data(((tips, 6),), high / 100, high)
    assert (np.exp(reference.log_sites(alignments[0], trees[0], *MODELS[model][1])) == 0).all()
    site_rates = np.array([0.3, 1.7]) if model == "GTR" else None
    assert np.isfinite(check(alignments, trees, model, site_rates=site_rates)).all()


def test_vmap_over_trees():
    alignments, trees = data(UNEVEN)
    rng = np.random.default_rng(3)
    others = [draws.gene_tree(rng, len(tree.tips)) for tree in trees]
    batch = jax.tree.map(lambda *leaves: np.stack(leaves), pack(trees), pack(others))
    values = jax.jit(jax.vmap(log_likelihood, (None, 0)))(site_patterns(alignments), batch)
    wanted = [list(map(reference.log_likelihood, alignments, each)) for each in (trees, others)]
    assert_allclose(values, wanted, rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("model", ["JC69", "GTR"])
def test_gradients_equal_finite_differences(model):
    alignments, trees = data(UNEVEN)
    patterns, arrays = site_patterns(alignments), pack(trees)
    point = {"height": arrays.height, "locus_rates": LOCUS_RATES}
    if model == "GTR":
        point |= {"exchanges": EXCHANGES, "frequencies": FREQUENCIES, "shape": np.array(0.7)}
    points = [point]
    if model == "GTR":  # also where eigenvalues coincide
        points.append(point | {"exchanges": np.ones(6), "frequencies": np.full(4, 0.25)})

    @jax.jit
    @jax.value_and_grad
    def total(at):
        return log_likelihood(
            patterns,
            arrays._replace(height=at["height"]),
            gtr(at["exchanges"], at["frequencies"]) if model == "GTR" else None,
            site_rates=discrete_gamma(at["shape"], 3) if model == "GTR" else None,
            locus_rates=at["locus_rates"],
        ).sum()

    rng = np.random.default_rng(4)
    for point in points:
        for name, gradient in list(total(point)[1].items()) * 3:
            direction = np.asarray(rng.normal(size=gradient.shape) * point[name])
            slope = reference.slope(
                lambda value, name=name, at=point: total(at | {name: np.asarray(value)})[0],
                point[name],
                direction,
            )
            assert np.vdot(gradient, direction) == pytest.approx(slope, rel=1e-6, abs=1e-5), name
