import jax
import numpy as np
import pytest

from msnc.config.large import ClusterConfig, DistanceConfig, FastNetConfig
from msnc.executor import Executor
from msnc.likelihoods.packing import pack_network
from msnc.methods.bayes.start_networks import rough_network
from msnc.methods.distance.inference import infer
from msnc.methods.distance.matrix import DistanceMatrix, implied_times
from msnc.methods.fastnet.base import BaseMethod, solve
from msnc.methods.fastnet.merging import Merger
from msnc.methods.search.climbing import Plan
from msnc.methods.search.layers import search
from msnc.network import Edge, Network
from msnc.network.outgroups import root_fault
from msnc_kernels.state.network import is_rooted_on
from scripts.verification.networks import enumerate_ranked, ranked_networks
from tests.methods.search.test_search import draft_of, expected_counts

CLADE = "(((A:1,B:1):1,C:2):2,((O:1,P:1):1,Q:2):2);"
GRADE = "((((A:1,B:1):1,C:2):1,O:3):2,(P:2,Q:2):3);"


def network_of(ranked):
    hybrids = [node for node, children in enumerate(ranked, 4) if len(children) == 1]
    edges = [
        Edge(node, child, node - 3.0 - max(child - 3, 0), 0.5 if child in hybrids else None)
        for node, children in enumerate(ranked, 4)
        for child in children
    ]
    return Network(tuple("ABCD"), tuple(edges), unit="substitutions")


@pytest.mark.parametrize("outgroups", [(3,), (2, 3), (1, 2, 3)])
def test_the_search_and_the_sampler_allow_the_networks_that_the_prior_counts(outgroups):
    names, on_device = ["ABCD"[tip] for tip in outgroups], jax.jit(is_rooted_on, static_argnums=1)
    for count, step in ((0, 1), (1, 1), (2, 41)):
        allowed = set(ranked_networks(4, count, outgroups))
        for ranked in list(enumerate_ranked(4, count))[::step]:
            network = network_of(ranked)
            assert (root_fault(network, names) is None) == (ranked in allowed)
            assert on_device(pack_network(network, 2), outgroups) == (ranked in allowed)


def test_a_rough_start_is_rooted_on_the_outgroups_against_the_data():
    tree = Network.from_newick(GRADE)
    for rng in np.random.default_rng(0).spawn(20):
        keys = {"root_height": 1, "reticulations": 2, "outgroups": (0, 4), "hybrids": ()}
        start = rough_network(rng, tree.species, implied_times(tree), **keys)
        assert root_fault(start, [tree.species[0], tree.species[4]]) is None


@pytest.mark.parametrize("newick", [CLADE, GRADE])
def test_each_method_finds_the_tree_whether_or_not_the_outgroups_are_a_clade(newick):
    in_process = Executor(ClusterConfig(workers=1))
    (draft, tree), names = draft_of(newick), ("O", "P", "Q")
    matrix = DistanceMatrix(tree.species, implied_times(tree))
    found = infer(matrix, DistanceConfig(), in_process, cap=1, outgroup=names).network
    assert found.is_isomorphic(tree)
    assert max(found.heights()) == pytest.approx(max(tree.heights()))
    whole = expected_counts(draft)
    plan = Plan(0, outgroup=tuple(whole.species[tree.species.index(name)] for name in names))
    assert search(whole, plan)[0][0].draft.key == draft.key

    def solver(problems):
        return solve(BaseMethod("pseudo", 0), whole, in_process, problems)

    merger = Merger(whole, draft, solver, plan, FastNetConfig(subproblem_size=3, polish=False))
    assert list(merger.ascend()) == [0]
    assert merger.best[0][0].draft.key == draft.key


def test_the_search_keeps_several_outgroups_against_the_data():
    whole = expected_counts(draft_of(GRADE)[0])
    names = whole.species[0], whole.species[2]
    for layer in search(whole, Plan(1, breadth=20, outgroup=names)).values():
        assert root_fault(layer[0].draft.to_network(whole.species), names) is None
