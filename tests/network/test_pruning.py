import itertools

import numpy as np
import pytest

from msnc.network import Network
from msnc.network.clusters import softwired_clusters
from msnc.network.major_tree import major_tree
from msnc.network.pruning import restricted, without_edges
from scripts.studies.random_networks import midpoint_network

NETWORKS = [midpoint_network(7, 4, np.random.default_rng(seed)) for seed in range(15)]


@pytest.mark.parametrize("network", NETWORKS)
def test_a_restriction_displays_the_restricted_clusters(network):
    for size in (2, 4, 6):
        kept = frozenset(network.species[-size:])
        expected = {cluster & kept for cluster in softwired_clusters(network)}
        smaller = restricted(network, kept)
        assert softwired_clusters(smaller) == {c for c in expected if 1 < len(c) < size}
        assert set(np.round(smaller.heights(), 9)) <= set(np.round(network.heights(), 9))


@pytest.mark.parametrize("network", NETWORKS)
def test_dropping_one_parent_of_each_reticulation_gives_the_displayed_trees(network):
    choices = itertools.product(*map(network.parent_edges, network.reticulations))
    trees = [without_edges(network, dropped) for dropped in choices]
    assert not any(tree.reticulations for tree in trees)
    assert frozenset().union(*map(softwired_clusters, trees)) == softwired_clusters(network)


def test_the_major_tree():
    network = Network.from_newick("((A:2,(B:1)#H1:1::0.3):1,(#H1:0.5::0.7,C:1.5):1.5);")
    assert major_tree(network).to_network().to_newick() == "(A:3.0,(B:1.5,C:1.5):1.5);"


def test_without_gammas_the_major_tree_is_the_tree_as_written():
    network = Network.from_newick("((A,(B)#H1),(#H1,C));")
    assert major_tree(network).to_network().topology == "((A,B),C);"
