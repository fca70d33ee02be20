"""Alignments of unlinked loci, and the species of each individual."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

IUPAC = "-ACMGRSVTWYHKDBN"
"""The letter of each state: ``IUPAC[state]``. State 0, no base at all, never occurs."""

MISSING = 15


@dataclass(frozen=True, eq=False)
class Locus:
    """One alignment.

    Parameters
    ----------
    name
        What messages and results call it.
    individuals
        The name of each row.
    states
        [individuals, sites] A bit for each base that a site may hold: A = 1, C = 2, G = 4, T = 8.
        Gaps and missing data are 15. It is kept as a read-only uint8 array.

    Examples
    --------
    >>> locus = Locus("one", ("a", "b"), [[IUPAC.index(x) for x in row] for row in ("ACG", "ARN")])
    >>> locus.sites, locus.states.tolist()
    (3, [[1, 2, 4], [1, 5, 15]])
    """

    name: str
    individuals: tuple[str, ...]
    states: np.ndarray

    def __post_init__(self) -> None:
        states = np.asarray(self.states, dtype=np.uint8).view()
        if states.ndim != 2 or len(states) != len(self.individuals):
            raise ValueError(f"locus {self.name}: states must have one row per individual")
        states.flags.writeable = False
        object.__setattr__(self, "states", states)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Locus)
            and (self.name, self.individuals) == (other.name, other.individuals)
            and np.array_equal(self.states, other.states)
        )

    def __hash__(self) -> int:
        return hash((self.name, self.individuals, self.states.shape))

    @property
    def sites(self) -> int:
        """The number of columns."""
        return self.states.shape[1]


@dataclass(frozen=True)
class Loci:
    """A data set of alignments.

    Parameters
    ----------
    loci
        A locus may lack individuals, or whole species.
    species
        Sorted, and only those with at least one sequence.
    species_of
        The species of every individual of every locus.
    unphased
        The species in which each sequence stands for the two of an unphased diploid.
    cautions
        What had to be assumed in reading, as sentences for the result.

    Examples
    --------
    >>> locus = Locus("one", ("a", "b"), [[1, 2], [1, 8]])
    >>> Loci((locus,), ("A", "B"), {"a": "A", "b": "B"}).loci[0].sites
    2
    """

    loci: tuple[Locus, ...]
    species: tuple[str, ...]
    species_of: Mapping[str, str]
    unphased: tuple[str, ...] = field(default=(), compare=False)
    cautions: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, loci: Sequence[Locus], species_of: Mapping[str, str]) -> "Loci":
        """With only those individuals and species that have a sequence."""
        used = {name: species_of[name] for locus in loci for name in locus.individuals}
        return cls(tuple(loci), tuple(sorted(set(used.values()))), used)
