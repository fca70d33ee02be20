"""Counts of the rooted triplets in gene trees."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods.mixtures import locus_weights, tip_species, tree_shares

# Sums over this many trees fit in a byte, and comparisons of bytes are the fastest.
_TREES_AT_ONCE = 255


class Triplets:
    """The depth at which each two tips of each tree meet, from which all triplets follow.

    Tips go in slots, as many for a species as any tree has tips of it.
    """

    def __init__(self, data: GeneTrees) -> None:
        species_index = tip_species(data)
        trees = [
            (place, tree, share)
            for place, locus in enumerate(data.loci)
            for tree, share in tree_shares(locus)
        ]
        most = dict.fromkeys(range(len(data.species)), 1)
        for _, tree, _ in trees:
            for species, count in Counter(map(species_index.get, tree.tips)).items():
                most[species] = max(most[species], count)  # type: ignore[index]
        self._species = np.arange(len(most)).repeat(list(most.values()))
        self._first = np.searchsorted(self._species, np.arange(len(most)))
        self._locus = np.array([place for place, _, _ in trees])
        self._share = np.array([share for _, _, share in trees])
        self.locus_weights = locus_weights(data)
        size = len(self._species)
        # Zero where either tip is absent.
        self._depth = np.zeros((len(trees), size, size), np.min_scalar_type(size + 1))
        for depth, (_, tree, _) in zip(self._depth, trees, strict=True):
            free, clades = self._first.tolist(), []
            for tip in tree.tips:
                clades.append([free[species_index[tip]]])
                free[species_index[tip]] += 1
            for children in tree.children:
                clades.append([slot for child in children for slot in clades[child]])
            members = np.zeros((len(tree.children), size), np.float32)
            for row, clade in zip(members, clades[len(tree.tips) :], strict=True):
                row[clade] = 1
            depth[:] = members.T @ members
        self._sampled = np.add.reduceat(
            (self._depth.diagonal(axis1=1, axis2=2) > 0).astype(float), self._first, axis=1
        )

    def counts(self, weights: np.ndarray | None = None) -> np.ndarray:
        """[species] * 3 How often x and y are closer than z; a third each where none are.

        Every choice of individuals counts. `weights` replace those of the loci.
        """
        weight = (self.locus_weights if weights is None else weights)[self._locus] * self._share
        size = len(self._first)
        resolved = np.zeros((size, size, size))
        for value in np.unique(weight[weight > 0]):
            for _, x, closer in self._resolved(np.flatnonzero(weight == value)):
                sums = closer.view(np.uint8).sum(axis=0, dtype=np.uint8)
                resolved[x, x + 1 :] += value * self._by_species(sums, x)
        resolved += resolved.transpose(1, 0, 2)
        sampled = self._sampled
        triples = np.stack([(sampled.T * (weight * column)) @ sampled for column in sampled.T])
        unresolved = triples - _over_resolutions(resolved)
        unresolved[unresolved < 1e-9 * triples] = 0
        return (resolved + unresolved / 3) * _all_differ(size)

    def per_locus(self, scores: np.ndarray) -> np.ndarray:
        """Each locus's sum of `scores`, laid out like `counts`, over its triplets."""
        scores = scores * _all_differ(len(scores))
        mean = _over_resolutions(scores) / 3
        sampled = self._sampled
        totals = sum(
            ((sampled @ plane) * sampled).sum(axis=1) * column / 6
            for plane, column in zip(mean, sampled.T, strict=True)
        ) + np.zeros(len(sampled))
        gain = scores - mean
        for trees, x, closer in self._resolved(np.arange(len(sampled))):
            by_slot = gain[x][self._species[self._species > x]][:, self._species]
            totals[trees] += np.einsum("tyz,yz->t", closer, by_slot)
        return np.bincount(self._locus, totals * self._share)

    def _resolved(self, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, int, np.ndarray]]:
        """Some trees, a tip's species x, and [trees, slots y of later species, slots z] xy|z."""
        for start in range(0, len(chosen), _TREES_AT_ONCE):
            trees = chosen[start : start + _TREES_AT_ONCE]
            for slot, x in enumerate(self._species[: self._first[-1]].tolist()):
                depth = self._depth[trees, slot]
                outer = np.where(depth > 0, depth, np.iinfo(depth.dtype).max)
                yield trees, x, depth[:, self._first[x + 1] :, None] > outer[:, None, :]

    def _by_species(self, by_slot: np.ndarray, x: int) -> np.ndarray:
        if len(self._species) == len(self._first):
            return by_slot
        rows = np.add.reduceat(by_slot.astype(float), self._first[x + 1 :] - self._first[x + 1])
        return np.add.reduceat(rows, self._first, axis=1)


def _over_resolutions(values: np.ndarray) -> np.ndarray:
    return values + values.transpose(0, 2, 1) + values.transpose(2, 1, 0)


def _all_differ(size: int) -> np.ndarray:
    differ = ~np.eye(size, dtype=bool)
    return differ[:, :, None] & differ[:, None, :] & differ[None, :, :]
