import json
from dataclasses import replace
from itertools import combinations
from math import exp, log
from random import Random

import numpy as np
import pytest

from msnc import InputError
from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.likelihoods import QuartetLikelihood, quartet_counts
from msnc.likelihoods.quartet_counts import QuartetCounts
from msnc.likelihoods.score import score
from msnc.likelihoods.start_tree import quartet_tree
from msnc.methods.search.bootstrap import draw_like
from msnc.methods.search.fitting import inheritance_of, linearised
from msnc.network.edge_list import bit_rows
from msnc.network.semi_directed import level, rootings, unrooted_key
from msnc.readers.rooting import collapse, root_on
from tests.likelihoods import slow
from tests.likelihoods.quartet_data import any_table, exact_factors, simulated


@pytest.mark.parametrize("reticulations", range(5))
def test_expected_factors_are_sums_over_gene_trees(reticulations):
    rng, levels = np.random.default_rng(reticulations), set()
    for leaves in (4, 5, 7):
        draft, table = slow.random_draft(rng, leaves, reticulations), any_table(leaves, rng)
        factors = exact_factors(table, draft)
        for index in rng.choice(factors.shape[1], 5, replace=False):
            expected = slow.concordance_factors(draft, table.quartets[:, index].tolist())
            assert factors[:, index] == pytest.approx(expected, abs=1e-12)
        levels.add(level(draft))
    assert max(levels) == reticulations


def test_a_class_gives_each_quartet_the_factors_that_it_has_alone():
    """There are more than 64 edges, so that a set of them takes two words."""
    rng = np.random.default_rng(0)
    draft, table = slow.random_draft(rng, 30, 5), any_table(30, rng)
    factors = exact_factors(table, draft)
    for index in rng.choice(factors.shape[1], 40):
        alone = exact_factors(table.only([index]), draft)
        assert alone[:, 0] == pytest.approx(factors[:, index], abs=1e-12)
    index = factors.min(axis=0).argmax()
    expected = slow.concordance_factors(draft, table.quartets[:, index].tolist())
    assert factors[:, index] == pytest.approx(expected, abs=1e-12)


def test_the_root_has_no_bearing():
    rng = np.random.default_rng(1)
    for reticulations in range(4):
        draft, table = slow.random_draft(rng, 8, reticulations), any_table(8, rng)
        assert len(rootings(draft)) > 2
        for other in rootings(draft):
            assert exact_factors(table, other) == pytest.approx(exact_factors(table, draft))


@pytest.mark.parametrize("scale", [1, 6])
def test_the_surface_has_the_score_and_its_gradient(scale):
    """The longer edges reach the cap."""
    rng = np.random.default_rng(2)
    draft, likelihood = slow.random_draft(rng, 7, 3), QuartetLikelihood(any_table(7, rng))
    draft = draft.with_values(scale * draft.lengths, draft.inheritance)
    assert (exact_factors(likelihood.table, draft).min() < exp(-10) / 3) == (scale > 1)
    surface = likelihood.surface(draft)

    def value(point):
        lengths, count = draft.lengths, len(surface.informative)
        lengths[surface.informative] = -np.log(point[:count])
        moved = draft.with_values(lengths, inheritance_of(draft, point[count:]))
        return -likelihood.misfits(moved).sum()

    point = np.concatenate([np.exp(-draft.lengths[surface.informative]), draft.first_gammas])
    found, scores = linearised(surface, draft.lengths, draft.inheritance)
    assert found == pytest.approx(value(point))
    slopes = [(value(point + step) - value(point - step)) / 2e-5 for step in np.diag(1e-5 * point)]
    assert point * (surface.weights @ scores) == pytest.approx(slopes, rel=1e-4, abs=1e-3)


def untidy_trees(rng, individuals, *, missing=0.25):
    """With polytomies, weights, absent tips and several trees for a locus."""
    species_of = {f"{s}{i}": s for s, n in zip("ABCDE", individuals, strict=True) for i in range(n)}
    draft, loci = slow.random_draft(rng, 5, 1), []
    for number in range(12):
        tips = tuple(tip for tip in species_of if rng.random() >= missing)
        star = ObservedTree(tips, (tuple(range(len(tips))),))
        like = GeneTrees((LocusTrees("", (star,), 2),), tuple("ABCDE"), species_of)
        trees = []
        for (tree,) in (x.trees for x in draw_like(like, draft, Random(number)).loci):
            support = tuple(rng.random(len(tree.children) - 1).tolist())
            trees.append(collapse(replace(tree, support=support, weight=rng.random()), 0.25))
        loci.append(LocusTrees(str(number), tuple(trees[: 1 + number % 2]), rng.uniform(0.5, 3)))
    return GeneTrees(tuple(loci), tuple("ABCDE"), species_of)


