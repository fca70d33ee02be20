"""Which lengths and gammas of a fitted network the data determine."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from msnc.likelihoods import AnyLikelihood, OfTopologies
from msnc.likelihoods.limits import SCORE_EMBEDDINGS
from msnc.methods.search.fitting import linearised
from msnc.network.edge_list import EdgeList

# An edge might as well be endless if exp(-length) is within so many standard errors of zero.
_SATURATED = 0.05


@dataclass(frozen=True)
class Identified:
    """By index of edges. `bearing` are those whose length affects the likelihood at all."""

    bearing: frozenset[int]
    lengths: frozenset[int]
    gammas: frozenset[int]


def identified(likelihood: AnyLikelihood, draft: EdgeList, *, rooted: bool = True) -> Identified:
    """Not identified is a value that can change, with others, and leave all probabilities alone.

    Unless `rooted`, the two edges below the root are one, and are identified if their sum is.
    """
    if not isinstance(likelihood, OfTopologies):
        return _with_times(likelihood, draft)
    surface = likelihood.surface(draft)
    edges = surface.informative.tolist()
    scores = linearised(surface, draft.lengths, draft.inheritance)[1]
    gradient, scaled = surface.weights @ scores, scores * np.sqrt(surface.weights)[:, None]
    norms = np.linalg.norm(scaled, axis=0)
    is_fixed, spans = norms > 1e-3, draft.lengths[edges]
    parts = [edges.index(edge) for edge in draft.below[draft.order[-1]] if edge in edges]
    if is_split := not rooted and len(parts) == 2:
        is_fixed[parts[1]], spans[parts] = False, spans[parts].sum()
    # A value that the gradient presses against its bound is held there.
    loose = np.flatnonzero(is_fixed & (np.abs(gradient) < 1e-2 * norms))
    unit = scaled[:, loose] / norms[loose]
    sizes, directions = np.linalg.eigh(unit.T @ unit)
    is_fixed[loose] = (directions[:, sizes < 1e-11] ** 2).sum(axis=1) < 1e-6
    is_fixed[: len(edges)] &= np.exp(-spans) * norms[: len(edges)] > _SATURATED
    if is_split:
        is_fixed[parts[1]] = is_fixed[parts[0]]
    lengths = (edge for edge, fixed in zip(edges, is_fixed, strict=False) if fixed)
    pairs = zip(draft.hybrid_edges, is_fixed[len(edges) :], strict=True)
    gammas = (edge for pair, fixed in pairs if fixed for edge in pair)
    return Identified(frozenset(edges), frozenset(lengths), frozenset(gammas))


def _with_times(likelihood: AnyLikelihood, draft: EdgeList) -> Identified:
    """An edge's length is known if the heights of both ends are: if moving them has an effect."""
    assert not isinstance(likelihood, OfTopologies)
    surface, weights = likelihood.surface(draft), likelihood.locus_weights
    evaluate = partial(surface.evaluate, gammas=draft.first_gammas, limit=SCORE_EMBEDDINGS)
    heights = np.array(draft.to_network(likelihood.species).heights())
    values, scores = evaluate(heights)
    free = set()
    for node in draft.order[draft.leaves : -1]:
        low = max(heights[child] for child in draft.children(node))
        high = min(heights[draft.edges[index].parent] for index in draft.above[node])
        moved = heights.copy()
        moved[node] = low if heights[node] > (low + high) / 2 else high
        if high > low and np.allclose(evaluate(moved)[0][weights > 0], values[weights > 0]):
            free.add(node)
    edges = frozenset(range(len(draft.edges) - 1))
    pairs = zip(draft.hybrid_edges, weights @ scores**2 > 1e-6, strict=True)
    return Identified(
        edges,
        frozenset(edge for edge in edges if free.isdisjoint(draft.edges[edge][:2])),
        frozenset(edge for pair, fixed in pairs if fixed for edge in pair),
    )
