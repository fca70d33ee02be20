"""Node heights from edge lengths, and back."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from msnc._util.errors import InputError
from msnc.network.edge import Edge
from msnc.network.graph import Graph

# Shares of the root's height. Paths may always differ by the first, and never by more than the
# second: short numbers such as (A:1,B:2) were typed, not rounded.
_NOISE = 1e-6
_MOST_ROUNDING = 5e-3


def node_heights(
    graph: Graph, lengths: list[float], kind: str, *, may_be_scaled: bool = False
) -> tuple[float, ...]:
    """Return each node's longest path to a leaf, so that no parent lies below its child.

    Lengths that `may_be_scaled` since they were rounded no longer show how finely that was.
    """
    shortest, longest = _path_ranges(graph, lengths)
    root = graph.order[-1]
    noise = _NOISE * longest[root]
    if longest[root] - shortest[root] > noise:
        errors = [math.inf] * len(lengths) if may_be_scaled else _rounding_errors(lengths)
        _, rounding = _path_ranges(graph, errors)
        for node in graph.order:
            allowed = noise + min(2 * rounding[node], _MOST_ROUNDING * longest[root])
            if longest[node] - shortest[node] > allowed:
                raise InputError(
                    f"the {kind} is not ultrametric: {graph.describe(node)} is "
                    f"{shortest[node]:.8g} above the leaves by one path and "
                    f"{longest[node]:.8g} by another"
                )
    return tuple(longest)


def _path_ranges(graph: Graph, lengths: list[float]) -> tuple[list[float], list[float]]:
    shortest = [0.0] * len(graph.parents)
    longest = shortest.copy()
    for node in graph.order:
        if below := list(zip(graph.children[node], graph.below[node], strict=True)):
            shortest[node] = min(shortest[child] + lengths[index] for child, index in below)
            longest[node] = max(longest[child] + lengths[index] for child, index in below)
    return shortest, longest


def _rounding_errors(lengths: list[float]) -> list[float]:
    """Bound each length's error, whether it was printed to fixed decimals or significant digits."""
    numbers = [Decimal(repr(length)).normalize() for length in lengths]
    digits = max(len(number.as_tuple().digits) for number in numbers)
    last_place = min(int(number.as_tuple().exponent) for number in numbers)
    return [
        0.5 * 10.0 ** (max(last_place, number.adjusted() - digits + 1) if number else last_place)
        for number in numbers
    ]


def timed(edges: Iterable[Edge], heights: Sequence[float], scale: float = 1.0) -> tuple[Edge, ...]:
    """The reverse of `node_heights`: the edges with lengths, which are multiplied by `scale`."""
    return tuple(
        replace(edge, length=max(0.0, heights[edge.parent] - heights[edge.child]) * scale)
        for edge in edges
    )
