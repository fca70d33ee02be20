"""Distances within each locus, and what is typical of them among loci."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees

Item = TypeVar("Item")

# [states, bases] A two-base code is half of each base, as a heterozygote is. Vaguer ones are gaps.
_BITS = (np.arange(16)[:, None] >> np.arange(4)) & 1
SHARES = np.array([row / row.sum() if 0 < row.sum() < 3 else 0 * row for row in _BITS], np.float32)
# These keep a test to about a second.
_MOST_LOCI, _MOST_PAIRS, _FEWEST_LOCI = 2000, 3_000_000, 30
_FEWEST_SITES = 10


class Distances(NamedTuple):
    """Between the rows of one locus.

    Attributes
    ----------
    species
        [rows] Indices into the data's species.
    distance
        [rows, rows] Substitutions per site; NaN on the diagonal, and if too few sites are shared.
    sites
        [rows, rows] How many were compared; None for a gene tree.
    """

    species: np.ndarray
    distance: np.ndarray
    sites: np.ndarray | None

    @property
    def length(self) -> float:
        """The most sites that any row has. A gene tree is as if it had no end of them."""
        return np.inf if self.sites is None else max(float(self.sites.max()), 1)

    def by_species(self, count: int, values: np.ndarray | None = None) -> np.ndarray:
        """[count, count] The mean of the distances, or of like `values`; NaN without any."""
        values = self.distance if values is None else values
        member, known = np.equal.outer(np.arange(count), self.species) * 1.0, ~np.isnan(values)
        return ratio(member @ np.where(known, values, 0) @ member.T, member @ known @ member.T)


def ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """NaN where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.nan)


def mean(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Of those that are not NaN, without NumPy's warning if there are none."""
    return ratio(np.nansum(values, axis=axis), (~np.isnan(values)).sum(axis=axis))


def quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Along the first axis, of those that are not NaN. It is rounded towards the median."""
    last = np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0)
    place = (np.ceil if share < 0.5 else np.floor)(share * last).astype(int)
    return np.take_along_axis(np.sort(values, axis=0), np.asarray(place)[None], axis=0)[0]


def spaced(loci: Sequence[Item], rows: int) -> list[Item]:
    """Evenly spaced loci, as many as are quick to test if each has that many rows."""
    count = min(len(loci), _MOST_LOCI, max(_MOST_PAIRS // rows**2, _FEWEST_LOCI))
    return [loci[i] for i in np.linspace(0, len(loci) - 1, count).round().astype(int)]


def sample_of(data: Loci) -> Loci:
    rows = max(len(data.species), *(len(locus.individuals) for locus in data.loci))
    return Loci(tuple(spaced(data.loci, rows)), data.species, data.species_of)


def sequence_distances(data: Loci) -> Iterator[Distances]:
    """Under JC69, for each locus."""
    number = {name: i for i, name in enumerate(data.species)}
    for locus in data.loci:
        known = SHARES.sum(axis=1).take(locus.states)
        sites = (known @ known.T).astype(float)
        # In the windows of a VCF, most sites do not vary.
        varies = np.bitwise_count(np.bitwise_or.reduce(locus.states * (known > 0))) > 1
        shares, known = SHARES[locus.states[:, varies]].reshape(len(known), -1), known[:, varies]
        differ = ratio(known @ known.T - shares @ shares.T, sites * (sites >= _FEWEST_SITES))
        np.fill_diagonal(differ, np.nan)
        species = np.array([number[data.species_of[name]] for name in locus.individuals])
        yield Distances(species, -0.75 * np.log1p(-4 / 3 * np.minimum(differ, 0.7)), sites)


def sampled_distances(data: Loci | GeneTrees) -> list[Distances]:
    """Of evenly spaced loci. Gene trees give the paths in the first of each locus, if known."""
    if isinstance(data, Loci):
        return list(sequence_distances(sample_of(data)))
    number, found = {name: i for i, name in enumerate(data.species)}, []
    trees = [x.trees[0] for x in data.loci if x.weight > 0 and x.trees[0].lengths]
    for tree in spaced(trees, max((len(tree.tips) for tree in trees), default=1)):
        paths = tree.path_lengths()
        np.fill_diagonal(paths, np.nan)
        species = np.array([number[data.species_of[name]] for name in tree.tips])
        found.append(Distances(species, paths, None))
    return found
