"""The networks one edit away, the most promising first."""

from collections.abc import Callable, Iterator
from itertools import zip_longest

import numpy as np

from msnc.methods.search.screening import guess_gains
from msnc.network import edits
from msnc.network.edge_list import EdgeList

_Edit = tuple[Callable[..., EdgeList | None], int, int]


def rearrangements(draft: EdgeList, counts: np.ndarray) -> Iterator[EdgeList]:
    """Every flip, tail move and head move.

    Three rankings take turns: tails and heads by the gain that triplets suggest, and both by how
    short the move is and how near a reticulation, since the guesses miss fine differences.
    """
    hybrid = [edge for pair in draft.hybrid_edges for edge in pair]
    yield from filter(None, (edits.flip(draft, edge) for edge in hybrid))
    guesses, distance = guess_gains(draft, counts), _distances(draft)
    tails, heads = np.array([edge[:2] for edge in draft.edges]).T
    to_edge = np.minimum(distance[:, tails], distance[:, heads])
    remoteness = np.zeros(len(distance))
    if hybrid:
        remoteness = np.minimum(to_edge[:, hybrid].min(axis=1), 3)
    nearness = np.concatenate([-to_edge[tails] - remoteness[tails, None], -to_edge[heads[hybrid]]])
    gains = np.concatenate([guesses.moving, guesses.adding[:, hybrid].T])

    def ranked(values: np.ndarray, offset: int = 0) -> Iterator[_Edit]:
        for place in np.argsort(-values, axis=None, kind="stable").tolist():
            row, target = divmod(place + offset * len(tails), len(tails))
            if row < len(tails):
                yield edits.move_tail, row, target
            else:
                yield edits.move_head, hybrid[row - len(tails)], target

    tie_break = gains / (2 * np.abs(gains).max() + 1)
    rankings = (
        ranked(gains[: len(tails)]),
        ranked(nearness + tie_break),
        ranked(gains[len(tails) :], len(tails)),
    )
    done: set[_Edit] = set()

    def applied(ranking: Iterator[_Edit]) -> Iterator[EdgeList]:
        for move in ranking:
            if move not in done:
                done.add(move)
                if edited := move[0](draft, *move[1:]):
                    yield edited

    for turn in zip_longest(*map(applied, rankings)):
        yield from filter(None, turn)


def additions(
    draft: EdgeList, counts: np.ndarray, targets: list[int] | None = None
) -> Iterator[EdgeList]:
    """Every network with one more reticulation, on any edge or on one of the `targets`."""
    guesses = guess_gains(draft, counts)
    # A strong signal raises all the guesses near it; other edges should get a turn too.
    places = np.argsort(-guesses.adding, axis=1, kind="stable").argsort(axis=1)
    promise = np.where(guesses.adding > 0, guesses.adding / (1 + places / 2), guesses.adding)
    for place in np.argsort(-promise, axis=None, kind="stable").tolist():
        target, source = divmod(place, len(draft.edges))
        gamma = min(max(float(guesses.gamma[target, source]), 0.15), 0.7)
        if (targets is None or target in targets) and (
            added := edits.add_reticulation(draft, source, target, gamma)
        ):
            yield added


def removals(draft: EdgeList) -> Iterator[EdgeList]:
    """Every network with one reticulation fewer, those that lose the least gamma first."""
    hybrid = [edge for pair in draft.hybrid_edges for edge in pair]
    hybrid.sort(key=lambda edge: draft.edges[edge].inheritance)
    return filter(None, (edits.remove_reticulation(draft, edge) for edge in hybrid))


def _distances(draft: EdgeList) -> np.ndarray:
    """[nodes + 1] * 2 The edges between two nodes, in any direction; the last is above the root."""
    distance = np.full((len(draft.above) + 1,) * 2, len(draft.edges), np.int16)
    np.fill_diagonal(distance, 0)
    for parent, child, _, _ in draft.edges:
        distance[parent, child] = distance[child, parent] = 1
    for node in range(draft.leaves, len(draft.above)):
        np.minimum(distance, distance[node, :, None] + distance[node], out=distance)
    return distance
