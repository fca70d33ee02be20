"""What a drawing shows beside the network itself."""

from dataclasses import dataclass, field, replace
from typing import Any

from msnc.network import Network
from msnc.network.major_tree import major_tree
from msnc.network.names import node_names
from msnc.results.phrases import UNITS
from msnc.results.stored import best_network, calendar

Interval = tuple[float, float]


@dataclass(frozen=True)
class Annotations:
    """Each mapping may be partial.

    Attributes
    ----------
    heights, support
        By node. Support is that of a tree node's clade, or of a reticulation's event.
    gammas
        By the index of the edge.
    unknown_lengths, unknown_gammas
        The indices of edges whose values the data do not identify.
    calendar
        The name of a second unit of time, and how many of it make one `unit`.
    like
        Another network on the same page, whose colours are kept.
    """

    unit: str = ""
    title: str = ""
    heights: dict[int, Interval] = field(default_factory=dict)
    gammas: dict[int, Interval] = field(default_factory=dict)
    support: dict[int, float] = field(default_factory=dict)
    unknown_lengths: frozenset[int] = frozenset()
    unknown_gammas: frozenset[int] = frozenset()
    calendar: tuple[str, float] | None = None
    like: Network | None = None


def _support(network: Network, summary: dict[str, Any]) -> dict[int, float]:
    if edges := summary.get("edges"):
        kept = major_tree(network).kept
        return {
            edge.child: known["support"]
            for index, (edge, known) in enumerate(zip(network.edges, edges, strict=True))
            if "support" in known
            and edge.child >= len(network.species)
            and kept.get(edge.child) != index
        }
    if bootstrap := summary.get("bootstrap"):
        clusters = {frozenset(one["species"]): one["support"] for one in bootstrap["clusters"]}
        forks = set(range(len(network.species), network.node_count)) - set(network.reticulations)
        below = {node: network.cluster(node) for node in sorted(forks - {network.root})}
        return {node: clusters[cluster] for node, cluster in below.items() if cluster in clusters}
    clades = {frozenset(clade["species"]): clade["support"] for clade in summary.get("clades", ())}
    events = {event["node"]: event["support"] for event in summary.get("events", ())}
    names = node_names(network)
    return {n: clades[c] for c, n in major_tree(network).clades().items() if c in clades} | {
        n: events[names[n]] for n in network.reticulations if names[n] in events
    }


def _unidentified(summary: dict[str, Any], value: str) -> frozenset[int]:
    edges = enumerate(summary.get("edges", ()))
    return frozenset(index for index, edge in edges if not edge.get(f"{value}_identified", True))


def _shortened(network: Network, unknown: frozenset[int]) -> Network:
    """A length that is only known to be long must not squeeze the others into a corner."""
    known = [edge.length or 0.0 for i, edge in enumerate(network.edges) if i not in unknown]
    if not (unknown and any(known)) or all(edge.length is not None for edge in network.edges):
        return network
    edges = (replace(e, length=e.length and min(e.length, max(known))) for e in network.edges)
    return replace(network, edges=tuple(edges))


def annotated(summary: dict[str, Any]) -> tuple[Network, Annotations]:
    """The best network of a run, with whatever its summary knows about it."""
    network = best_network(summary)
    names = node_names(network)
    known = {node["name"]: node for node in summary.get("nodes", ())}
    nodes = {number: known[name] for number, name in enumerate(names) if name in known}
    gammas = {
        index: tuple(parent["gamma"]["hdi"])
        for index, edge in enumerate(network.edges)
        for parent in nodes.get(edge.child, {}).get("parents", ())
        if parent["name"] == names[edge.parent]
    }
    title = "Not converged" if summary.get("converged") is False else ""
    unknown_lengths = _unidentified(summary, "length")
    return _shortened(network, unknown_lengths), Annotations(
        unit=UNITS[network.unit],
        title="Prior only" if summary.get("prior_only") else title,
        heights={number: tuple(node["height"]["hdi"]) for number, node in nodes.items()},
        gammas=gammas,
        support={} if summary.get("fixed_topology") else _support(network, summary),
        unknown_lengths=unknown_lengths,
        unknown_gammas=_unidentified(summary, "gamma"),
        calendar=calendar(summary),
    )
