"""Tests of one population size for all branches."""

from collections.abc import Sequence

import numpy as np

from msnc.inspection.distances import Distances, mean, quantile, ratio
from msnc.inspection.rates import Finding, is_significant

# A hybrid's two ancestries alone raise its diversity, though seldom by this much.
_LEAST_RATIO = 1.5
_LEAST_WIDENING, _FEWEST_LOCI, _TINY = 1.2, 8, 1e-30
# The triplets of more would take too long.
_MOST_SPECIES = 30
_ALIKE = Finding(False, "no population is measurably larger than another")


def _diversity(loci: Sequence[Distances], count: int) -> tuple[np.ndarray, np.ndarray]:
    """[species] The mean distance within each, and its variance; NaN if too few loci have two."""
    within = np.array([np.diagonal(locus.by_species(count)) for locus in loci])
    present, usual = (~np.isnan(within)).sum(axis=0), mean(within)
    by_mutation = usual / np.median([locus.length for locus in loci])
    variance = ratio(np.maximum(mean((within - usual) ** 2), by_mutation), present - 1)
    return np.where(present >= _FEWEST_LOCI, usual, np.nan), variance


def diversity_test(loci: Sequence[Distances], species: Sequence[str]) -> Finding:
    """Of the living species that have several sequences."""
    usual, variance = _diversity(loci, len(species))
    deviation = ratio(usual[:, None] - usual, np.sqrt(variance[:, None] + variance))
    deviation = np.nan_to_num(deviation) * (usual[:, None] > _LEAST_RATIO * usual)
    large, small = np.unravel_index(deviation.argmax(), deviation.shape)
    tested = int((~np.isnan(usual)).sum())
    if tested < 2 or not is_significant(deviation[large, small], tested * (tested - 1)):
        return _ALIKE
    sizes = f"{usual[large]:.2g} in {species[large]} and {usual[small]:.2g} in {species[small]}"
    return Finding(True, f"diversity is {sizes}")


def _one_row_each(locus: Distances, count: int) -> np.ndarray:
    """[species, species] A mean over several rows would vary less."""
    present, rows = np.unique(locus.species, return_index=True)
    found = np.full((count, count), np.nan)
    found[np.ix_(present, present)] = locus.distance[np.ix_(rows, rows)]
    return found


def _is_tree_like(between: np.ndarray) -> np.ndarray:
    """[species, species] Pairs of no triplet whose two longest mean distances differ."""
    usual, is_clean = mean(between), np.ones(between.shape[1:], bool)
    for far in range(len(usual)):
        gaps = between[:, far, :, None] - between[:, far, None, :]
        error = np.sqrt(ratio(mean(gaps**2), (~np.isnan(gaps)).sum(axis=0)))
        is_uneven = (np.abs(mean(gaps)) > 2.5 * error) & (
            usual <= np.minimum.outer(usual[far], usual[far])
        )
        is_clean &= ~is_uneven
        is_clean[far] &= ~is_uneven.any(axis=0)
    return is_clean & is_clean.T


def _is_wide(distance: np.ndarray, squared_theta: float, noise: np.ndarray) -> np.ndarray:
    """[pairs] As by a larger theta: on both sides of the median, and skewed upwards.

    Loci that took a minor edge widen only one side.
    """
    low, middle, high = (quantile(distance, share) for share in (0.1, 0.5, 0.9))
    # The deciles of a standard exponential lie log 1.8 and log 5 from it, and a normal's 1.28.
    below, above = (np.sqrt(np.log(x) ** 2 * squared_theta + 1.28**2 * noise) for x in (1.8, 5))
    is_wide = (middle - low > _LEAST_WIDENING * below) & (high - middle > _LEAST_WIDENING * above)
    second, third = (mean((distance - mean(distance)) ** power) for power in (2, 3))
    # A quarter of an exponential's third moment, which small samples underestimate.
    return is_wide & (third > np.maximum(second - noise, 0) ** 1.5 / 2)


def ancestor_test(loci: Sequence[Distances], species: Sequence[str], one_ploidy: bool) -> Finding:
    """On a tree with one theta, the distance of any pair has that as its standard deviation.

    This needs one rate for all loci and lineages, and rows that are single sequences.
    """
    chosen = np.unique(np.linspace(0, len(species) - 1, _MOST_SPECIES).round().astype(int))
    between = np.array([_one_row_each(x, len(species))[np.ix_(chosen, chosen)] for x in loci])
    present = (~np.isnan(between)).sum(axis=0)
    # Gene flow spreads distances too.
    first, second = np.nonzero(np.triu(_is_tree_like(between) & (present >= _FEWEST_LOCI), 1))
    if not len(first):
        return _ALIKE
    distance, count = between[:, first, second], present[first, second]
    usual, sites = mean(distance), np.array([[locus.length] for locus in loci])
    differ = -0.75 * np.expm1(-4 / 3 * usual)
    noise = differ * (1 - differ) / (1 - 4 / 3 * differ) ** 2 * mean(1 / sites + 0 * distance)
    variance = mean((distance - usual) ** 2) * count / (count - 1)
    squared = np.maximum(variance - noise, 0)
    living = mean(_diversity(loci, len(species))[0]) ** 2
    shared = float(living if one_ploidy and not np.isnan(living) else quantile(squared, 0.5))
    # The error of a variance, from the fourth moments of an exponential and a Poisson.
    moments = 8 * shared * (shared + noise) + 2 * noise**2 + noise / sites.mean() ** 2
    due = shared + noise + _TINY
    deviation = np.log((variance + _TINY) / due) * due / np.sqrt(moments / count + _TINY)
    is_large = (squared > _LEAST_RATIO**2 * shared) & _is_wide(distance, shared, noise)
    is_large |= shared > _LEAST_RATIO**2 * squared
    pair = int((np.abs(deviation) * is_large).argmax())
    if not (is_large[pair] and is_significant(abs(deviation[pair]), 4 * len(first))):
        return _ALIKE
    a, b = species[chosen[first[pair]]], species[chosen[second[pair]]]
    sizes = f"about {squared[pair] ** 0.5:.2g} above {a} and {b}, and {shared**0.5:.2g} elsewhere"
    return Finding(True, f"theta is {sizes}")
