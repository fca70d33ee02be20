import json
from dataclasses import replace
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from msnc.data.gene_trees import GeneTree
from msnc.likelihoods.packing import (
    edge_slots,
    node_slots,
    pack_gene_trees,
    pack_network,
    pack_species,
)
from msnc.network import Network
from msnc_kernels import log_density
from tests.kernels import draws, reference

# Compiling is what takes time, so tests share a worker and, where they can, these shapes.
pytestmark = pytest.mark.xdist_group("density")
CAPACITY = 3
TIPS = (9, 7, 5, 4, 2, 1)

PHYLONET = json.loads((Path(__file__).parents[1] / "data/phylonet-densities.json").read_text())


def density(network, trees, species, theta, ploidy):
    return log_density(network, trees, species, theta, ploidy=ploidy)


compiled = jax.jit(density)


def packed(network, trees, species_of, ploidy, capacity=CAPACITY):
    """The arguments of `density`. Unused slots get a theta that would show if it were read."""
    arrays, names = pack_network(network, capacity), [tree.tips for tree in trees]
    theta = np.full(arrays.size, np.nan)
    theta[edge_slots(network, capacity)] = [edge.theta for edge in network.edges]
    theta[node_slots(network, capacity)[network.root]] = network.root_theta
    species = pack_species(network, names, species_of)
    return arrays, pack_gene_trees(trees, names), species, theta, ploidy


def scene(seed, reticulations, tips=TIPS, **options):
    rng = np.random.default_rng(seed)
    network = draws.network(rng, 4, reticulations, **options)
    species_of = {f"t{i}": network.species[i % 4] for i in range(max(tips))}
    samples = [rng.permutation(list(species_of))[:size].tolist() for size in tips]
    trees = [
        draws.gene_tree_in(rng, network, {name: species_of[name] for name in sample})
        for sample in samples
    ]
    return network, trees, species_of, rng.choice([0.25, 0.75, 1.0], len(tips))


def expected(network, trees, species_of, ploidy):
    return np.array(
        [
            reference.log_density(network, tree, species_of, factor)
            for tree, factor in zip(trees, ploidy, strict=True)
        ]
    )


def check(*case, capacity=CAPACITY):
    values = compiled(*packed(*case, capacity))
    assert_allclose(values, expected(*case), rtol=0, atol=1e-9, equal_nan=False)
    return np.asarray(values)


def with_heights(tree, change):
    return replace(tree, heights=change(np.array(tree.heights)))


@pytest.mark.parametrize("case", PHYLONET, ids=lambda case: case["name"])
def test_kernel_and_reference_equal_phylonet(case):
    network = Network.from_newick(case["network"])
    network = replace(network, edges=[replace(e, theta=2.0) for e in network.edges], root_theta=2.0)
    members = case["species_map"] or {name: [name] for name in network.species}
    species_of = {name: species for species, names in members.items() for name in names}
    trees = [GeneTree.from_newick(text) for text in case["gene_trees"]]
    # One more locus brings the case to the shared shape.
    filler = draws.gene_tree(np.random.default_rng(0), max(TIPS), 0.001, 0.01)
    species_of |= dict.fromkeys(filler.tips, network.species[0])
    values = check(network, [*trees, filler], species_of, np.ones(len(trees) + 1))
    wanted = [-np.inf if value is None else value for value in case["log_values"]]
    assert_allclose(values[:-1], wanted, rtol=0, atol=1e-9)


@pytest.mark.parametrize("reticulations", range(CAPACITY + 1))
@pytest.mark.parametrize(
    "options",
    [{}, {"flat": 0.5}, {"gammas": (0, 1)}, {"flat": 0.5, "gammas": (0, 0.3, 1)}],
    ids=["plain", "horizontal-edges", "gamma-0-or-1", "both"],
)
def test_equals_the_sum_over_all_embeddings(reticulations, options):
    for seed in range(6):
        values = check(*scene(seed, reticulations, **options))
        assert np.isfinite(values).all()


