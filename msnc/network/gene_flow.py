"""Adding a reticulation to a `Network`. The search has its own in `edits`, on bare edge lists."""

from dataclasses import replace

from msnc._util.errors import InputError
from msnc.network.edge import Edge
from msnc.network.heights import timed
from msnc.network.network import Network


def subdivided(edge: Edge, node: int, gamma: float | None = None) -> tuple[Edge, Edge]:
    """The parts above and below a new node, without lengths. `gamma` is that of the upper."""
    return Edge(edge.parent, node, gamma=gamma), Edge(node, edge.child, gamma=edge.gamma)


def with_gene_flow(network: Network, donor: int, recipient: int, gamma: float | None) -> Network:
    """Join the edge above `donor` to that above `recipient`. Nodes keep their numbers."""
    source, hybrid = network.node_count, network.node_count + 1
    upper, lower = network.parent_edges(donor)[0], network.parent_edges(recipient)[0]
    edges = [edge for edge in network.edges if edge is not upper and edge is not lower]
    added = [*subdivided(upper, source), *subdivided(lower, hybrid)]
    added.append(Edge(source, hybrid, gamma=gamma))
    heights = _heights(network, upper, lower)
    edges += timed(added, heights) if heights else added
    labels = network.labels and (*network.labels, None, None)
    return replace(network, edges=tuple(edges), labels=labels)


def _heights(network: Network, upper: Edge, lower: Edge) -> tuple[float, ...] | None:
    """Those of all nodes, with the two new ones, if the given times leave room for the event."""
    try:
        heights = network.heights()
    except InputError:
        return None
    if heights is None or heights[lower.child] >= heights[upper.parent]:
        return None
    bottom, top = heights[lower.child], min(heights[lower.parent], heights[upper.parent])
    hybrid = bottom + (top - bottom) / 3
    return (*heights, (max(hybrid, heights[upper.child]) + heights[upper.parent]) / 2, hybrid)
