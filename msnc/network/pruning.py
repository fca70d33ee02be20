"""What is left of a network without some of its species or reticulation edges, or its lengths."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

from msnc.network.edge import Edge
from msnc.network.network import Network


def restricted(network: Network, species: Collection[str]) -> Network:
    """The network on two or more of its species.

    >>> restricted(Network.from_newick("((A,(B)#H1),(#H1,C));"), {"A", "C"}).topology
    '(A,C);'
    """
    kept = {leaf: name for leaf, name in enumerate(network.species) if name in species}
    return _tidied(network, kept, network.edges)


def without_edges(network: Network, dropped: Collection[Edge]) -> Network:
    """Take out edges into reticulations, at most one for each."""
    edges = (edge for edge in network.edges if edge not in dropped)
    return _tidied(network, dict(enumerate(network.species)), edges)


def without_lengths(network: Network) -> Network:
    return replace(network, edges=tuple(replace(edge, length=None) for edge in network.edges))


def _tidied(network: Network, leaves: dict[int, str], given: Iterable[Edge]) -> Network:
    """Remove dead ends, nodes that are only passed through, and one of two parallel edges."""
    below: dict[int, list[Edge]] = {
        node: []
        for node in network.canonical_order
        if node in leaves or node >= len(network.species)
    }
    for edge in given:
        below[edge.parent].append(edge)
    size = None
    while size != (size := len(below) + sum(map(len, below.values()))):
        parents = Counter(edge.child for edges in below.values() for edge in edges)
        for node in list(below):
            edges = [edge for edge in below[node] if edge.child in below]
            for place, edge in enumerate(edges):
                if parents[edge.child] == 1 and len(below[edge.child]) == 1:
                    (lower,) = below.pop(edge.child)
                    length = None
                    if edge.length is not None and lower.length is not None:
                        length = edge.length + lower.length
                    edges[place] = replace(lower, parent=node, length=length)
            if len(edges) == 2 and edges[0].child == edges[1].child:
                edges = [max(edges, key=lambda edge: edge.gamma or 0)]
            below[node] = edges
            if node not in leaves and (not edges or (len(edges) == 1 and not parents[node])):
                del below[node]
    number = {node: new for new, node in enumerate([*leaves, *sorted(below.keys() - leaves)])}
    return Network(
        tuple(leaves.values()),
        tuple(
            Edge(number[node], number[e.child], e.length, e.gamma if parents[e.child] > 1 else None)
            for node, edges in below.items()
            for e in edges
        ),
        unit=network.unit,
    )
