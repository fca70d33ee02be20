import random
from itertools import combinations

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from msnc.network import Edge, Network


def random_network(rng, leaves, reticulations):
    """Merge and split lineages back in time, which can give every network."""
    while True:
        lineages, edges, node, left = list(range(leaves)), [], leaves, reticulations
        while len(lineages) > 1:
            rng.shuffle(lineages)
            if left and (len(lineages) == 2 or rng.random() < 0.6):
                edges.append(Edge(node, lineages.pop()))
                lineages.append(node)
                left -= 1
            else:
                edges += [Edge(node, lineages.pop()), Edge(node, lineages.pop())]
            lineages.append(node)
            node += 1
        if len(set(edges)) == len(edges):
            return Network(tuple("ABCDEFGH"[:leaves]), tuple(edges))


def renumbered(network, rng):
    n, count = len(network.species), network.node_count
    new = rng.sample(range(n), n) + rng.sample(range(n, count), count - n)
    edges = [Edge(new[edge.parent], new[edge.child]) for edge in network.edges]
    rng.shuffle(edges)
    return Network(tuple(network.species[new.index(leaf)] for leaf in range(n)), tuple(edges))


def as_networkx(network):
    graph = nx.DiGraph((edge.parent, edge.child) for edge in network.edges)
    nx.set_node_attributes(graph, dict(enumerate(network.species)), "name")
    return graph


def isomorphic(a, b):
    return nx.is_isomorphic(as_networkx(a), as_networkx(b), node_match=lambda x, y: x == y)


def by_position(network):
    position = {node: index for index, node in enumerate(network.canonical_order)}
    leaves = {name: position[leaf] for leaf, name in enumerate(network.species)}
    return leaves, {(position[edge.parent], position[edge.child]) for edge in network.edges}


@given(st.integers(0, 2**32), st.integers(2, 6), st.integers(0, 6))
def test_numbering_does_not_matter(seed, leaves, reticulations):
    rng = random.Random(seed)
    network = random_network(rng, leaves, reticulations)
    other = renumbered(network, rng)
    assert network.topology == other.topology == other.to_newick()
    assert by_position(network) == by_position(other)
    assert isomorphic(network, Network.from_newick(network.topology))


def test_topologies_are_equal_exactly_when_networkx_says_so():
    rng = random.Random(1)
    networks = [random_network(rng, 2, rng.choice([2, 3])) for _ in range(70)]
    verdicts = [(a.is_isomorphic(b), isomorphic(a, b)) for a, b in combinations(networks, 2)]
    assert set(verdicts) == {(True, True), (False, False)}


def ring_network(rings):
    """Eight splits over eight reticulations, joined in rings of the given sizes.

    Below and above them are balanced trees, so nested labels cannot tell the rings apart.
    """
    count = sum(rings)
    hybrids, splits = list(range(2, 2 + count)), list(range(2 + count, 2 + 2 * count))
    edges, start, node = [], 0, 2 + 2 * count
    for size in rings:
        for i in range(size):
            edges += [Edge(splits[start + i], hybrids[start + j % size]) for j in (i, i + 1)]
        start += size
    while len(hybrids) > 1:
        edges += [Edge(hybrids.pop(0), node), Edge(hybrids.pop(0), node)]
        edges += [Edge(node + 1, splits.pop(0)), Edge(node + 1, splits.pop(0))]
        hybrids.append(node)
        splits.append(node + 1)
        node += 2
    edges += [Edge(hybrids[0], 0), Edge(node, splits[0]), Edge(node, 1)]
    return Network(("A", "B"), tuple(edges))


def test_networks_that_refinement_alone_cannot_separate():
    rng = random.Random(2)
    networks = [ring_network(rings) for rings in ([8], [4, 4], [2, 6], [3, 5], [2, 2, 2, 2])]
    assert len({network.topology for network in networks}) == len(networks)
    for network in networks:
        for _ in range(4):
            assert by_position(renumbered(network, rng)) == by_position(network)


def test_many_symmetries_do_not_multiply_the_search():
    text = "Z"
    for i in range(20):
        text = f"({text},(((A{i})#a{i},(B{i})#b{i}),(#a{i},#b{i})))"
    network = Network.from_newick(text)
    assert renumbered(network, random.Random(3)).topology == network.topology


def test_canonical_order_runs_from_sorted_leaves_to_the_root():
    network = renumbered(random_network(random.Random(4), 5, 3), random.Random(5))
    leaves, edges = by_position(network)
    assert leaves == {"A": 0, "B": 1, "C": 2, "D": 3, "E": 4}
    assert all(parent > child for parent, child in edges)
