from itertools import combinations
from math import log
from random import Random

import numpy as np
import pytest
from scipy import optimize, stats

from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.likelihoods import PseudoLikelihood, TopologyLikelihood, likelihood_of
from msnc.likelihoods.score import score
from msnc.likelihoods.start_tree import start_tree
from msnc.methods.search.bootstrap import draw_like, edge_support
from msnc.methods.search.climbing import Climber, Plan, fit, fit_thoroughly
from msnc.methods.search.cross_validation import fold_errors, held_out
from msnc.methods.search.fitting import inheritance_of
from msnc.methods.search.identifiability import identified
from msnc.methods.search.layers import search
from msnc.methods.search.neighbours import rearrangements
from msnc.methods.search.selection import LayerScore, adjusted_gain, choose, criteria
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.edits import add_reticulation
from msnc.readers import gene_trees_from
from tests.likelihoods import slow

HYBRID = "(((A:1,B:1):1,(C:0.5)#H1:1.5::0.6):1.5,((#H1:0.5::0.4,D:1):1.5,E:2.5):1);"


def draft_of(newick):
    network = Network.from_newick(newick, unit="coalescent")
    return EdgeList.from_network(network, network.species), network


def drawn(draft, loci, species="ABCDE", seed=0):
    blank = LocusTrees("", (ObservedTree(tuple(species), ()),))
    data = GeneTrees((blank,) * loci, tuple(species), {name: name for name in species})
    return draw_like(data, draft, Random(seed))


def expected_counts(draft, loci=1000):
    """Triplet counts without noise."""
    species, size = [f"S{leaf:02}" for leaf in range(draft.leaves)], draft.leaves
    blank = PseudoLikelihood(species, np.zeros((size,) * 3))
    counts, (x, y, z) = blank.counts.copy(), blank.triples
    counts[y, z, x], counts[x, z, y], counts[x, y, z] = np.exp(blank.log_probabilities(draft))
    return PseudoLikelihood(species, loci * (counts + counts.transpose(1, 0, 2)))


@pytest.mark.parametrize(("kind", "best"), [("topology", -450.894), ("pseudo", -1142.548)])
def test_reaches_phylonets_scores_on_the_true_topology(shared, kind, best):
    folder = shared / "data" / "net-128"
    likelihood = likelihood_of(gene_trees_from([folder / "true-gene-trees.nwk"]), kind)
    found = search(likelihood, Plan(max_reticulations=1))[1][0]
    assert best - 5e-4 < found.value < best + 0.01
    assert found.draft.to_network(likelihood.species).is_isomorphic(
        Network.from_newick((folder / "true-network.nwk").read_text())
    )


@pytest.mark.parametrize("kind", ["topology", "pseudo"])
def test_fitting_agrees_with_a_general_optimiser(kind):
    draft, _ = draft_of(HYBRID)
    likelihood = likelihood_of(drawn(draft, 200), kind)
    surface = likelihood.surface(draft)

    def loss(point):
        lengths = np.ones(len(draft.edges))
        lengths[surface.informative] = point[:-1]
        inheritance = inheritance_of(draft, point[-1:])
        return -surface.weights @ surface.log_probabilities(lengths, inheritance)

    bounds = [(0, 20)] * len(surface.informative) + [(0.01, 0.99)]
    general = optimize.minimize(loss, [0.5] * len(bounds), bounds=bounds, tol=1e-12)
    assert fit_thoroughly(likelihood, draft).value == pytest.approx(-general.fun, abs=1e-4)


def test_with_times_a_tree_rises_to_the_first_coalescences_and_a_network_is_found():
    draft, truth = draft_of(HYBRID)
    data = drawn(draft, 40)
    likelihood = likelihood_of(data, "density")
    layers = search(likelihood, Plan(max_reticulations=1, breadth=20, top=1))
    tree, first = layers[0][0].draft.to_network(data.species), likelihood.meetings.min(axis=0)
    lowest = min(first[a, b] for a, b in combinations(range(5), 2))
    assert min(tree.heights()[5:]) == pytest.approx(lowest)
    best = layers[1][0]
    network = best.draft.to_network(data.species)
    assert network.is_isomorphic(truth)
    assert best.value > score(truth, data, likelihood="density").total
    written = score(network.to_newick(), data, likelihood="density")
    assert written.total == pytest.approx(best.value)
    # With one lineage of the hybrid, nothing tells when it formed.
    fitted = EdgeList.from_network(network, data.species)
    unknown = set(range(len(fitted.edges) - 1)) - identified(likelihood, fitted).lengths
    assert unknown == {*fitted.hybrid_edges[0], fitted.above[2][0]}


