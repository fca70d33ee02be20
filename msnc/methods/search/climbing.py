"""Hill climbing among networks, with a memory of every topology tried."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from math import inf

import numpy as np

from msnc.likelihoods import AnyLikelihood, OfTopologies, QuartetLikelihood, TooCostly
from msnc.likelihoods.start_tree import quartet_tree, start_tree
from msnc.methods.search.fitting import FittedNetwork, fit_lengths, inheritance_of
from msnc.methods.search.heights import fit_heights
from msnc.methods.search.neighbours import additions, rearrangements, removals
from msnc.network import edits
from msnc.network.edge_list import EdgeList
from msnc.network.outgroups import as_names, outgroup_side

# After one neighbour proves better, so many more get their chance before the climb moves on.
_SECOND_LOOKS = 6


@dataclass(frozen=True)
class Plan:
    """How to search.

    Attributes
    ----------
    restarts
        Climbs in each layer.
    breadth
        A climb ends when so many neighbours are no better. By default it suits the data.
    top
        Networks to keep from each layer.
    outgroup, hybrids
        One or more species that place the root, and those that are children of reticulations.
    """

    max_reticulations: int = 4
    restarts: int = 1
    breadth: int | None = None
    top: int = 5
    outgroup: str | tuple[str, ...] | None = None
    hybrids: tuple[str, ...] = ()
    seed: int = 0


@dataclass(frozen=True)
class ConfinedPlan(Plan):
    """With the only species that may lie below a reticulation.

    A field of `Plan` itself would change the key of every saved task.
    """

    possible_hybrids: tuple[str, ...] = ()


def fit(
    likelihood: AnyLikelihood, draft: EdgeList, *, target: float = -inf, exact: bool = False
) -> FittedNetwork:
    if isinstance(likelihood, OfTopologies):
        return fit_lengths(likelihood.surface(draft), draft, target=target, exact=exact)
    return fit_heights(likelihood, draft, target=target, exact=exact)


def fit_thoroughly(
    likelihood: AnyLikelihood, draft: EdgeList, *, fresh_starts: int = 2
) -> FittedNetwork:
    """Also from other values, since one topology can have several optima."""
    if not isinstance(likelihood, OfTopologies):
        return fit(likelihood, draft, exact=True)
    surface, rng = likelihood.surface(draft), np.random.default_rng(0)
    best = fit_lengths(surface, draft, exact=True)
    for _ in range(fresh_starts if draft.hybrid_edges else 0):
        gammas = inheritance_of(draft, rng.uniform(0.1, 0.9, draft.reticulation_count))
        start = draft.with_values(rng.exponential(1, len(draft.edges)), gammas)
        if (other := fit_lengths(surface, start, target=best.value)).value > best.value:
            best = fit_lengths(surface, other.draft, exact=True)
    return best


class Climber:
    """Climbs, grows and shrinks networks, and remembers every topology that it has fitted.

    Attributes
    ----------
    fits
        By `EdgeList.key`.
    peaks
        The keys of networks that have no better neighbour.
    skipped
        How many candidates were too costly to score.
    """

    def __init__(self, likelihood: AnyLikelihood, plan: Plan) -> None:
        self.likelihood, self.plan, species = likelihood, plan, likelihood.species
        self.outgroups = tuple(species.index(name) for name in as_names(plan.outgroup))
        self.hybrids = [species.index(name) for name in plan.hybrids]
        possible = plan.possible_hybrids if isinstance(plan, ConfinedPlan) else species
        self._barred = sum(1 << leaf for leaf, name in enumerate(species) if name not in possible)
        self.breadth = plan.breadth or default_breadth(likelihood)
        self.fits: dict[int, FittedNetwork] = {}
        self.peaks: set[int] = set()
        self.skipped = 0

    def admits(self, draft: EdgeList) -> bool:
        """Below as many reticulations as there are known hybrids, each must be one of those."""
        if self.outgroups and outgroup_side(draft, self.outgroups) is None:
            return False
        if self._barred and any(
            draft.clusters[draft.edges[edge].child] & self._barred for edge, _ in draft.hybrid_edges
        ):
            return False
        return len(self._plain(draft)) <= max(len(self.hybrids) - draft.reticulation_count, 0)

    def _plain(self, draft: EdgeList) -> list[int]:
        """The edges above the known hybrids that have no reticulation yet."""
        edges = [draft.above[leaf][0] for leaf in self.hybrids]
        return [edge for edge in edges if len(draft.above[draft.edges[edge].parent]) == 1]

    def fit(self, draft: EdgeList, target: float = -inf) -> FittedNetwork:
        known = self.fits.get(draft.key)
        if known is None or (not known.is_finished and known.upper_guess >= target):
            try:
                known = fit(self.likelihood, draft, target=target)
            except TooCostly:
                self.skipped += 1
                known = FittedNetwork(draft, -inf, -inf)
            self.fits[draft.key] = known
        return known

    def climb(self, current: FittedNetwork) -> FittedNetwork:
        while current.draft.key not in self.peaks and current.value > -inf:
            best, looks = current, self.breadth
            for draft in self.distinct(self._rearrangements(current.draft)):
                if _is_better(found := self.fit(draft, best.value), best):
                    best, looks = found, _SECOND_LOOKS
                if not (looks := looks - 1):
                    break
            if best is current:
                self.peaks.add(current.draft.key)
            current = best
        return current

    def grow(self, base: FittedNetwork, *, breadth: int, keep: int = 1) -> list[FittedNetwork]:
        """The best networks with one more reticulation."""
        return self.best_of(islice(self.distinct(self._additions(base.draft)), breadth), keep)

    def shrink(self, base: FittedNetwork, *, keep: int = 1) -> list[FittedNetwork]:
        """The best networks with one reticulation fewer."""
        return self.best_of(self.distinct(removals(base.draft)), keep)

    def rebuild(self, current: FittedNetwork) -> FittedNetwork:
        """Climb, and then replace one reticulation at a time, while that helps."""
        while True:
            current = best = self.climb(current)
            for smaller in self.shrink(current, keep=2 * current.draft.reticulation_count):
                for found in self.grow(smaller, breadth=max(self.breadth // 8, 4)):
                    best = found if _is_better(found, best) else best
            if best is current:
                return current
            current = best

    def kick(self, draft: EdgeList, rng: np.random.Generator, moves: int) -> EdgeList:
        """After some edits at random, half of them of reticulations."""
        for _ in range(50 * moves):
            edge, target = rng.integers(len(draft.edges), size=2).tolist()
            edit = edits.move_tail
            if draft.hybrid_edges and rng.random() < 0.5:
                edge = int(rng.choice(np.ravel(draft.hybrid_edges)))
                edit = edits.move_head if rng.random() < 0.5 else edits.move_tail  # type: ignore[assignment]
            if (edited := edit(draft, edge, target)) and self.admits(edited):
                draft, moves = edited, moves - 1
            if not moves:
                break
        return draft

    def leaders(self, reticulations: int) -> list[FittedNetwork]:
        """The best of a layer so far, finishing the fits that might be among them."""
        layer = [x for x in self.fits.values() if x.draft.reticulation_count == reticulations]
        layer.sort(key=lambda found: -(3 * found.value + found.upper_guess))
        return self.best_of((found.draft for found in layer[: 2 * self.plan.top]), self.plan.top)

    def best_of(self, drafts: Iterable[EdgeList], keep: int) -> list[FittedNetwork]:
        best: list[FittedNetwork] = []
        for draft in drafts:
            found = self.fit(draft, best[-1].value if len(best) == keep else -inf)
            if found.is_finished and found.value > -inf:
                best = sorted([*best, found], key=lambda found: -found.value)[:keep]
        return best

    def distinct(self, drafts: Iterable[EdgeList]) -> Iterator[EdgeList]:
        """Those that it admits, each topology once."""
        seen = set()
        for draft in drafts:
            if self.admits(draft) and draft.key not in seen:
                seen.add(draft.key)
                yield draft

    def first_tree(self) -> EdgeList:
        if isinstance(self.likelihood, QuartetLikelihood):
            return quartet_tree(self.likelihood.table)
        return start_tree(self.likelihood.counts, self.outgroups)

    def _triplets(self, draft: EdgeList) -> np.ndarray:
        if isinstance(self.likelihood, QuartetLikelihood):
            return self.likelihood.triplet_counts(draft)
        return self.likelihood.counts

    def _rearrangements(self, draft: EdgeList) -> Iterator[EdgeList]:
        return rearrangements(draft, self._triplets(draft))

    def _additions(self, draft: EdgeList) -> Iterator[EdgeList]:
        return additions(draft, self._triplets(draft), self._plain(draft) or None)


def default_breadth(likelihood: AnyLikelihood) -> int:
    """Wide where candidates are cheap. With many species the guesses are the more reliable."""
    if likelihood.kind == "density":
        return 80
    return 150 if len(likelihood.species) <= 30 else max(24, 4500 // len(likelihood.species))


def _is_better(found: FittedNetwork, other: FittedNetwork) -> bool:
    return found.value > other.value + max(0.005, 1e-7 * abs(found.value))
