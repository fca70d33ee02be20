"""The search in layers: each number of reticulations starts from the best with one fewer.

A layer has a leading climb and then further restarts, which are independent tasks. Each is told
what was found before it and nothing else, so the result is the same however they are run.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np

from msnc.likelihoods import AnyLikelihood
from msnc.methods.search.climbing import Climber, Plan, fit_thoroughly
from msnc.methods.search.fitting import FittedNetwork
from msnc.methods.search.neighbours import removals
from msnc.methods.search.unrooted import UnrootedClimber
from msnc.network.edge_list import Branch, EdgeList

# With more, only the best network of a layer is worth fitting thoroughly.
_FEW_SPECIES = 30

StoredFit = list[Any]
"""A finished `FittedNetwork` as JSON: its value and its edges."""


@dataclass(frozen=True)
class Climb:
    """One task.

    Attributes
    ----------
    restart
        Number 0 leads: it tries additions to the layer below, and lists the best as `openings`.
    known
        The best networks so far of this layer and the one below, best first.
    openings
        Networks to climb from.
    peaks
        Keys of networks where climbs have ended.
    """

    plan: Plan
    reticulations: int
    restart: int
    known: list[StoredFit]
    openings: list[StoredFit]
    peaks: list[int]


class ClimbResult(TypedDict):
    fits: list[StoredFit]
    openings: list[StoredFit]
    peaks: list[int]
    skipped: int


Runner = Callable[[list[Climb], str], list[ClimbResult]]
"""Applies `run_climb` to tasks, given a name for the stage."""


class Layers:
    """The best networks found with each number of reticulations, best first.

    Networks with fewer reticulations than there are known hybrids are only stepping stones.
    """

    def __init__(self, likelihood: AnyLikelihood, plan: Plan, run: Runner | None = None) -> None:
        self._leaves, self._plan = len(likelihood.species), plan
        self._run = run or (lambda tasks, _: [run_climb(likelihood, task) for task in tasks])
        self._found: dict[int, list[FittedNetwork]] = {}
        self._peaks: set[int] = set()
        self.skipped = 0

    @property
    def best(self) -> dict[int, list[FittedNetwork]]:
        return {k: fits for k, fits in sorted(self._found.items()) if k >= len(self._plan.hybrids)}

    def ascend(self, start: EdgeList | None = None) -> Iterator[int]:
        """Search one layer at a time. A higher one may still improve the one below it."""
        given = {}
        while start is not None:
            given[start.reticulation_count] = [store(FittedNetwork(start, 0, 0))]
            start = next(removals(start), None)
        for k in range(self._plan.max_reticulations + 1):
            (lead,) = self._climb(k, [0], given.get(k, []))
            if k not in self._found and all(count <= k for count in given):
                return
            if k in self._found:
                self._climb(k, range(1, self._plan.restarts), lead["openings"])
                if k >= len(self._plan.hybrids):
                    yield k

    def _climb(
        self, k: int, restarts: Iterable[int], openings: list[StoredFit]
    ) -> list[ClimbResult]:
        known = [store(fit) for layer in (k, k - 1) for fit in self._found.get(layer, [])]
        task = Climb(self._plan, k, 0, known, openings, sorted(self._peaks))
        tasks = [replace(task, restart=restart) for restart in restarts]
        results = self._run(tasks, f"Searching with {k} reticulation(s)") if tasks else []
        for result in results:
            self._peaks.update(result["peaks"])
            self.skipped += result["skipped"]
            for fit in (restore(stored, self._leaves) for stored in result["fits"]):
                self._keep(fit)
        return results

    def _keep(self, new: FittedNetwork) -> None:
        count = new.draft.reticulation_count
        distinct: dict[int, FittedNetwork] = {}
        for fit in sorted([*self._found.get(count, []), new], key=lambda fit: -fit.value):
            distinct.setdefault(fit.draft.key, fit)
        self._found[count] = list(distinct.values())[: max(self._plan.top, 2)]


def search(likelihood: AnyLikelihood, plan: Plan) -> dict[int, list[FittedNetwork]]:
    """The best networks with each number of reticulations, best first, found in this process.

    >>> from msnc.likelihoods import likelihood_of
    >>> from msnc.readers import gene_trees_from
    >>> data = gene_trees_from(["((A,B),C);"] * 8 + ["((A,C),B);", "((B,C),A);"])
    >>> best = search(likelihood_of(data, "topology"), Plan(max_reticulations=0))[0][0]
    >>> best.draft.to_network(data.species).topology, round(best.value, 3)
    ('((A,B),C);', -6.39)
    """
    layers = Layers(likelihood, plan)
    for _ in layers.ascend():
        pass
    return {count: fits[: plan.top] for count, fits in layers.best.items()}


def run_climb(likelihood: AnyLikelihood, task: Climb) -> ClimbResult:
    climber = (UnrootedClimber if likelihood.kind == "quartets" else Climber)(likelihood, task.plan)
    k, leaves = task.reticulations, len(likelihood.species)
    known = [restore(stored, leaves) for stored in task.known]
    climber.fits.update((fit.draft.key, fit) for fit in known)
    climber.peaks.update(task.peaks)
    drafts = [restore(stored, leaves).draft for stored in task.openings]
    below = [fit for fit in known if fit.draft.reticulation_count < k]
    openings: list[FittedNetwork] = []
    if task.restart:
        starts = [_restart(climber, task, known[0].draft, drafts)]
    elif k == 0:
        starts = [*drafts, climber.first_tree()]
    else:
        for rank, base in enumerate(below[:2]):
            keep = task.plan.restarts // 2 + 1
            openings += climber.grow(base, breadth=climber.breadth // (1 + 2 * rank), keep=keep)
        openings = sorted({x.draft.key: x for x in openings}.values(), key=lambda x: -x.value)
        starts = drafts + [fit.draft for fit in openings[:1]]
    for draft in climber.distinct(starts):
        peak = climber.climb(climber.fit(draft))
        if peak.draft.key not in task.peaks:
            climber.rebuild(peak)
    if below and (smaller := climber.leaders(k - 1)[0]).draft.key != below[0].draft.key:
        for larger in climber.grow(climber.climb(smaller), breadth=climber.breadth // 2):
            climber.rebuild(larger)
    old = {fit.draft.key for fit in known}
    fits = [
        _finished(likelihood, fit) if rank == 0 or leaves <= _FEW_SPECIES else fit
        for layer in (k - 1, k)
        for rank, fit in enumerate(climber.leaders(layer))
        if fit.draft.key not in old
    ]
    return {
        "fits": [store(fit) for fit in fits],
        "openings": [store(fit) for fit in openings[1:]],
        "peaks": sorted(climber.peaks),
        "skipped": climber.skipped,
    }


def _finished(likelihood: AnyLikelihood, fit: FittedNetwork) -> FittedNetwork:
    return max(fit, fit_thoroughly(likelihood, fit.draft), key=lambda found: found.value)


def _restart(climber: Climber, task: Climb, best: EdgeList, openings: list[EdgeList]) -> EdgeList:
    """In turn the best network shaken at random, and the next best addition."""
    if task.restart % 2 == 0 and task.restart // 2 <= len(openings):
        return openings[task.restart // 2 - 1]
    rng = np.random.default_rng([task.plan.seed, task.reticulations, task.restart])
    return climber.kick(best, rng, 2 + task.reticulations + int(rng.integers(3)))


def store(fit: FittedNetwork) -> StoredFit:
    return [fit.value, [list(edge) for edge in fit.draft.edges]]


def restore(stored: StoredFit, leaves: int) -> FittedNetwork:
    value, edges = stored
    return FittedNetwork(EdgeList(leaves, [Branch(*edge) for edge in edges]), value, value)