def test_with_times_a_locus_of_weight_zero_holds_no_node_down():
    trees = ["((A:1,B:1):2,C:3);", "((A:1.5,B:1.5):1,C:2.5);", "[&W 0] ((A:0.1,B:0.1):0.1,C:0.2);"]
    found = fit(likelihood_of(gene_trees_from(trees), "density"), draft_of(trees[0])[0])
    assert sorted(found.draft.to_network("ABC").heights()[3:]) == pytest.approx([1, 2.5])


@pytest.mark.parametrize("seed", range(4))
def test_the_start_tree_is_right_without_noise(seed):
    tree = slow.random_draft(np.random.default_rng(seed), 25, 0)
    assert start_tree(expected_counts(tree).counts).key == tree.key


def test_a_reticulation_among_many_species_is_found_from_few_candidates():
    rng = np.random.default_rng(0)
    tree = slow.random_draft(rng, 16, 0)
    # Between leaves on either side of the root.
    target, source = (tree.clusters[child].bit_length() - 1 for child in tree.children(30))
    truth = add_reticulation(tree, tree.above[source][0], tree.above[target][0], 0.3)
    likelihood = expected_counts(truth)
    climber = Climber(likelihood, Plan(breadth=20))
    start = climber.climb(climber.fit(start_tree(likelihood.counts)))
    best = fit(likelihood, truth).value
    assert start.value < best - 1
    (larger,) = climber.grow(start, breadth=20)
    assert climber.climb(larger).value == pytest.approx(best, abs=0.05)


def test_the_neighbours_include_every_tail_move_of_a_tree():
    tree, _ = draft_of("((((A,B),C),D),E);")
    others = {x.key for x in rearrangements(tree, np.ones((5, 5, 5)))} - {tree.key}
    # Song (2003): a caterpillar on n leaves has 3n^2 - 13n + 14 neighbours.
    assert len(others) == 3 * 25 - 13 * 5 + 14


def test_outgroup_and_hybrids_are_kept_against_the_data():
    likelihood = likelihood_of(drawn(draft_of(HYBRID)[0], 100), "pseudo")
    layers = search(likelihood, Plan(2, restarts=2, breadth=30, outgroup="A", hybrids=("E",)))
    assert list(layers) == [1, 2]
    for network in (x.draft.to_network("ABCDE") for layer in layers.values() for x in layer):
        assert network.parent_edges(0)[0].parent == network.root
        assert network.parent_edges(4)[0].parent in network.reticulations


def test_a_ridge_is_marked_and_the_rest_is_not():
    # Three species have two free probabilities, and this network three parameters.
    draft, _ = draft_of("((A:1,(B:1)#H1:1::0.6):1,(#H1:1::0.4,C:1):1);")
    likelihood = likelihood_of(drawn(draft, 500, "ABC"), "topology")
    known = identified(likelihood, fit_thoroughly(likelihood, draft).draft)
    assert (len(known.bearing), known.lengths, known.gammas) == (2, set(), set())
    draft, _ = draft_of(HYBRID)
    likelihood = likelihood_of(drawn(draft, 500), "topology")
    known = identified(likelihood, fit_thoroughly(likelihood, draft).draft)
    assert known.lengths == known.bearing
    assert (len(known.lengths), len(known.gammas)) == (4, 2)


def test_an_edge_without_discordance_has_only_a_lower_bound():
    trees = ["(((A,B),C),D);"] * 20 + ["(((A,C),B),D);"] * 3
    likelihood, (draft, _) = likelihood_of(gene_trees_from(trees), "pseudo"), draft_of(trees[0])
    known = identified(likelihood, fit(likelihood, draft).draft)
    assert [draft.clusters[draft.edges[edge].child] for edge in known.lengths] == [0b11]
    assert len(known.bearing) == 2


