"""The sets of species that the nodes and edges of a network stand for."""

from msnc._util.errors import InputError
from msnc.network import Network

Cluster = frozenset[str]

_MOST_CLUSTERS = 2**16


def _names(network: Network, mask: int) -> Cluster:
    return frozenset(name for leaf, name in enumerate(network.species) if mask >> leaf & 1)


def _choices(network: Network, top: int) -> set[int]:
    """The leaves that `top` keeps under each choice of parents, one bit a node."""
    below = network._graph.descendants(top)
    order = [node for node in reversed(network.canonical_order) if node in below and node != top]
    # A state is the set of nodes reached from `top` that still matter: leaves, and parents of
    # nodes to come. Choices that lead to the same state are followed once.
    waiting = {node: len(network.child_edges(node)) for node in below}
    states = {1 << top}
    for node in order:
        parents = [edge.parent for edge in network.parent_edges(node)]
        finished = 0
        for parent in filter(below.__contains__, parents):
            waiting[parent] -= 1
            finished |= (not waiting[parent]) << parent
        states = {
            (state | (state >> parent & 1) << node) & ~finished
            for state in states
            for parent in parents
        }
        if len(states) > _MOST_CLUSTERS:
            raise InputError(
                f"a node of the network has over {_MOST_CLUSTERS} softwired clusters, "
                "too many to list"
            )
    return states


def _node_clusters(network: Network) -> list[frozenset[Cluster]]:
    masks = (_choices(network, node) for node in range(network.node_count))
    return [frozenset(_names(network, mask) for mask in choices if mask) for choices in masks]


def edge_clusters(network: Network) -> tuple[frozenset[Cluster], ...]:
    """For each of `network.edges`, the clusters that it has in the displayed trees that use it.

    Single species are included, and the empty set is not.
    """
    clusters = _node_clusters(network)
    return tuple(clusters[edge.child] for edge in network.edges)


def softwired_clusters(network: Network) -> frozenset[Cluster]:
    """The clusters of 2 to n - 1 species in any displayed tree."""
    found = frozenset().union(*_node_clusters(network))
    return frozenset(cluster for cluster in found if 1 < len(cluster) < len(network.species))


def hardwired_clusters(network: Network) -> frozenset[Cluster]:
    """The sets of 2 to n - 1 species that are all the descendants of some node."""
    found = {network.cluster(node) for node in range(network.node_count)}
    return frozenset(cluster for cluster in found if 1 < len(cluster) < len(network.species))


def tripartitions(network: Network) -> dict[tuple[Cluster, Cluster], int]:
    """For each inner node but the root, the species reached only through it and its other ones.

    The value is the number of parents of the highest node that splits the species so.
    """
    order = network.canonical_order[::-1]
    dominators: dict[int, set[int]] = {network.root: {network.root}}
    for node in order[1:]:
        above = [dominators[edge.parent] for edge in network.parent_edges(node)]
        dominators[node] = set.intersection(*above) | {node}
    found: dict[tuple[Cluster, Cluster], int] = {}
    for node in _breadth_first(network)[1:]:
        if node >= len(network.species):
            strict = frozenset(
                name for leaf, name in enumerate(network.species) if node in dominators[leaf]
            )
            split = strict, network.cluster(node) - strict
            found.setdefault(split, len(network.parent_edges(node)))
    return found


def _breadth_first(network: Network) -> list[int]:
    """Siblings go in canonical order, so that how the network was written does not matter."""
    rank = {node: rank for rank, node in enumerate(network.canonical_order)}
    order, seen = [network.root], {network.root}
    for node in order:
        children = {edge.child for edge in network.child_edges(node)} - seen
        order += sorted(children, key=rank.__getitem__, reverse=True)
        seen |= children
    return order
