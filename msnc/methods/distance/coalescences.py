"""The time at which each pair of species first coalesces, in each locus."""

from dataclasses import dataclass

import numpy as np

from msnc._util.errors import InputError
from msnc.data.observed_trees import GeneTrees, LocusTrees
from msnc.likelihoods.mixtures import tip_species
from msnc.methods.distance.matrix import DistanceMatrix, least_by_species

# Gene flow lengthens the wait of the pairs that it affects, so a low quantile is the safe one.
_QUANTILE = 0.25


@dataclass(frozen=True, eq=False)
class Coalescences:
    """`times` is [loci, pairs in the upper triangle], infinite where a locus lacks the pair."""

    species: tuple[str, ...]
    times: np.ndarray
    weights: np.ndarray

    def minima(self, loci: np.ndarray | slice = slice(None)) -> DistanceMatrix:
        size = len(self.species)
        times = np.zeros((size, size))
        times[np.triu_indices(size, 1)] = self.times[loci].min(axis=0)
        return DistanceMatrix(self.species, times + times.T)

    def resampled(self, rng: np.random.Generator) -> DistanceMatrix:
        """The minima of loci drawn with replacement. A weight counts as that many loci."""
        total = self.weights.sum()
        counts = rng.multinomial(max(len(self.weights), round(total)), self.weights / total)
        return self.minima(np.flatnonzero(counts))

    def mean_wait(self) -> float:
        """How long a pair typically takes to coalesce once it can: about one coalescent unit.

        It is 0 if the loci do not differ, so that it cannot be told.
        """
        known = np.isfinite(self.times)
        counts = known.sum(axis=0)
        if not (several := counts > 1).any():
            return 0.0
        sums = self.times.sum(axis=0, where=known)[several]
        waits = (sums - counts[several] * self.times.min(axis=0)[several]) / (counts[several] - 1)
        wait = float(np.quantile(waits, _QUANTILE))
        return wait if wait > 1e-9 * self.times.max(where=known, initial=0) else 0.0


def check_lengths(data: GeneTrees) -> None:
    for locus in data.loci:
        for tree in locus.trees:
            if tree.lengths is None or min(tree.lengths, default=0) < 0:
                fault = "has none" if tree.lengths is None else "has a negative one"
                raise InputError(
                    f"{locus.place or locus.name}: the distance method needs the length of every "
                    f"branch, but this gene tree {fault}; method: mpl needs only topologies"
                )


def coalescences_of(data: GeneTrees, scale: float = 1.0) -> Coalescences:
    """A time is half the path between two tips, over `scale`; the trees of a locus are averaged."""
    size, owner = len(data.species), tip_species(data)
    upper = np.triu_indices(size, 1)

    def times_of(locus: LocusTrees) -> np.ndarray:
        rows = [
            least_by_species(t.path_lengths(), np.array([owner[tip] for tip in t.tips]), size)[
                upper
            ]
            for t in locus.trees
        ]
        if len(rows) == 1:
            return rows[0]
        shares = np.isfinite(rows) * np.array([[tree.weight] for tree in locus.trees])
        sums, totals = (np.nan_to_num(rows, posinf=0) * shares).sum(axis=0), shares.sum(axis=0)
        return np.divide(sums, totals, out=np.full_like(sums, np.inf), where=totals > 0)

    loci = [locus for locus in data.loci if locus.weight > 0]
    if not loci:
        raise InputError("data.gene_trees: every gene tree has weight 0")
    times = np.empty((len(loci), len(upper[0])))
    for row, locus in zip(times, loci, strict=True):
        row[:] = times_of(locus) / (2 * scale)
    return Coalescences(data.species, times, np.array([locus.weight for locus in loci]))
