"""How often each of the three unrooted trees of four species is seen."""

from dataclasses import dataclass
from typing import Self

import numpy as np

# The place in a quartet of the members of each resolution: 12|34, 13|24 and 14|23.
RESOLUTIONS = ((0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2))


def in_order(members: np.ndarray, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each quartet's members sorted, and its factors to match."""
    order = members.argsort(axis=0, kind="stable")
    # Places i and j are together in the resolution numbered (i xor j) - 1.
    resolutions = (order[0] ^ order[1:]) - 1
    return np.take_along_axis(members, order, 0), np.take_along_axis(factors, resolutions, 0)


@dataclass(frozen=True, eq=False)
class ConcordanceFactors:
    """A table with a column for each quartet. It need not have them all.

    Attributes
    ----------
    quartets
        [4, quartets] Places in `species`, in increasing order. A species that stands twice means
        two of its individuals.
    factors
        [3, quartets] The shares of the `RESOLUTIONS`, which sum to 1.
    genes
        [quartets] How many loci each rests on, if that is known.
    """

    species: tuple[str, ...]
    quartets: np.ndarray
    factors: np.ndarray
    genes: np.ndarray | None = None

    @classmethod
    def of_rows(
        cls,
        species: tuple[str, ...],
        members: np.ndarray,
        factors: np.ndarray,
        genes: np.ndarray | None = None,
    ) -> Self:
        """From members in any order. Rows of the same species are averaged, as SNaQ does."""
        members, factors = in_order(members, factors)
        for first, (x, y) in enumerate(((1, 2), (0, 1), (1, 2))):
            # Which of two individuals comes first is arbitrary.
            twice = members[first] == members[first + 1]
            factors[x, twice] = factors[y, twice] = (factors[x, twice] + factors[y, twice]) / 2
        shape = (len(species),) * 4
        keys, row, count = np.unique(
            np.ravel_multi_index(tuple(members), shape), return_inverse=True, return_counts=True
        )
        return cls(
            species,
            np.array(np.unravel_index(keys, shape)),
            np.stack([np.bincount(row, values) / count for values in factors]),
            None if genes is None else np.bincount(row, genes) / count,
        )

    def only(self, kept: np.ndarray) -> Self:
        """Some of the quartets, by index or by mask."""
        genes = None if self.genes is None else self.genes[kept]
        return type(self)(self.species, self.quartets[:, kept], self.factors[:, kept], genes)

    def among(self, species: tuple[str, ...]) -> Self:
        """Numbered by other `species`, and without the quartets of any that are not among them."""
        place = {name: index for index, name in enumerate(species)}
        members = np.array([place.get(name, -1) for name in self.species])[self.quartets]
        kept = self.only(is_kept := (members >= 0).all(axis=0))
        return self.of_rows(species, members[:, is_kept], kept.factors, kept.genes)
