"""FastNet from the guide tree on, for one number of reticulations after another."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce

import numpy as np

from msnc.config.large import FastNetConfig
from msnc.likelihoods import PseudoLikelihood
from msnc.methods.fastnet.assignment import LayerEvents, assign, choices_of, versions_of
from msnc.methods.fastnet.backbone import backbone
from msnc.methods.fastnet.decomposition import Subproblem, decompose
from msnc.methods.fastnet.events import events_of, grafts
from msnc.methods.search.climbing import Climber, Plan, fit_thoroughly
from msnc.methods.search.fitting import FittedNetwork
from msnc.methods.search.selection import adjusted_gain
from msnc.network.edge_list import EdgeList

Solver = Callable[[Sequence[Subproblem]], list[list[FittedNetwork]]]
"""Gives each subproblem's best network with 0, 1, ... reticulations."""

# For each further reticulation: the pairs that are solved, the hybrids that are tried alone, and
# the accounts of one hybrid's parents that are tried.
_PAIRS, _HYBRIDS, _VERSIONS = 6, 4, 3
# A gain in log likelihood that is not chance, however many places were tried.
_CLEAR = 18.0
# One that is enough to prefer a network with as many reticulations.
_BETTER = 4.0


class Merger:
    """Solves subproblems as they are needed, and merges them. It stands in for `Layers`.

    Of the many pairs of subsets, those are solved whose triplets the network so far explains worst.
    Every merged network is fitted to the triplets of all species, and that fit decides.

    Attributes
    ----------
    problems, solved
        All subproblems, and the base method's answers so far.
    """

    def __init__(
        self,
        whole: PseudoLikelihood,
        guide: EdgeList,
        solver: Solver,
        plan: Plan,
        config: FastNetConfig,
    ) -> None:
        self._whole, self._solver, self._polishes = whole, solver, config.polish
        self._fewest = max(config.reticulations or 0, len(plan.hybrids))
        self._climber = Climber(whole, plan)
        self._layers: dict[int, list[FittedNetwork]] = {}
        self._per_locus: dict[tuple[int, float], np.ndarray] = {}
        self.guide = self._climber.fit(guide).draft
        # With outgroups, no gene flow crosses the root: each side is a problem of its own.
        tops = guide.children(guide.order[-1]) if self._climber.outgroups else [guide.order[-1]]
        tops = [top for top in tops if top not in self._climber.outgroups]
        excess = self._excess(self.guide)
        by_species = excess.sum(axis=(0, 1)) + excess.sum(axis=(0, 2)) + excess.sum(axis=(1, 2))
        misfit = by_species.tolist()
        self.problems = [x for top in tops for x in decompose(guide, top, config.size, misfit)]
        self.solved: dict[Subproblem, list[FittedNetwork]] = {}

    @property
    def best(self) -> dict[int, list[FittedNetwork]]:
        return {count: fits for count, fits in self._layers.items() if count >= self._fewest}

    @property
    def skipped(self) -> int:
        return self._climber.skipped

    def ascend(self, start: EdgeList | None = None) -> Iterator[int]:
        """Yields each number of reticulations in turn. `start` is a candidate for its own."""
        self._solve([problem for problem in self.problems if problem.is_clade])
        found = self._best([self.guide, self._backbone({})])
        if found and self._polishes:
            found = self._climber.climb(found)
        while found:
            self._keep(found)
            if (count := found.draft.reticulation_count) >= self._fewest:
                yield count
            if count == self._climber.plan.max_reticulations:
                return
            found = self._enlarged(self._layers[count][0], start)
            # Or the next layer would get the credit for what only mends this one.
            while found and (better := self._mended(found)):
                self._keep(better)
                found = self._enlarged(self._layers[count][0], start)

    def _keep(self, found: FittedNetwork) -> None:
        best = fit_thoroughly(self._whole, found.draft, fresh_starts=0)
        others = self._climber.leaders(best.draft.reticulation_count)
        others = [x for x in others if x.value <= best.value and x.draft.key != best.draft.key]
        self._layers[best.draft.reticulation_count] = [best, *others]

    def _mended(self, larger: FittedNetwork) -> FittedNetwork | None:
        """A clearly better network for the layer below, if `larger` holds one."""
        old = self._layers[larger.draft.reticulation_count - 1][0]
        for found in self._climber.shrink(larger) if self._polishes else ():
            if found.value > old.value + _BETTER and self._gain(found, old) > _BETTER:
                return found
        return None

    def _enlarged(self, smaller: FittedNetwork, start: EdgeList | None) -> FittedNetwork | None:
        """The best network with one reticulation more, if there is room for one.

        Chance in a deep branch is repeated in very many triplets, so it can raise the
        pseudo-likelihood more than true gene flow among close relatives does. When the loci do not
        agree on the best gain, the candidate on which they agree most is taken instead.
        """
        candidates = self._merged(smaller)
        if start and start.reticulation_count == smaller.draft.reticulation_count + 1:
            candidates += filter(None, [self._best([start])])
        if self._polishes or not candidates:
            # It may be that no subproblem holds both ends of a reticulation.
            candidates += self._climber.grow(smaller, breadth=max(self._climber.breadth // 8, 8))
        if not candidates:
            return None
        best = max(candidates, key=lambda found: found.value)
        best = self._climber.rebuild(best) if self._polishes else best
        if self._gain(best, smaller) < _CLEAR:
            return max([best, *candidates], key=lambda found: self._gain(found, smaller))
        return best

    def _gain(self, found: FittedNetwork, other: FittedNetwork) -> float:
        """On the scale of a log likelihood."""
        keys = [(fit.draft.key, fit.value) for fit in (found, other)]
        for key, fit in zip(keys, (found, other), strict=True):
            if key not in self._per_locus:
                self._per_locus[key] = self._whole.per_locus(fit.draft)
        gains = self._per_locus[keys[0]] - self._per_locus[keys[1]]
        return adjusted_gain(gains, self._whole.locus_weights)

    def _merged(self, smaller: FittedNetwork) -> list[FittedNetwork]:
        """What the subproblems offer with one reticulation more than `smaller`."""
        excess = self._excess(smaller.draft)
        pairs = [problem for problem in self.problems if problem not in self.solved]
        pairs.sort(key=lambda pair: -excess[np.ix_(*[pair.leaves] * 3)].sum())
        self._solve(pairs[:_PAIRS])
        solutions = [
            [LayerEvents(fit.value, events_of(fit.draft, problem.stands_for)) for fit in fits]
            for problem, fits in self.solved.items()
        ]
        choices, versions = choices_of(solutions), versions_of(solutions)

        def grafted(found: FittedNetwork | None, hybrid: int) -> FittedNetwork | None:
            events = versions[hybrid][:_VERSIONS]
            return found and self._best(x for event in events for x in grafts(found.draft, event))

        candidates = []
        if taken := assign(choices, smaller.draft.reticulation_count + 1):
            layers = {problem: x.layer for problem, x in zip(self.solved, taken, strict=True)}
            taken.sort(key=lambda choice: -choice.gain)
            hybrids = [event.hybrid for choice in taken for event in choice.events]
            candidates.append(reduce(grafted, hybrids, self._best([self._backbone(layers)])))
        # The assignment may count one event twice in different guises, so also build on `smaller`.
        singles = [1 << leaf for leaf in range(smaller.draft.leaves)]
        has = {event.hybrid for event in events_of(smaller.draft, singles)}
        new = [hybrid for hybrid in versions if hybrid not in has]
        candidates += (grafted(smaller, hybrid) for hybrid in new[:_HYBRIDS])
        return [found for found in candidates if found]

    def _solve(self, problems: list[Subproblem]) -> None:
        self.solved.update(zip(problems, self._solver(problems), strict=True))

    def _backbone(self, layers: dict[Subproblem, int]) -> EdgeList:
        clades = (
            (p, fits[layers.get(p, 0)].draft) for p, fits in self.solved.items() if p.is_clade
        )
        return backbone(len(self._whole.species), clades)

    def _best(self, drafts: Iterable[EdgeList]) -> FittedNetwork | None:
        return next(iter(self._climber.best_of(filter(self._climber.admits, drafts), 1)), None)

    def _excess(self, draft: EdgeList) -> np.ndarray:
        """[x < y < z] Half the deviance of each triple, less the 1 that chance alone gives."""
        counts = self._whole.triple_counts
        shares = counts / np.maximum(counts.sum(axis=0), 1e-300)
        logs = np.log(np.maximum(shares, 1e-300))
        logs -= np.maximum(self._whole.log_probabilities(draft), -700)
        excess = np.zeros(self._whole.counts.shape)
        excess[*self._whole.triples] = np.maximum((counts * logs).sum(axis=0) - 1, 0)
        return excess