@pytest.mark.parametrize(
    ("individuals", "missing"), [((1,) * 5, 0), ((1,) * 5, 0.1), ((3, 1, 2, 1, 2), 0.25)]
)
def test_counts_match_a_look_at_every_choice_of_tips(monkeypatch, individuals, missing):
    monkeypatch.setattr(quartet_counts, "_BLOCK", 90)
    rng = np.random.default_rng(3)
    data = untidy_trees(rng, individuals, missing=missing)
    likelihood, weights = QuartetLikelihood.of(data), [locus.weight for locus in data.loci]
    table = likelihood.table
    assert table.quartets.shape[1] == likelihood.trees.possible == (26 if 3 in individuals else 5)
    names = np.array(data.species)[table.quartets.T]
    shares = np.stack([slow.quartet_shares(data, quartet) for quartet in names], axis=2)
    assert table.factors * table.genes == pytest.approx(np.tensordot(weights, shares, 1))
    scores = rng.normal(size=(2, *table.factors.shape))
    per_locus = likelihood.trees.per_locus(table.quartets, scores)
    assert per_locus == pytest.approx(np.einsum("nrq,lrq->nl", scores, shares))

    def rerooted(locus):
        return replace(locus, trees=tuple(root_on(x, x.tips[:1]) for x in locus.trees))

    moved = QuartetLikelihood.of(replace(data, loci=tuple(map(rerooted, data.loci))))
    assert moved.table.factors == pytest.approx(table.factors)


def test_too_many_individuals_are_drawn_without_bias(monkeypatch):
    monkeypatch.setattr(quartet_counts, "_MOST_CHOICES", 1)
    draft = slow.random_draft(np.random.default_rng(4), 4, 1)
    likelihood = QuartetLikelihood.of(simulated(draft, 1500, individuals=4))
    assert "at most 2 individuals" in " ".join(likelihood.shortcuts())
    expected = likelihood.expected(draft)
    errors = np.sqrt(expected * (1 - expected) / 1500)
    assert (np.abs(likelihood.table.factors - expected) < 4 * errors).all()


def test_a_sample_has_distinct_quartets_and_favours_close_species():
    draft = slow.random_draft(np.random.default_rng(5), 40, 0)
    data = simulated(draft.with_values(draft.lengths + 5, draft.inheritance), 5)
    likelihood = QuartetLikelihood.of(data, 4000)
    members = likelihood.table.quartets
    assert np.unique(members, axis=1).shape == (4, 4000)
    assert (np.diff(members, axis=0) > 0).all()
    assert "a sample of 4,000 of the 91,390 quartets" in " ".join(likelihood.shortcuts())
    # Only the quartets that have all three bear on the edge within a clade of three.
    clades = bit_rows([clade for clade in draft.clusters if clade.bit_count() == 3], 40)
    together, if_uniform = (clades[:, members].sum(axis=1) == 3).sum(axis=1), 4000 * 37 / 91_390
    assert together.min() > 2 * if_uniform
    assert QuartetCounts(data).quartets(91_390, None).shape == (4, 91_390)


def test_the_first_tree_is_the_true_one_for_exact_factors():
    rng = np.random.default_rng(6)
    for leaves in (4, 9, 14):
        tree, table = slow.random_draft(rng, leaves, 0), any_table(leaves, rng)
        table = replace(table, factors=exact_factors(table, tree))
        assert unrooted_key(quartet_tree(table)) == unrooted_key(tree)


def test_triplets_are_the_quartets_whose_fourth_species_is_outside():
    rng = np.random.default_rng(7)
    draft, table = slow.random_draft(rng, 7, 1), any_table(7, rng)
    table = replace(table, factors=exact_factors(table, draft))
    counts = QuartetLikelihood(table).triplet_counts(draft)
    compared = 0
    for x, y, z in combinations(range(7), 3):
        if total := counts[x, y, z] + counts[x, z, y] + counts[y, z, x]:
            rooted = slow.topology_distribution(draft, {"x": x, "y": y, "z": z})
            assert counts[y, x, z] / total == pytest.approx(rooted["((x,y),z);"])
            compared += 1
    assert compared > 5


TABLE = "t1,t2,t3,t4,CF12_34,CF13_24,CF14_23\nD,A,C,B,0.1,0.7,0.2\nA,B,C,E,1,0,0\n"


@pytest.mark.parametrize(
    ("network", "length"),
    [("(A,B,(C,D):0.5);", 0.5), ("((A,B):0.2,(C,D):0.3);", 0.5), ("(A,(B,(C,D):30));", 10)],
)
def test_the_command_gives_minus_snaqs_score(msnc, write, network, length):
    options = "--network", network, "--likelihood", "quartets", "--json"
    status, output, messages = msnc("score", "--concordance-factors", write("cf", TABLE), *options)
    minor = exp(-length) / 3
    terms = (0.7, 1 - 2 * minor), (0.1, minor), (0.2, minor)
    expected = -sum(100 * seen * log(seen / chance) for seen, chance in terms)
    assert (status, json.loads(output)) == (0, {"total": pytest.approx(expected)})
    assert "1 quartets are left out, since the network lacks: E" in messages
    trees = "(A,B,(C,D));\n" * 7 + "[&U] (A,D,(C,B));\n" + "((A,C),(D,B));\n" * 2 + "(A,B,C,D);\n"
    _, output, _ = msnc("score", "--gene-trees", write("trees.nwk", trees), *options)
    assert json.loads(output)["total"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("network", "keys", "message"),
    [
        ("(A,B,(C,D));", {}, "no length for the edge above"),
        ("(a,b,(c,d):1);", {}, "no resolved quartet of the data is of the network's species"),
        ("(A,B,(C,D):1);", {"likelihood": "pseudo"}, "need the likelihood quartets"),
        ("(A,B,(C,D):1);", {"gene_trees": ["(A,B,(C,D));"]}, "give either"),
    ],
)
def test_what_cannot_be_scored_is_refused(write, network, keys, message):
    with pytest.raises(InputError, match=message):
        score(network, concordance_factors=write("cf", TABLE), **{"likelihood": "quartets"} | keys)
