"""Concordance factors as a search uses them, and how much their loci say for a network.

The quartets of one locus are far from independent, but loci are. So a gain in score is taken apart
into what each locus adds to it. A table has no loci, and simulated ones stand in for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any

import numpy as np

from msnc.data.concordance_factors import ConcordanceFactors
from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.likelihoods import QuartetLikelihood
from msnc.likelihoods.quartet_counts import QuartetCounts
from msnc.likelihoods.quartets import SCALE
from msnc.methods.quartets.rooting import shown
from msnc.methods.search.bootstrap import draw_like
from msnc.methods.search.cross_validation import fold_errors
from msnc.methods.search.fitting import FittedNetwork
from msnc.methods.search.selection import LayerScore, adjusted_gain
from msnc.network.edge_list import EdgeList

# Enough that what happens at one real locus in a thousand is seen among them.
_STAND_INS = 3000


@dataclass(frozen=True)
class QuartetWorkspace:
    """An `AnyWorkspace`. The `seed` draws the sample of quartets, if there are too many."""

    data: GeneTrees | ConcordanceFactors
    max_quartets: int
    outgroups: tuple[str, ...]
    seed: int

    @cached_property
    def likelihood(self) -> QuartetLikelihood:
        return QuartetLikelihood.of(self.data, self.max_quartets, self.seed)

    @cached_property
    def loci(self) -> float:
        """How many there are, with their weights. Of a table, the median over its quartets."""
        if self.likelihood.trees is not None:
            return float(self.likelihood.trees.locus_weights.sum())
        genes = self.likelihood.table.genes
        return SCALE if genes is None else float(np.median(genes))

    @property
    def locus_weights(self) -> np.ndarray:
        if self.likelihood.trees is not None:
            return self.likelihood.trees.locus_weights
        return np.full(_STAND_INS, self.loci / _STAND_INS)

    @cached_property
    def _repeated(self) -> set[int]:
        """The species of which some quartet has two individuals."""
        members = self.likelihood.table.quartets
        return set(np.unique(members[1:][members[1:] == members[:-1]]).tolist())

    @cached_property
    def _layer_gains(self) -> dict[tuple[int, int], np.ndarray]:
        """By two `EdgeList.key`s: a layer's best seldom changes once the next is under way."""
        return {}

    def layer_scores(self, leaders: Sequence[EdgeList]) -> list[LayerScore]:
        """Only the sum of `per_locus`, and its differences between layers, have a meaning."""
        lowest = -self.likelihood.misfits(leaders[0]).sum() / SCALE
        values, scores = np.full(len(self.locus_weights), lowest), []
        for below, draft in zip([None, *leaders], leaders, strict=False):
            if below is not None:
                if (pair := (draft.key, below.key)) not in self._layer_gains:
                    (self._layer_gains[pair],) = self.gains(draft, [below])
                values = values + self._layer_gains[pair]
            count = draft.leaves - 3 + len(self._repeated) + 4 * draft.reticulation_count
            scores.append(LayerScore(draft.reticulation_count, count, values))
        return scores

    def behind(self, best: FittedNetwork, others: Sequence[FittedNetwork]) -> list[float]:
        if not others:
            return []
        gains = self.gains(best.draft, [other.draft for other in others])
        return [adjusted_gain(gain, self.locus_weights) for gain in gains]

    def gains(self, better: EdgeList, others: Sequence[EdgeList]) -> np.ndarray:
        """[others, loci] What each locus adds to the lead in log pseudo-likelihood.

        That is the mean lead, and how much the locus moves it by moving the factors. A move is
        measured from the expected factors: the observed ones would hide it in a quartet that few
        other loci have.
        """
        table, trees = self.likelihood.table, self.likelihood.trees
        expected = self.likelihood.expected(better)
        leads = np.log([expected / self.likelihood.expected(other) for other in others])
        scarcity = 1.0 if table.genes is None else self.loci / table.genes
        if trees is not None:
            surprises = leads - (leads * expected).sum(axis=1, keepdims=True)
            moves = trees.per_locus(table.quartets, surprises * scarcity)
        else:
            drawn = draw_like(self._like_the_table(_STAND_INS), better, Random(self.seed))
            # They have every quartet, and must vary as much as the fewer real ones that have it.
            moves = QuartetCounts(drawn).per_locus(table.quartets, leads * np.sqrt(scarcity))
        moves -= np.average(moves, axis=1, weights=self.locus_weights, keepdims=True)
        return (leads * table.factors).sum(axis=(1, 2))[:, None] + moves

    def fold_errors(self, drafts: list[EdgeList], held: np.ndarray) -> list[float] | None:
        return fold_errors(self.likelihood, drafts, held)

    def replicate(self, draft: EdgeList, rng: Random) -> QuartetLikelihood:
        data = self.data if isinstance(self.data, GeneTrees) else self._like_the_table(self.loci)
        trees = QuartetCounts(draw_like(data, draft, rng), self.max_quartets)
        return QuartetLikelihood(trees.table(self.likelihood.table.quartets))

    def rooted(self, draft: EdgeList) -> EdgeList:
        return shown(draft, self.data.species, self.outgroups)

    def _like_the_table(self, loci: float) -> GeneTrees:
        """One tree that counts as so many, of which only the tips matter."""
        species_of = {
            f"{place} {individual}": name
            for place, name in enumerate(self.data.species)
            for individual in range(1 + (place in self._repeated))
        }
        star = ObservedTree(tuple(species_of), (tuple(range(len(species_of))),))
        return GeneTrees((LocusTrees("", (star,), loci),), self.data.species, species_of)

    def __reduce__(self) -> tuple[Any, ...]:
        return QuartetWorkspace, (self.data, self.max_quartets, self.outgroups, self.seed)