def test_trees_that_may_not_fit():
    values = []
    for seed in range(12):
        network, trees, *rest = scene(seed, 1 + seed % 3, flat=0.2, gammas=(0, 0.3, 0.6))
        values += list(check(network, [with_heights(t, lambda h: 0.7 * h) for t in trees], *rest))
    assert 10 < np.isinf(values).sum() < len(values) - 20


def test_ties_among_coalescences_and_with_network_nodes():
    for seed in range(12):
        network, trees, *rest = scene(seed, seed % 4, flat=0.2)
        levels = np.array([*sorted(network.heights()), 50.0])
        trees = [with_heights(t, lambda h, at=levels: at[np.searchsorted(at, h)]) for t in trees]
        assert np.isfinite(check(network, trees, *rest)).all()


def test_a_locus_with_one_tip_has_density_one():
    assert compiled(*packed(*scene(0, 3)))[TIPS.index(1)] == pytest.approx(0, abs=1e-12)


def test_more_tips_than_a_word_has_bits_and_no_spare_capacity():
    for seed in range(3):
        assert np.isfinite(check(*scene(seed, 1, (70, 64, 33, 32, 3)), capacity=1)).all()


def test_one_theta_and_one_species_column_serve_all():
    network = Network.from_newick("(A:1,B:1);")
    trees = pack_gene_trees(["(A:1.5,B:1.5);", "(A:0.5,B:0.5);"], [("A", "B")] * 2)
    values = jax.jit(log_density)(pack_network(network), trees, np.array([0, 1]), 4.0)
    assert_allclose(values, [np.log(2 / 4) - 0.5 * 2 / 4, -np.inf])


def test_vmap_over_networks_and_trees():
    cases = [scene(seed, seed) for seed in range(3)]
    batch = jax.tree.map(lambda *leaves: np.stack(leaves), *(packed(*case) for case in cases))
    values = jax.jit(jax.vmap(density))(*batch)
    assert_allclose(values, [expected(*case) for case in cases], rtol=0, atol=1e-9)


def total(parameters, arguments, used):
    network, trees, species, _, _ = arguments
    values = density(
        network._replace(height=parameters["height"], gamma=parameters["gamma"]),
        trees._replace(height=parameters["genes"]),
        species,
        parameters["theta"],
        parameters["ploidy"],
    )
    return jnp.where(used, values, 0.0).sum()


value_and_gradient = jax.jit(jax.value_and_grad(total))


def parameters_of(arguments):
    network, trees, _, theta, ploidy = arguments
    heights = {"height": network.height, "genes": trees.height}
    return heights | {"gamma": network.gamma, "theta": theta, "ploidy": ploidy}


@pytest.mark.parametrize("name", ["height", "gamma", "theta", "genes", "ploidy"])
@pytest.mark.parametrize("misfit", [False, True], ids=["all-fit", "one-misfit"])
def test_gradients_equal_finite_differences(name, misfit):
    rng = np.random.default_rng(0)
    for reticulations in (1, 2, 3):
        network, trees, *rest = scene(reticulations, reticulations)
        if misfit:
            trees[0] = with_heights(trees[0], lambda h: h / 1000)
        arguments = packed(network, trees, *rest)
        used, point = np.isfinite(compiled(*arguments)), parameters_of(arguments)
        assert used.sum() == len(TIPS) - misfit
        gradient = value_and_gradient(point, arguments, used)[1][name]
        assert np.isfinite(gradient).all()

        def along(value, point=point, arguments=arguments, used=used):
            return value_and_gradient(point | {name: value}, arguments, used)[0]

        for _ in range(3):
            # Heights of zero stay, and a reticulation's height is stored once per edge.
            direction = rng.normal(size=gradient.shape) * (point[name] > 0)
            if name == "height":
                direction = direction[arguments[0].node]
            slope = reference.slope(along, point[name], direction)
            assert np.vdot(gradient, direction) == pytest.approx(slope, rel=1e-6, abs=1e-7)


def test_gradients_are_finite_with_horizontal_edges_and_gammas_of_0_or_1():
    for seed in range(4):
        arguments = packed(*scene(seed, 3, flat=0.5, gammas=(0, 1)))
        _, gradients = value_and_gradient(parameters_of(arguments), arguments, np.ones(6, bool))
        assert all(np.isfinite(gradient).all() for gradient in gradients.values())
