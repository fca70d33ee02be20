import json
from collections import Counter
from dataclasses import replace
from math import log, sqrt
from pathlib import Path

import jax
import numpy as np
import pytest

from msnc.data.observed_trees import LocusTrees
from msnc.likelihoods import PseudoLikelihood, TooCostly, TopologyLikelihood, cost
from msnc.likelihoods.score import score
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.readers import gene_trees_from
from msnc.simulate import sampled_individuals, simulate_gene_trees
from msnc_kernels.topologies import log_pseudo_likelihood, log_topology_likelihood
from tests.likelihoods import slow

DATA = Path(__file__).parents[1] / "data"
# Each density takes seconds to compile, and the kernel's tests have them all.
CASES = json.loads((DATA / "phylonet-probabilities.json").read_text()) + [
    case
    for case in json.loads((DATA / "phylonet-densities.json").read_text())
    if case["name"].startswith(("density-04", "density-12"))
]
KINDS = {"pmf": "topology", "density": "density", "pseudo": "pseudo"}
MAP = {"A": ["a1", "a2"], "B": ["b"], "C": ["c1", "c2"], "D": ["d"]}
UNTIDY = [
    "((a1,(b,c1)),(a2,(c2,d)));",
    "((a1,a2,c1),(b,d));",
    "((c1,d),(b,a2));",
    "(((a1,c2),b,d),c1);",
    "(a1,c1);",
    "((d,(b,c1)),a1);",
]


