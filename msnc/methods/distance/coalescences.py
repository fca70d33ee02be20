"""The time at which each pair of species first coalesces, in each locus."""

from dataclasses import dataclass, replace

import numpy as np

from msnc._util.errors import InputError
from msnc.data.observed_trees import GeneTrees, LocusTrees
from msnc.estimation.shaping import clock_like
from msnc.likelihoods.mixtures import tip_species
from msnc.methods.distance.matrix import DistanceMatrix, least_by_species

# Gene flow lengthens the wait of the pairs that it affects, so a low quantile is the safe one.
_QUANTILE = 0.25
# When rates are uneven, the lowest times are those of the loci with the fewest substitutions.
_IGNORED = 0.1


@dataclass(frozen=True, eq=False)
class Coalescences:
    """`times` is [loci, pairs in the upper triangle], infinite where a locus lacks the pair.

    The minima pass over the `ignored` share of each pair's lowest times.
    """

    species: tuple[str, ...]
    times: np.ndarray
    weights: np.ndarray
    ignored: float = 0.0

    def minima(self, loci: np.ndarray | slice = slice(None)) -> DistanceMatrix:
        size = len(self.species)
        times = np.zeros((size, size))
        chosen = self.times[loci]
        if self.ignored:
            rank = (self.ignored * np.isfinite(chosen).sum(axis=0)).astype(int)
            chosen = np.take_along_axis(np.sort(chosen, axis=0), rank[None], axis=0)
        times[np.triu_indices(size, 1)] = chosen.min(axis=0)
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


def evened_coalescences(data: GeneTrees, scale: float, *, by_locus: bool) -> Coalescences:
    """From estimated trees whose lineages differ in rate and, if `by_locus`, whose loci do."""
    loci = (replace(locus, trees=tuple(map(clock_like, locus.trees))) for locus in data.loci)
    found = coalescences_of(replace(data, loci=tuple(loci)), scale)
    times, known = found.times, np.isfinite(found.times)
    if by_locus:
        usual = times.sum(axis=0, where=known) / np.maximum(known.sum(axis=0), 1)
        rates = times.sum(axis=1, where=known) / np.maximum(known @ usual, 1e-300)
        times = times / np.where(rates > 0, rates, 1)[:, None]
    return replace(found, times=times, ignored=_IGNORED)
