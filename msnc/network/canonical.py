"""A canonical order of nodes, by individualisation and refinement.

Nodes get colours that depend only on the shape of the network. Where neighbours cannot tell two
nodes apart, each is tried first in turn, and the order that gives the least adjacency table wins.
That is exact for every network, which nested labels alone are not.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from msnc.network.graph import Graph

Colours = list[int]


def canonical_order(graph: Graph) -> tuple[int, ...]:
    levels = [0] * len(graph.parents)
    for node in graph.order:
        for parent in graph.parents[node]:
            levels[parent] = max(levels[parent], levels[node] + 1)
    colours = _refine(graph, _rank(list(zip(levels, graph.masks, strict=True))))
    return tuple(_order(_search(graph, colours)))


def _order(keys: Sequence[Any]) -> list[int]:
    return sorted(range(len(keys)), key=keys.__getitem__)


def _rank(keys: Sequence[Any]) -> Colours:
    """Colour each node by the number of smaller keys; a class that splits then keeps its place."""
    first: dict[Any, int] = {}
    for position, key in enumerate(sorted(keys)):
        first.setdefault(key, position)
    return [first[key] for key in keys]


def _refine(graph: Graph, colours: Colours) -> Colours:
    while len(set(colours)) < len(colours):
        refined = _rank(
            [
                (colour, _colours_of(children, colours), _colours_of(parents, colours))
                for colour, children, parents in zip(
                    colours, graph.children, graph.parents, strict=True
                )
            ]
        )
        if refined == colours:
            break
        colours = refined
    return colours


def _colours_of(nodes: list[int], colours: Colours) -> tuple[int, ...]:
    return tuple(sorted(colours[node] for node in nodes))


def _first_tie(colours: Colours) -> list[int]:
    tied = min((colour for colour, count in Counter(colours).items() if count > 1), default=None)
    return [node for node, colour in enumerate(colours) if colour == tied]


def _put_first(graph: Graph, colours: Colours, chosen: int) -> Colours:
    return _refine(graph, _rank([(colour, node != chosen) for node, colour in enumerate(colours)]))


def _table(graph: Graph, colours: Colours) -> tuple[tuple[int, ...], ...]:
    return tuple(_colours_of(graph.children[node], colours) for node in _order(colours))


def _search(graph: Graph, start: Colours) -> Colours:
    pending, finished = [start], []
    while pending:
        colours = pending.pop()
        if not (tie := _first_tie(colours)):
            finished.append(colours)
        # Two choices that can end in the same table are related by an automorphism. Following
        # only one keeps the search from doubling with every symmetry.
        choices = {}
        for node in tie:
            choice = completed = _put_first(graph, colours, node)
            while rest := _first_tie(completed):
                completed = _put_first(graph, completed, rest[0])
            choices[_table(graph, completed)] = choice
        pending.extend(choices.values())
    if len(finished) == 1:
        return finished[0]
    return min(finished, key=lambda colours: _table(graph, colours))