def test_bootstrap_trees_follow_the_likelihood():
    draft = slow.random_draft(np.random.default_rng(3), 4, 2)
    likelihood = TopologyLikelihood(drawn(draft, 3000, "ABCD"))
    surface = likelihood.surface(draft)
    expected = 3000 * np.exp(surface.log_probabilities(draft.lengths, draft.inheritance))
    # Rare trees, seen or not, are pooled.
    seen, expected = surface.weights[expected > 10], expected[expected > 10]
    assert len(seen) > 5
    pooled = [np.append(counts, 3000 - counts.sum()) for counts in (seen, expected)]
    assert stats.chisquare(*pooled).pvalue > 1e-3


def test_support_needs_the_same_kind_of_edge_and_the_same_softwired_clusters():
    network = Network.from_newick("(((A,(B)#H1),(#H1,C)),D);")
    support = edge_support(network, [network, Network.from_newick("(((A,B),C),D);")])
    for edge, share in zip(network.edges, support, strict=True):
        is_in_tree = edge.child < 4 or len(network.cluster(edge.child)) == 3
        assert share == (1 if is_in_tree else 0.5)


@pytest.mark.parametrize("kind", ["topology", "pseudo"])
def test_cross_validation_scores_only_what_is_held_out(kind):
    rest = ["((A,B),C);"] * 600 + ["((A,C),B);", "((B,C),A);"] * 100
    trees = [*rest, "((A,B),C);", "((A,C),B);"]
    likelihood = likelihood_of(gene_trees_from(trees), kind)
    (error,) = fold_errors(likelihood, [draft_of(trees[0])[0]], 1.0 * (np.arange(802) >= 800))
    misses = [0.5 - 0.75, 0.5 - 0.125] + [0.125] * (kind == "pseudo")
    assert error == pytest.approx(np.mean(np.square(misses)), abs=1e-3)


def test_folds_share_out_a_tree_that_stands_for_many_loci():
    weights = np.array([1, 1, 0.5, 0, 300])
    folds = np.array([held_out(weights, 3, fold, 1) for fold in range(3)])
    assert folds.sum(axis=0) == pytest.approx(weights)
    assert np.count_nonzero(folds, axis=0).tolist() == [1, 1, 1, 0, 3]


def test_the_bootstrap_draws_as_many_trees_as_a_locus_weighs():
    draft, _ = draft_of("((A,B):0.1,C);")
    counted, plain = (
        [(locus.trees, locus.weight) for locus in draw_like(data, draft, Random(0)).loci]
        for data in map(gene_trees_from, (["[&W 20] ((A,B),C);"], ["((A,B),C);"] * 20))
    )
    assert counted == plain


def test_criteria_and_rules():
    values = np.array([[-3.0], [-2.94], [-2.93]]).repeat(100, axis=1)
    errors = [1.0, 0.98, 0.5]
    rows = criteria(
        [LayerScore(k, 3 + 4 * k, values[k], errors[k]) for k in range(3)], np.ones(100)
    )
    assert rows[1]["aic"] == pytest.approx(588 + 14)
    assert rows[1]["aicc"] == pytest.approx(602 + 2 * 7 * 8 / 92)
    assert rows[1]["bic"] == pytest.approx(588 + 7 * log(100))
    rules = ("none", "aic", "bic", "cross-validation")
    assert [choose(rows, rule) for rule in rules] == [2, 1, 0, 0]


def test_parameters_are_not_free_when_weights_sum_to_one():
    models = [LayerScore(k, 3 + 4 * k, np.full(10, -3 + 0.05 * k)) for k in range(2)]
    rows = criteria(models, np.full(10, 0.1))
    assert [choose(rows, rule) for rule in ("bic", "adjusted-bic")] == [0, 0]


def test_the_adjusted_gain_ignores_repeated_triplets():
    gains, weights = np.random.default_rng(0).normal(1, 5, 200), np.ones(200)
    assert adjusted_gain(30 * gains, weights) == pytest.approx(adjusted_gain(gains, weights))
    assert 0 < adjusted_gain(gains, weights) < gains.sum()


def test_giving_up_needs_a_target_out_of_reach():
    draft, _ = draft_of(HYBRID)
    likelihood = likelihood_of(drawn(draft, 200), "topology")
    start = draft.with_values(np.full(len(draft.edges), 0.1), draft.inheritance)
    best = fit(likelihood, start)
    assert fit(likelihood, start, target=best.value - 0.1).is_finished
    assert not fit(likelihood, start, target=best.value + 500).is_finished
