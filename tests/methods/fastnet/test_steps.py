import itertools

import numpy as np
import pytest

from msnc.config.large import FastNetConfig
from msnc.likelihoods import PseudoLikelihood
from msnc.methods.fastnet.assignment import LayerChoice, LayerEvents, assign, choices_of
from msnc.methods.fastnet.backbone import backbone
from msnc.methods.fastnet.base import BaseMethod, _exact, restricted_trees
from msnc.methods.fastnet.decomposition import decompose, members
from msnc.methods.fastnet.events import HybridOrigin, events_of, grafts
from msnc.methods.fastnet.merging import Merger
from msnc.methods.search.climbing import Climber, Plan
from msnc.methods.search.fitting import FittedNetwork
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.major_tree import major_tree
from msnc.network.pruning import restricted
from msnc.readers import gene_trees_from
from scripts.studies.random_networks import gene_flow_network, true_gene_trees

# Hybrids within a subset (B), between two (G), and of a whole one (K and L).
TRUTH = Network.from_newick(
    "((((((A:1,(B:1)#H1:0::0.6):1,(#H1:0::0.4,C:1):1):2,((D:1,#H2:0::0.3):1,E:2):2):1,#H3:1::0.35)"
    ":2,((((F:1,(G:1)#H2:0::0.7):1,H:2):2,(I:2,J:2):2):1.5,"
    "(((K:2,L:2):2)#H3:0.5::0.65,((M:1,N:1):1,P:2):2.5):1):1.5):3,O:10);",
    unit="coalescent",
)


def draft_of(network):
    return EdgeList.from_network(network, sorted(network.species))


def part(network, leaves):
    return restricted(network, [sorted(network.species)[leaf] for leaf in leaves])


@pytest.mark.parametrize(("taxa", "size"), [(3, 5), (9, 2), (20, 5), (120, 4)])
def test_the_clades_cover_the_guide_and_give_it_back(taxa, size):
    tree = gene_flow_network(taxa, 0, np.random.default_rng(taxa))
    guide = draft_of(tree)
    (top,) = set(guide.children(guide.order[-1])) - {0}
    problems = decompose(guide, top, size, range(taxa + 1))
    assert all(2 <= len(problem.leaves) <= 2 * size for problem in problems)
    assert members(sum(problems[-1].stands_for)) == list(range(1, taxa + 1))
    assert all(set(problem.stands_for) <= set(guide.clusters) for problem in problems)
    clades = [(p, draft_of(part(tree, p.leaves))) for p in problems if p.is_clade]
    assert backbone(taxa + 1, clades).to_network(sorted(tree.species)).is_isomorphic(tree)


def test_the_species_that_fits_best_represents_its_subset():
    guide = draft_of(Network.from_newick("((A,B),(C,D));"))
    assert decompose(guide, guide.order[-1], 2, [5, 1, 0, 7])[-1].leaves == (1, 2)


@pytest.mark.parametrize("seed", range(10))
def test_the_assignment_is_the_best_of_all(seed):
    rng, event = np.random.default_rng(seed), HybridOrigin(1, 2, 4, 0.5)
    choices = [
        [LayerChoice(k, (event,) * k, k and rng.exponential()) for k in range(rng.integers(1, 4))]
        for _ in range(5)
    ]
    for total in range(12):
        ways = [x for x in itertools.product(*choices) if sum(c.layer for c in x) == total]
        best = max(ways, key=lambda way: sum(choice.gain for choice in way), default=None)
        assert assign(choices, total) == (best and list(best))


def test_a_hybrid_that_several_subproblems_show_is_assigned_once():
    strong, echo, weak = (
        HybridOrigin(1, 2, 4, 0.4),
        HybridOrigin(1, 2, 8, 0.4),
        HybridOrigin(16, 32, 64, 0.1),
    )
    gains = {echo: 90, strong: 100, weak: 5}
    solutions = [[LayerEvents(0, ()), LayerEvents(gain, (event,))] for event, gain in gains.items()]
    assert [x.events for x in assign(choices_of(solutions), 2)] == [(), (strong,), (weak,)]


@pytest.mark.parametrize(
    "guide", ["(((A,B),C),(D,E));", "((A,C),((B,D),E));", "(((A,C),B),(D,E));"]
)
def test_an_event_is_grafted_wherever_the_guide_put_the_hybrid(guide):
    truth = Network.from_newick("(((A,(B)#H1:::0.55),C),((#H1:::0.45,D),E));")
    (event,) = events_of(draft_of(truth), [1, 2, 4, 8, 16])
    assert event == HybridOrigin(hybrid=2, major=1, minor=8, gamma=0.45)
    found = grafts(draft_of(Network.from_newick(guide)), event)
    assert any(draft.to_network("ABCDE").is_isomorphic(truth) for draft in found)


@pytest.mark.parametrize("size", [2, 3, 5])
def test_true_solutions_merge_into_the_true_network(size, monkeypatch):
    whole = PseudoLikelihood.from_gene_trees(true_gene_trees(TRUTH, 300, 1))

    def oracle(problem):
        """The true network on the subproblem, and then without its reticulations one by one."""
        names = [whole.species[leaf] for leaf in problem.leaves]
        counts = whole.counts[np.ix_(*[problem.leaves] * 3)]
        truth = part(TRUTH, problem.leaves)
        fits = [FittedNetwork(draft_of(major_tree(truth).to_network()), 0, 0)]
        if len(names) > 2:
            climber = Climber(PseudoLikelihood(names, counts), Plan())
            fits = [climber.fit(draft_of(truth))]
            while fits[0].draft.reticulation_count:
                fits[:0] = climber.shrink(fits[0])
        return fits

    monkeypatch.delattr(Climber, "grow")
    monkeypatch.delattr(Climber, "climb")
    merger = Merger(
        whole,
        draft_of(major_tree(TRUTH).to_network()),
        lambda problems: list(map(oracle, problems)),
        Plan(max_reticulations=3, outgroup="O"),
        FastNetConfig(subproblem_size=size, polish=False),
    )
    assert list(merger.ascend()) == [0, 1, 2, 3]
    assert merger.best[3][0].draft.to_network(whole.species).topology == TRUTH.topology


def test_restricted_gene_trees_keep_their_times():
    data = gene_trees_from(["(((a:1,b:1):1,c:2):2,(d:3,e:3):1);", "((a:1,b:1):1,e:2);"])
    (locus,) = restricted_trees(data, {"a", "c", "d"}).loci
    assert locus.trees[0].to_newick() == "((a:2.0,c:2.0):2.0,d:4.0);"


def test_rounded_times_stay_usable_in_a_subproblem():
    data = gene_trees_from(["(((a:0.1001,b:0.1001):0.2002,c:0.3003):0.1001,d:0.4005);"])
    assert _exact(BaseMethod("density", 1, data), ["a", "c", "d"], 1).kind == "density"
