"""Tests of one rate for all lineages, and for all loci. They hold on any network."""

from collections.abc import Sequence
from math import erfc, sqrt
from typing import NamedTuple

import numpy as np

from msnc.inspection.distances import Distances, mean, quantile, ratio

LEVEL = 0.01
"""How often a test may reject a model that is true."""

# Enough data reject anything, so a difference must also be large enough to matter.
_LEAST_RATE_RATIO, _LEAST_RATE_VARIANCE = 1.06, 0.02
_OUTGROUPS = 3
# At about this share of the loci that have no plain outgroup, noise makes a wrong row seem one.
_MISTAKEN = 0.02


class Finding(NamedTuple):
    """`reason` is a clause that says what the data show, whether or not they reject the model."""

    rejects: bool
    reason: str


def is_significant(deviation: float, tests: float = 1) -> bool:
    """Whether a standard normal is this high too rarely, as the highest of so many."""
    return erfc(deviation / sqrt(2)) / 2 * max(tests, 1) < LEVEL


def _contrasts(locus: Distances) -> tuple[np.ndarray, np.ndarray]:
    """[rows, rows] How much further than the column each row is from an outgroup, and their gap.

    Both are NaN unless some row is plainly outside the pair in this locus's own gene tree. Under a
    clock the first then has mean 0, whatever gene flow there was.
    """
    distance = locus.distance
    outer = np.argsort(-mean(distance))[:_OUTGROUPS]
    first, second = distance[outer, :, None], distance[outer, None, :]
    outside, longer = (first + second - distance) / 2, (distance + np.abs(first - second)) / 2
    if locus.sites is None:
        is_plain = outside > 1.5 * longer
    else:
        noise = np.sqrt(np.abs(outside + longer) / np.maximum(locus.sites, 1))
        is_plain = outside - longer > 1.5 * noise
    contrast = mean(np.where(is_plain, first - second, np.nan))
    return contrast, distance + 0 * contrast


def clock_test(loci: Sequence[Distances], species: Sequence[str]) -> Finding:
    """A relative-rate test of each pair of species, with the loci as replicates."""
    count = len(species)
    total, squares, length, plain, present = np.zeros((5, count, count))
    for locus in loci:
        contrast, gap = (np.nan_to_num(locus.by_species(count, x)) for x in _contrasts(locus))
        total, squares, length = total + contrast, squares + contrast**2, length + gap
        plain, present = plain + (gap > 0), present + (locus.by_species(count) > 0)
    bias = _MISTAKEN * (present - plain) * np.sqrt(squares / np.maximum(plain, 1))
    is_large = length + total > _LEAST_RATE_RATIO * (length - total)
    deviation = np.nan_to_num(ratio(total - bias, np.sqrt(squares))) * is_large
    fast, slow = np.unravel_index(deviation.argmax(), deviation.shape)
    if not is_significant(deviation[fast, slow], count * (count - 1)):
        return Finding(False, "no species is measurably faster than another")
    gap, excess = length[fast, slow], total[fast, slow]
    factor = (gap + excess) / max(gap - excess, gap / 100)
    return Finding(
        True, f"{species[fast]} has evolved {factor:.2f} times as fast as {species[slow]}"
    )


def substitutions_per_tip(loci: Sequence[Distances], species: Sequence[str]) -> float:
    """How many a species has at a locus since it parted from its nearest, as a median."""
    counts = []
    for locus in loci:
        between = locus.by_species(len(species))
        np.fill_diagonal(between, np.nan)
        counts += list(np.fmin.reduce(between) * locus.length / 2)
    return float(np.nan_to_num(quantile(np.array(counts), 0.5)))


def locus_rate_test(loci: Sequence[Distances], species: Sequence[str]) -> Finding:
    """Whether near and far pairs of species vary together more than the coalescent makes them."""
    alike, count = Finding(False, "loci vary no more than the coalescent explains"), len(species)
    upper = np.triu_indices(count)
    between = np.array([locus.by_species(count)[upper] for locus in loci])
    sites = np.array([locus.length for locus in loci])
    # Pairs that many loci lack say little, and their means are noisy.
    present = (~np.isnan(between)).sum(axis=0)
    between = between[:, present >= max(present.max() / 2, 3)]
    usual = mean(between)
    if len(usual) < 2 or not usual.any():
        return alike
    # Pairs that are further apart may have a hybrid in them that often meets the other at the root.
    is_near = (usual > 0) & (usual <= max(0.6 * usual.max(), usual[usual > 0].min()))
    depth, residual, level = usual.max(), between - usual, usual[is_near]
    far, near = residual[:, usual.argmax()], mean(residual[:, is_near], axis=1)
    # A near pair shares at most half its mutations with the far one.
    products = far * near - level.mean() / 2 / sites
    if len(products := products[~np.isnan(products)]) < 3 or level.min() == depth:
        return alike
    # If all the far pair's variance is the coalescent's, a near pair that has not yet coalesced at
    # the root shares a third of it.
    theta = sqrt(max(np.nanmean(far**2 - depth / sites), 1e-30))
    excess = products.mean() - theta**2 / 3 * np.exp((level - depth) / theta).mean()
    spread = max(np.nanmean(far**2) * np.nanmean(near**2), products.var(), 1e-60)
    variance = products.mean() / (depth * level.mean())
    if variance > _LEAST_RATE_VARIANCE and is_significant(excess * sqrt(len(products) / spread)):
        return Finding(True, f"the rates of loci vary by about {sqrt(variance):.0%}")
    return alike
