"""The pseudo-likelihood of a semi-directed network from concordance factors.

Its logarithm is minus the score of SNaQ (Solís-Lemus and Ané 2016): every quartet weighs the same,
and a perfect fit has 0.
"""

from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np

from msnc.config.search import MOST_QUARTETS
from msnc.data.concordance_factors import ConcordanceFactors
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods.quartet_counts import QuartetCounts
from msnc.likelihoods.quartet_surface import Ancestry, Quartets, QuartetSurface, capped
from msnc.network.edge_list import EdgeList

# SNaQ weighs each quartet as if it had been seen in this many loci.
SCALE = 100


class QuartetLikelihood:
    """`trees` are those that the `table` was counted in, if it was.

    `sampled_from` is how many quartets there are in all, if the table has only a sample.
    """

    kind: ClassVar[str] = "quartets"

    def __init__(
        self, table: ConcordanceFactors, trees: QuartetCounts | None = None, sampled_from: int = 0
    ) -> None:
        self.table, self.trees, self.sampled_from = table, trees, sampled_from
        self.species = table.species
        self._quartets = Quartets(table.quartets, len(table.species))
        self._weights = SCALE * table.factors
        self._perfect = self._weights * np.log(np.maximum(table.factors, 1e-300))
        self._offset = -float(self._perfect.sum())

    @classmethod
    def of(
        cls, data: GeneTrees | ConcordanceFactors, most: int = MOST_QUARTETS, seed: int = 0
    ) -> Self:
        """With a sample of the quartets if there are more than `most`."""
        rng = np.random.default_rng(seed)
        if isinstance(data, GeneTrees):
            trees = QuartetCounts(data, most)
            table = trees.table(trees.quartets(most, rng))
            return cls(table, trees, trees.possible if trees.possible > most else 0)
        if (count := data.quartets.shape[1]) <= most:
            return cls(data)
        return cls(data.only(np.sort(rng.choice(count, most, replace=False))), None, count)

    def shortcuts(self) -> Iterator[str]:
        """Sentences on whatever was sampled."""
        if self.sampled_from:
            yield (
                f"Only a sample of {self.table.quartets.shape[1]:,} of the {self.sampled_from:,} "
                "quartets was used, and scores are sums over those."
            )
        if self.trees and self.trees.most_individuals:
            yield (
                f"In each gene tree at most {self.trees.most_individuals} individuals, drawn at "
                "random, stand for a species."
            )

    def surface(self, draft: EdgeList) -> QuartetSurface:
        return QuartetSurface(draft, self._quartets, self._weights, self._offset)

    def expected(self, draft: EdgeList) -> np.ndarray:
        """[3, quartets] The factors of the table's quartets, with SNaQ's cap."""
        return capped(self.surface(draft).factors(draft.lengths, draft.inheritance))

    def misfits(self, draft: EdgeList) -> np.ndarray:
        """Each quartet's part of SNaQ's score."""
        return (self._perfect - self._weights * np.log(self.expected(draft))).sum(axis=0)

    def triplet_counts(self, draft: EdgeList) -> np.ndarray:
        """As `Triplets.counts` gives them, for the root that the draft has.

        A quartet is a rooted triplet if its fourth species is outside the other three.
        """
        members, size = self.table.quartets, len(self.species)
        counts = np.zeros(size**3)
        for fourth, is_outside in enumerate(Ancestry(draft).is_outside(members)):
            chosen = members[:, is_outside]
            for step, weights in enumerate(self._weights[:, is_outside], 1):
                # Places i and j are together in the resolution numbered (i xor j) - 1.
                x, y = (chosen[fourth ^ other] for other in (1, 2, 3) if other != step)
                z = chosen[fourth ^ step]
                places = (x * size + y) * size + z
                counts += np.bincount(places, weights * ((x != y) & (x != z) & (y != z)), size**3)
        paired = counts.reshape(size, size, size)
        return paired + paired.transpose(1, 0, 2)
