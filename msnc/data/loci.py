"""Alignments of unlinked loci, and the species of each individual."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

IUPAC = "-ACMGRSVTWYHKDBN"
"""The letter of each state: ``IUPAC[state]``. State 0, no base at all, never occurs."""

MISSING = 15


@dataclass(frozen=True, eq=False)
class Locus:
    """One alignment.

    `states` is a read-only uint8 array [individuals, sites] with a bit for each base that a
    site may hold: A = 1, C = 2, G = 4, T = 8. Gaps and missing data are 15.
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
        return self.states.shape[1]


@dataclass(frozen=True)
class Loci:
    """A data set. A locus may lack individuals, or whole species.

    `species` is sorted and holds only those with at least one sequence; `species_of` covers
    every individual of every locus.
    """

    loci: tuple[Locus, ...]
    species: tuple[str, ...]
    species_of: Mapping[str, str]
