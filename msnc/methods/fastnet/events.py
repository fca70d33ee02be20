"""Reticulations in terms of species, so that they can be carried from one network to another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msnc.network.edge_list import ABOVE_ROOT, EdgeList
from msnc.network.edits import add_reticulation, move_tail


class HybridOrigin(NamedTuple):
    """A clade that takes `gamma` from the stem of `minor` and the rest from that of `major`.

    All three are sets of species as bits, and clades of the major tree without the hybrid.
    """

    hybrid: int
    major: int
    minor: int
    gamma: float


def major_edge(draft: EdgeList, node: int) -> int:
    """The edge above `node` that most lineages take. `MajorTree` would need a slow `Network`."""
    return max(draft.above[node], key=lambda edge: draft.edges[edge].inheritance)


def major_clusters(draft: EdgeList, leaves: Sequence[int]) -> list[int]:
    """For each node, the union of the bits `leaves` that lie below it in the major tree."""
    clusters = [*leaves, *[0] * (len(draft.order) - draft.leaves)]
    for node in draft.order[:-1]:
        clusters[draft.edges[major_edge(draft, node)].parent] |= clusters[node]
    return clusters


def events_of(draft: EdgeList, stands_for: Sequence[int]) -> tuple[HybridOrigin, ...]:
    """A reticulation that is on no lineage of the major tree has no event."""
    clusters = major_clusters(draft, stands_for)

    def relatives(edge: int, hybrid: int) -> int:
        while (node := draft.edges[edge].parent) != ABOVE_ROOT and not clusters[node] & ~hybrid:
            edge = major_edge(draft, node)
        return 0 if node == ABOVE_ROOT else clusters[node] & ~hybrid

    events = []
    for pair in draft.hybrid_edges:
        node = draft.edges[pair[0]].child
        hybrid, major = clusters[node], major_edge(draft, node)
        minor = sum(pair) - major
        sides = relatives(major, hybrid), relatives(minor, hybrid)
        if hybrid and all(sides):
            events.append(HybridOrigin(hybrid, *sides, draft.edges[minor].inheritance))
    return tuple(events)


def grafts(draft: EdgeList, event: HybridOrigin) -> Iterator[EdgeList]:
    """The ways to give `draft` the event: a new parent on either side, or on both.

    Both are needed where the guide tree has put the hybrid halfway between its parents.
    """
    gamma = min(max(event.gamma, 0.05), 0.95)
    sides = (event.minor, event.major, gamma), (event.major, event.minor, 1 - gamma)
    for donor, other, share in sides:
        joined = add_reticulation(draft, _stem(draft, donor), _stem(draft, event.hybrid), share)
        if joined is None:
            continue
        yield joined
        tail, head = len(draft.order), len(draft.order) + 1
        (old,) = (edge for edge in joined.above[head] if joined.edges[edge].parent != tail)
        if moved := move_tail(joined, old, _stem(joined, other)):
            yield moved


def _stem(draft: EdgeList, species: int) -> int:
    """The edge above their common ancestor in the major tree."""
    clusters = major_clusters(draft, [1 << leaf for leaf in range(draft.leaves)])
    return next(draft.above[node][0] for node in draft.order if not species & ~clusters[node])