def untidy():
    """Individuals, missing tips, polytomies, weights, and a locus of two trees."""
    data = gene_trees_from(UNTIDY, species_map=MAP, rooting="as-written")
    *loci, last = data.loci
    both = LocusTrees("both", (replace(last.trees[0], weight=3.0), loci[1].trees[0]), 0.5)
    return replace(data, loci=(*loci, both, replace(loci[0], weight=2.0)))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_matches_phylonet(case):
    kind = KINDS[case["name"].split("-")[0]]
    result = score(
        case["network"], case["gene_trees"], likelihood=kind, species_map=case["species_map"]
    )
    expected = [-np.inf if value is None else value for value in case["log_values"]]
    np.testing.assert_allclose(result.log_values or [result.total], expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_topologies_match_the_reference_and_sum_to_one(seed):
    rng = np.random.default_rng(seed)
    tips = dict(zip("abcde", [0, 1, 2, *rng.integers(3 + seed % 2, size=2).tolist()], strict=True))
    tips["e"] = 3 if seed % 2 else tips["e"]
    species = "ABCD"[: 3 + seed % 2]
    draft = slow.random_draft(rng, len(species), seed // 2)
    expected = slow.topology_distribution(draft, tips)
    members = {name: [t for t in tips if species[tips[t]] == name] for name in species}
    data = gene_trees_from(list(expected), species_map=members)
    chances = np.exp(TopologyLikelihood(data).per_locus(draft))
    assert len(chances) == 105
    assert chances.sum() == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(chances, list(expected.values()), rtol=1e-9)


def test_topologies_match_simulation():
    network = Network.from_newick(
        "((A:0.6,((B:0.2,C:0.2):0.1)#H1:0.3::0.3):0.5,#H1:0.8::0.7);", unit="coalescent"
    )
    individuals, loci = {"A": 1, "B": 2, "C": 1}, 4000
    species_of = sampled_individuals(network, individuals)
    trees = simulate_gene_trees(network, theta=2, loci=loci, individuals=individuals, seed=1)
    names = list(species_of)

    def newick(tree, node):
        parts = sorted(newick(tree, child) for child in tree.children(node))
        return f"({','.join(parts)})" if parts else names[node]

    seen = Counter(newick(tree, tree.root) + ";" for tree in trees)
    members = {name: [tip for tip in names if species_of[tip] == name] for name in "ABC"}
    chances = np.exp(score(network, list(seen), species_map=members).log_values)
    assert len(seen) == 15
    for count, chance in zip(seen.values(), chances, strict=True):
        assert abs(count - loci * chance) < 4 * sqrt(loci * chance)


def test_a_polytomy_is_the_sum_over_its_resolutions():
    draft = slow.random_draft(np.random.default_rng(1), 4, 2)
    chances = slow.topology_distribution(draft, {"a1": 0, "a2": 0, "b": 1, "c1": 2, "d": 3})
    trees = ["(a1,a2,b,c1,d);", "((a1,b),a2,c1,d);", "((a1,a2,b),(c1,d));"]
    data = gene_trees_from(trees, species_map=MAP, rooting="as-written")
    expected = [
        1,
        sum(chance for tree, chance in chances.items() if "(a1,b)" in tree),
        sum(
            chance
            for tree, chance in chances.items()
            if tree.endswith("),(c1,d));") and tree.count("(((")
        ),
    ]
    np.testing.assert_allclose(np.exp(TopologyLikelihood(data).per_locus(draft)), expected)


def test_a_polytomy_with_times_counts_its_resolutions():
    network = "((A:1,B:1):1,(C:1,D:1):1);"
    trees = ["((A:3,B:3,C:3):1,D:4);", "(((A:3,B:3):0,C:3):1,D:4);"]
    star, resolved = score(network, trees, likelihood="density").log_values
    assert star == pytest.approx(resolved + log(3))


def test_the_trees_of_a_locus_are_averaged():
    data, draft = untidy(), slow.random_draft(np.random.default_rng(2), 4, 1)
    plain = gene_trees_from(UNTIDY, species_map=MAP, rooting="as-written")
    single = np.exp(TopologyLikelihood(plain).per_locus(draft))
    result = score(draft.to_network(data.species), data)
    assert result.log_values[5] == pytest.approx(log(0.75 * single[5] + 0.25 * single[1]))
    assert result.total == pytest.approx(np.dot(result.log_values, [1, 1, 1, 1, 1, 0.5, 2]))


@pytest.mark.parametrize("seed", range(10))
def test_the_pseudo_likelihood_matches_the_reference(seed):
    data, draft = untidy(), slow.random_draft(np.random.default_rng(seed), 4, seed // 2)
    likelihood, expected = (
        PseudoLikelihood.from_gene_trees(data),
        slow.pseudo_likelihood(draft, data),
    )
    np.testing.assert_allclose(likelihood.per_locus(draft), expected, atol=1e-10)
    surface = likelihood.surface(draft)
    total = surface.weights @ surface.log_probabilities(draft.lengths, draft.inheritance)
    assert total == pytest.approx(expected @ likelihood.locus_weights)


@pytest.mark.parametrize("kind", ["topology", "pseudo"])
def test_derivatives_match_autodiff_and_topologies_share_a_program(kind):
    data, traces = untidy(), []
    is_pseudo = kind == "pseudo"
    likelihood = PseudoLikelihood.from_gene_trees(data) if is_pseudo else TopologyLikelihood(data)

    def kernel(*arguments):
        traces.append(1)
        return (log_pseudo_likelihood if is_pseudo else log_topology_likelihood)(*arguments)

    compiled = jax.jit(jax.value_and_grad(kernel, argnums=(1, 2)))
    for seed in range(6):
        draft = slow.random_draft(np.random.default_rng(seed), 4, seed // 2)
        surface, lengths = likelihood.surface(draft), draft.lengths
        arrays = surface.arrays(16, least=1024) if is_pseudo else surface.arrays(least=512)
        values = [
            np.pad(x, (0, 16 - len(x)), constant_values=1) for x in (lengths, draft.inheritance)
        ]
        value, (by_length, by_share) = jax.tree.map(np.asarray, compiled(arrays, *values))
        rows = surface.linearise(lengths, draft.inheritance)
        assert surface.weights @ np.log(rows[:, 0]) == pytest.approx(value)
        expected = [-by_length[edge] * np.exp(lengths[edge]) for edge in surface.informative]
        expected += [by_share[first] - by_share[second] for first, second in draft.hybrid_edges]
        np.testing.assert_allclose(surface.weights / rows[:, 0] @ rows[:, 1:], expected, atol=1e-9)
        np.testing.assert_allclose(np.delete(by_length, surface.informative), 0, atol=1e-12)
    assert len(traces) == 1


@pytest.mark.parametrize("kind", ["topology", "pseudo"])
def test_long_edges_do_not_underflow(kind):
    total = score("((A,B):2000,C);", ["((A,C),B);"], likelihood=kind).total
    assert total == pytest.approx(-2000 - log(3))


def test_results_do_not_depend_on_the_networks_seen_before():
    drafts = [slow.random_draft(np.random.default_rng(seed), 4, 2) for seed in range(3)]
    used = TopologyLikelihood(untidy())
    values = [used.per_locus(draft) for draft in drafts]
    assert values[-1].tolist() == TopologyLikelihood(untidy()).per_locus(drafts[-1]).tolist()


def test_a_large_polytomy_is_refused_at_once():
    data = gene_trees_from([f"(({','.join('abcdefghijklmnopqrst')}),u);"])
    with pytest.raises(TooCostly, match=r"polytomies included.*mpl.*fastnet"):
        cost.check_topologies(data, reticulations=0)


def test_what_carries_no_information_scores_zero():
    tips = ",".join("abcdefghijklmnopqrst")
    members = {"A": list("abcdefghij"), "B": list("klmnopqrst")}
    options = {"species_map": members, "rooting": "as-written"}
    for kind in ("topology", "pseudo"):
        assert score("(A:1,B:1);", [f"({tips});"], likelihood=kind, **options).total == 0


def test_a_draft_keeps_its_network():
    network = Network.from_newick("((C:1,#H1:2::0.3):1,((B:1)#H1:1::0.7,A:2):3);")
    draft = EdgeList.from_network(network, "CAB")
    assert draft.to_network("CAB").to_newick() == network.to_newick()
