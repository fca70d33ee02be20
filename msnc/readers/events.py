"""Adding gene flow, given as "from A to B", to a tree or network."""

from collections.abc import Sequence
from dataclasses import replace

from msnc._util.errors import InputError, suggestion
from msnc.config.network import Event
from msnc.network import Edge, Network


def with_events(network: Network, events: Sequence[Event]) -> Network:
    """Join the branch above each donor to that above its recipient. Later events lie lower."""
    if not events:
        return network
    # Inner nodes keep their numbers, so names are looked up in the network as it was given.
    ends = [(_node(network, event["from"]), _node(network, event["to"])) for event in events]
    for event, (donor, recipient) in zip(events, ends, strict=True):
        place = f"network.events: from {_shown(event['from'])} to {_shown(event['to'])}"
        if donor == recipient or network.root in (donor, recipient):
            raise InputError(f"{place}: gene flow needs two different branches below the root")
        try:
            network = _joined(network, donor, recipient, event.get("gamma"))
        except InputError as error:
            raise InputError(f"{place} would run back in time: {error}") from None
    return network


def _shown(names: str | Sequence[str]) -> str:
    return names if isinstance(names, str) else "+".join(names)


def _node(network: Network, given: str | Sequence[str]) -> int:
    """A species, a labelled node, or the most recent ancestor of ``A+B`` or ``[A, B]``."""
    if isinstance(given, str) and given not in network.species and given in network.labels:
        return network.labels.index(given)
    if isinstance(given, str):
        given = [given] if given in network.species else [x.strip() for x in given.split("+")]
    for name in given:
        if name not in network.species:
            near = suggestion(name, network.species)
            raise InputError(f"network.events: network.start has no species {name!r}{near}")
    return next(node for node in network.canonical_order if network.cluster(node) >= set(given))


def _joined(network: Network, donor: int, recipient: int, gamma: float | None) -> Network:
    source, hybrid = network.node_count, network.node_count + 1
    upper, lower = network.parent_edges(donor)[0], network.parent_edges(recipient)[0]
    edges = [edge for edge in network.edges if edge is not upper and edge is not lower]
    added = [
        Edge(upper.parent, source),
        Edge(source, donor, gamma=upper.gamma),
        Edge(lower.parent, hybrid),
        Edge(hybrid, recipient, gamma=lower.gamma),
        Edge(source, hybrid, gamma=gamma),
    ]
    if heights := _heights(network, upper, lower):
        added = [replace(e, length=max(0.0, heights[e.parent] - heights[e.child])) for e in added]
    labels = network.labels and (*network.labels, None, None)
    return replace(network, edges=(*edges, *added), labels=labels)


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
