"""Rough distances between sequences and species: the scale of default priors and of starts."""

from dataclasses import dataclass

import numpy as np

from msnc.data.loci import Loci


@dataclass(frozen=True)
class Divergence:
    """JC69 distances.

    Attributes
    ----------
    species
        [N, loci] The species of each locus's sequences, padded with -1.
    sequences
        [loci, N, N]; NaN where two sequences share no unambiguous site.
    between
        [loci, species, species] The mean over pairs of different sequences; NaN without any.
    theta
        A moment estimate.
    resolution
        The distance of one difference in all sites, which stands in where the data show none.
    """

    species: np.ndarray
    sequences: np.ndarray
    between: np.ndarray
    theta: float
    resolution: float

    def split_heights(self, weights: np.ndarray | None = None) -> np.ndarray:
        """[species, species] When each pair diverged, with loci weighted as given."""
        known = ~np.isnan(self.between)
        weight = known * (1.0 if weights is None else weights[:, None, None])
        total = weight.sum(axis=0)
        mean = (np.nan_to_num(self.between) * weight).sum(axis=0) / np.maximum(total, 1e-300)
        mean = np.maximum(np.where(total > 0, mean, mean.max()), self.resolution)
        heights = np.maximum(mean - self.theta, 0.2 * mean) / 2
        return heights * (1 - np.eye(len(heights)))

    @property
    def root_height(self) -> float:
        return float(self.split_heights().max())


def _distances(states: np.ndarray) -> np.ndarray:
    bases = (states[:, None, :] == np.array([1, 2, 4, 8])[:, None]).astype(np.float32)
    known, flat = bases.sum(axis=1), bases.reshape(len(states), -1)
    compared = (known @ known.T).astype(float)
    different = np.where(compared > 0, 1 - flat @ flat.T / np.maximum(compared, 1), np.nan)
    return -0.75 * np.log1p(-4 / 3 * np.minimum(different, 0.7))


def _theta(between: np.ndarray, sites: np.ndarray) -> float:
    within = np.diagonal(between, axis1=1, axis2=2)
    if np.nansum(within) > 0:
        return float(np.nanmean(within))
    # With one sequence a species, theta is the spread of distances beyond that of mutation.
    estimates = []
    for first, second in zip(*np.triu_indices(between.shape[1], 1), strict=True):
        known = ~np.isnan(distance := between[:, first, second])
        if known.any():
            mean, excess = distance[known].mean(), distance[known].var()
            excess -= (distance[known] / sites[known]).mean()
            estimates.append((mean, np.clip(np.sqrt(max(excess, 0.0)), 0.1 * mean, mean)))
    return float(min(estimates, default=(0, 0))[1])


def measure_divergence(data: Loci) -> Divergence:
    count, number = len(data.loci), {name: i for i, name in enumerate(data.species)}
    tips = max(2, *(len(locus.individuals) for locus in data.loci))
    species = np.full((tips, count), -1, np.int32)
    sequences = np.full((count, tips, tips), np.nan)
    for i, locus in enumerate(data.loci):
        size = len(locus.individuals)
        species[:size, i] = [number[data.species_of[name]] for name in locus.individuals]
        sequences[i, :size, :size] = _distances(locus.states)
    member = (species.T[:, None, :] == np.arange(len(number))[:, None]).astype(float)
    known = ~np.isnan(sequences) & ~np.eye(tips, dtype=bool)
    total = member @ np.where(known, sequences, 0.0) @ member.transpose(0, 2, 1)
    pairs = member @ known @ member.transpose(0, 2, 1)
    between = np.where(pairs > 0, total / np.maximum(pairs, 1), np.nan)
    sites = np.array([max(1, locus.sites) for locus in data.loci])
    resolution = 1 / float(sites.sum())
    theta = max(_theta(between, sites), resolution)
    return Divergence(species, sequences, between, theta, resolution)
