"""The check's own simulators, against theory and msprime."""

from itertools import combinations

import numpy as np
from scipy.linalg import expm
from scipy.stats import chisquare, ks_2samp, kstest

from msnc.likelihoods.site_model import SiteModel
from msnc.network import Network
from msnc.results.predictive.frequencies import site_frequencies, triplets
from msnc.results.sample import TopologyDraws
from msnc.simulate import simulate_gene_trees
from msnc.simulate.batch_coalescent import Genealogies, draw_genealogies
from msnc.simulate.batch_sequences import evolve
from msnc.simulate.branches import stretched
from msnc.simulate.coalescent import draw_trees
from msnc_kernels import discrete_gamma


def test_coalescence_times_are_msprimes():
    network = Network.from_newick("((A:3,(B:1)#H1:2::0.7):1,(#H1:1::0.3,C:2):2);")
    count, draws, rng = 2000, TopologyDraws.of(network), np.random.default_rng(0)
    values = (x.repeat(count, axis=0) for x in (draws.length, draws.gamma, np.full((1, 8), 3.0)))
    ours = draw_genealogies(network, list("ABBBC"), *values, rng)
    order, individuals = ours.pair_order(), {"A": 1, "B": 3, "C": 1}
    theirs = simulate_gene_trees(network, theta=3, loci=count, individuals=individuals, seed=0)
    pairs = list(combinations(range(5), 2))
    times = np.array([[tree.tmrca(*pair) for pair in pairs] for tree in theirs])
    mine = np.stack([ours.height[np.arange(count), order[:, i, j]] for i, j in pairs], axis=1)
    for a, b in zip((*mine.T, mine.sum(axis=1)), (*times.T, times.sum(axis=1)), strict=True):
        assert ks_2samp(a, b).pvalue > 0.001


def test_site_patterns_have_their_exact_probabilities():
    frequencies, exchange = np.array([0.4, 0.1, 0.2, 0.3]), np.array([1, 5, 0.5, 2, 8, 1.0])
    model, rng = SiteModel(frequencies, exchange, alpha=0.5), np.random.default_rng(0)
    tree = Genealogies(*(np.tile(x, (50, 1)) for x in ([2, 1], [0, 2], [0.2, 0.5])))  # ((0,2),1)
    counts = np.bincount(np.tensordot([16, 4, 1], evolve(tree, model, 2000, rng), 1).ravel())
    q = np.zeros((4, 4))
    q[np.triu_indices(4, 1)] = exchange
    q = (q + q.T) * frequencies
    q = (q - np.diag(q.sum(axis=1))) / (frequencies @ q.sum(axis=1))
    expected = sum(
        np.einsum("n,na,nb,nc->abc", frequencies, *(expm(q * rate * t) for t in (0.2, 0.8, 0.2)))
        for rate in np.asarray(discrete_gamma(0.5, 4))
    )
    assert chisquare(counts, expected.ravel() / 4 * counts.sum()).pvalue > 0.001


def test_counts_on_bits_are_the_plain_counts():
    rng = np.random.default_rng(0)
    bases, known = rng.integers(4, size=(4, 3, 64)), rng.random((4, 3, 64)) < 0.8
    found = site_frequencies(bases, known)
    assert found["site_patterns"][0].tolist() == [
        (known[[i, j, k]].all(axis=0) & (bases[i] == bases[j]) & (bases[i] != bases[k])).sum()
        for i, j, k in triplets(4).T
    ]
    gaps = [abs(bases[i] - bases[j])[known[i] & known[j]] for i, j in combinations(range(4), 2)]
    assert found["distances"][0].tolist() == [np.count_nonzero(gap) for gap in gaps]
    assert found["transitions"][0] == sum((gap == 2).sum() for gap in gaps)
    columns = zip(bases.reshape(4, -1).T, known.reshape(4, -1).T, strict=True)
    assert found["multiple_hits"][0] == sum(len(set(b[k])) > 2 for b, k in columns)


def test_lengths_under_lineage_rates_are_those_along_msprimes_routes():
    network = Network.from_newick("((A:3,(B:1)#H1:2::0.7):1,(#H1:1::0.3,C:2):2);")
    count, draws, rng = 800, TopologyDraws.of(network), np.random.default_rng(0)
    rates = np.array([[0.2, 3, 1, 0.5, 4, 0.1, 2, 0.3]])
    *values, rate = (x.repeat(count, 0) for x in (draws.length, draws.gamma, 3 + 0 * rates, rates))
    ours = draw_genealogies(network, list("ABBC"), *values, rng, rate).lengths
    trees = draw_trees(network, 3, count, {"A": 1, "B": 2, "C": 1}, 0, 1, with_routes=True)
    theirs = [stretched(tree, rates[0]) for tree in trees]
    theirs = np.array([[tree.branch_length(node) for node in range(6)] for tree in theirs])
    for summary in (np.sum, np.max, np.min):
        assert ks_2samp(summary(ours, axis=(1, 2)), summary(theirs, axis=1)).pvalue > 0.001


def test_residual_rates_are_gamma_and_one_at_the_root():
    steps = np.tile([[0, 0]], (2000, 1)), np.tile([[1, 2]], (2000, 1))
    trees = Genealogies(*steps, np.tile([[1.0, 3.0]], (2000, 1)))
    uneven = trees.with_residual_rates(0.5, np.random.default_rng(0))
    rates = (uneven.branch_lengths() / trees.branch_lengths()).reshape(2000, 4)
    np.testing.assert_allclose(rates[:, 2], rates[:, 3])
    assert kstest(rates[:, :3].ravel(), "gamma", (4, 0, 1 / 4)).pvalue > 0.001


def test_each_tip_evolves_along_its_own_length_and_diploids_lose_their_phase():
    lengths = np.array([[[0.0, 0.3], [0.0, 0.0]]])  # of ((0,1),2), only the branch to 1
    tree = Genealogies(np.array([[0, 0]]), np.array([[1, 2]]), np.ones((1, 2)), lengths)
    model, rng = SiteModel(np.full(4, 0.25), np.ones(6)), np.random.default_rng(0)
    differ = 0.75 * (1 - np.exp(-0.4))
    for diploids, expected in [((), [0, differ]), ([(0, 1)], [differ / 2] * 2)]:
        bases = evolve(tree, model, 20_000, rng, diploids)
        assert np.allclose((bases[:2] != bases[2]).mean(axis=(1, 2)), expected, atol=0.012)
