"""The best node heights and gammas of one topology, for gene trees with times.

The density rises as a tree node moves up, and drops wherever the node passes a coalescence, so a
gradient cannot find its height: the best lies at the time of some coalescence. Heights are
therefore tried among those times, and only gammas follow the gradient.
"""

from math import inf
from typing import TYPE_CHECKING

import numpy as np

from msnc.likelihoods import TooCostly
from msnc.methods.search.fitting import FittedNetwork, inheritance_of, maximise
from msnc.network.edge_list import ABOVE_ROOT, EdgeList, bit_rows

if TYPE_CHECKING:
    from msnc.likelihoods.density import DensityLikelihood

# Keeps a node on its side of a coalescence when lengths are written out and summed again.
_BELOW, _ABOVE = 1 - 1e-9, 1 + 1e-9


def fit_heights(
    likelihood: "DensityLikelihood", draft: EdgeList, *, target: float = -inf, exact: bool = False
) -> FittedNetwork:
    """As `fit_lengths`, but the data give the start: the draft's lengths are not used."""
    state = _HeightSearch(likelihood, draft)
    upper_guess = state.value + 3 + 0.1 * likelihood.locus_weights.sum()
    if upper_guess < target and state.is_plain:
        return FittedNetwork(state.result(), state.value, upper_guess)
    for _ in range(8):
        before = state.value
        for node in reversed(draft.order[draft.leaves :]):
            state.move(node, patience=4 if exact else 2)
        state.fit_gammas(exact=exact)
        if (gain := state.value - before) < 1e-3:
            break
        if (upper_guess := state.value + gain + 2) < target:
            return FittedNetwork(state.result(), state.value, upper_guess)
    return FittedNetwork(state.result(), state.value, state.value)


class _HeightSearch:
    """A node stands at the height it `wants`, or at a parent's if that is lower."""

    def __init__(self, likelihood: "DensityLikelihood", draft: EdgeList) -> None:
        self.likelihood, self.draft, self.surface = likelihood, draft, likelihood.surface(draft)
        self.used = likelihood.locus_weights > 0
        self.weights = likelihood.locus_weights[self.used]
        self.gammas = draft.first_gammas.clip(0.1, 0.9)
        self.members = bit_rows(draft.clusters, draft.leaves)
        self.oldest = float(likelihood.times.max())
        self.ceiling, likely, safe = self._bounds()
        self.is_plain = bool(np.all(likely == self.ceiling))
        self.wants = likely
        self.fit_gammas()
        if self.value == -inf:
            self.wants, self.is_plain = safe, False
            self.fit_gammas()

    def _bounds(self) -> np.ndarray:
        """For each node: a height it cannot exceed, a likely one, and one that fits all trees.

        Two species cannot coalesce before the first of their lowest common ancestors.
        """
        draft, meetings = self.draft, self.likelihood.meetings
        # A locus needs only one of its trees to fit.
        by_locus = np.maximum.reduceat(meetings, self.likelihood.mixtures.bounds[:-1])
        earliest = by_locus[self.used].min(axis=0)
        sides = {
            node: self.members[draft.children(node)]
            for node in draft.order
            if len(draft.below[node]) == 2
        }
        lowest = {node: np.outer(a & ~b, b & ~a) for node, (a, b) in sides.items()}
        ancestors = sum(pairs.astype(int) + pairs.T for pairs in lowest.values())
        bounds = np.full((3, len(draft.order)), self.oldest)
        bounds[:, : draft.leaves] = 0
        of_any_tree = meetings.min(axis=0) + np.diag(np.full(draft.leaves, inf))
        for node, (first, second) in sides.items():
            bounds[:, node] = (
                earliest[lowest[node] & (ancestors == 1)].min(initial=self.oldest),
                earliest[lowest[node]].min(initial=self.oldest),
                of_any_tree[np.outer(first, second)].min(initial=self.oldest),
            )
            if not lowest[node].any():
                bounds[1, node] = max(bounds[2, node], *self._likely_below(node, bounds[1]))
        return bounds * _BELOW

    def _likely_below(self, node: int, likely: np.ndarray) -> list[float]:
        return [
            height
            for child in self.draft.children(node)
            for height in (
                self._likely_below(child, likely)
                if len(self.draft.above[child]) == 2
                else [likely[child]]
            )
        ]

    def heights(self, wants: np.ndarray) -> np.ndarray:
        heights = wants.tolist()
        for node in reversed(self.draft.order):
            for child in self.draft.children(node):
                heights[child] = min(heights[child], heights[node])
        return np.array(heights)

    def _evaluate(self, heights: np.ndarray, gammas: np.ndarray) -> tuple[float, np.ndarray]:
        values, scores = self.surface.evaluate(heights, gammas)
        return float(self.weights @ values[self.used]), scores[self.used]

    def fit_gammas(self, *, exact: bool = False) -> None:
        heights = self.heights(self.wants)
        self.gammas, self.value, _ = maximise(
            lambda gammas: self._evaluate(heights, gammas),
            self.weights,
            self.gammas,
            0,
            exact=exact,
        )

    def move(self, node: int, *, patience: int) -> None:
        """Step through the node's options in growing strides, while that helps."""
        options = self._options(node)
        place = int(np.abs(options - self.heights(self.wants)[node]).argmin())
        visited = {place}
        while True:
            start = place
            for direction in (1, -1):
                stride, failures = 1, 0
                while failures < patience:
                    trial = min(max(start + direction * stride, 0), len(options) - 1)
                    stride, failures = stride * 2 + stride // 2, failures + 1
                    if trial not in visited and self._try(node, options[trial]):
                        place, failures = trial, 0
                    visited.add(trial)
            if place == start:
                return

    def _try(self, node: int, height: float) -> bool:
        wants = self.wants.copy()
        wants[node] = height
        try:
            value = self._evaluate(self.heights(wants), self.gammas)[0]
        except TooCostly:
            return False  # so low a reticulation would have too many lineages
        if is_better := value > self.value + 1e-9:
            self.wants, self.value = wants, value
        return is_better

    def _options(self, node: int) -> np.ndarray:
        draft, likelihood = self.draft, self.likelihood
        heights, children = self.heights(self.wants), draft.children(node)
        parents = [draft.edges[index].parent for index in draft.above[node]]
        top = min([self.ceiling[node], *(heights[p] for p in parents if p != ABOVE_ROOT)])
        if len(children) == 2:
            first, second = self.members[children]
            times = likelihood.meetings[:, np.outer(first, second)].ravel() * _BELOW
        else:
            is_inside = ~likelihood.clades[-len(likelihood.times) :, :, ~self.members[node]].any(2)
            times = likelihood.times[is_inside & (likelihood.times > 0)] * _ABOVE
            times = np.append(times[times > heights[children[0]]], heights[children[0]])
        return np.unique(np.append(times[times < top], top))

    def result(self) -> EdgeList:
        heights = self.heights(self.wants)
        lengths = [heights[edge.parent] - heights[edge.child] for edge in self.draft.edges[:-1]]
        inheritance = inheritance_of(self.draft, self.gammas)
        return self.draft.with_values(np.array([*lengths, 1.0]), inheritance)
