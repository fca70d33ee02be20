from itertools import permutations

import numpy as np
import pytest

from msnc.network import Network
from msnc.network.rankings import Rankings

NETWORKS = [
    "(A,B);",
    "(((A,B),(C,D)),(E,F));",
    "(((A,(B)#H1),(#H1,C)),(D,E));",
    "(((A,((B)#H2)#H1),(#H1,C)),(#H2,D));",
]


def orders(network):
    """Each inner node's rank from the youngest, in every order that the edges allow."""
    tips = len(network.species)
    edges = [(e.child - tips, e.parent - tips) for e in network.edges if e.child >= tips]
    every = permutations(range(1, network.node_count - tips + 1))
    return np.array([rank for rank in every if all(rank[a] < rank[b] for a, b in edges)])


@pytest.mark.parametrize("text", NETWORKS)
def test_the_count_and_the_mean_heights_are_those_of_all_orders(text):
    rankings, ranks = Rankings(network := Network.from_newick(text)), orders(network)
    assert rankings.count == len(ranks)
    heights = rankings.draw_heights(np.random.default_rng(0), 4000)
    assert all((heights[:, e.child] < heights[:, e.parent]).all() for e in network.edges)
    inner = heights[:, len(network.species) :]
    gaps = inner.mean(axis=0) - ranks.mean(axis=0) / ranks.shape[1]
    assert (abs(gaps) <= 4 * inner.std(axis=0) / np.sqrt(len(inner))).all()
