"""Counts of the unrooted quartets in gene trees, wherever those are rooted."""

from collections.abc import Iterator
from itertools import chain, combinations
from math import comb

import numpy as np

from msnc.config.search import MOST_QUARTETS
from msnc.data.concordance_factors import RESOLUTIONS, ConcordanceFactors
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods.mixtures import locus_weights, tip_species, tree_shares
from msnc.likelihoods.surface import distinct

# Quartets of individuals. Beyond that, fewer individuals stand for each species, but at least two.
_MOST_CHOICES = 2_000_000
# Quartets times trees that are compared at once, to stay in the processor's cache.
_BLOCK = 2**17


class QuartetCounts:
    """The depth at which each two tips of each tree meet, from which all quartets follow.

    A locus counts once for a quartet of species, shared among all choices of their individuals. A
    choice that the tree leaves unresolved counts for nothing. Both are as in SNaQ.

    Attributes
    ----------
    most_individuals
        If trees with more of a species had some drawn at random, how many.
    """

    def __init__(self, data: GeneTrees, quartets: int = MOST_QUARTETS) -> None:
        """`quartets` is how many of species will be asked for, at most."""
        self.species, self.locus_weights = data.species, locus_weights(data)
        index, size = tip_species(data), len(data.species)
        trees = [(i, *pair) for i, locus in enumerate(data.loci) for pair in tree_shares(locus)]
        self._locus = np.array([place for place, _, _ in trees])
        self._share = np.array([share for _, _, share in trees])
        owners = [np.array([index[tip] for tip in tree.tips]) for _, tree, _ in trees]
        sampled = np.stack([np.bincount(owner, minlength=size) for owner in owners], axis=1)
        most = _most_individuals(sampled.max(axis=1), quartets)
        self.most_individuals = most if most < sampled.max() else None
        self._sampled = np.minimum(sampled, most)
        self._slots = np.maximum(self._sampled.max(axis=1), 1)
        self._first = self._slots.cumsum() - self._slots
        slots, rng = int(self._slots.sum()), np.random.default_rng(0)
        depth = np.zeros((len(trees), slots, slots), np.min_scalar_type(2 * sampled.sum(0).max()))
        for row, owner, (_, tree, _) in zip(depth, owners, trees, strict=True):
            tips = np.lexsort((rng.random(len(owner)), owner))
            rank = np.arange(len(tips)) - np.searchsorted(owner[tips], owner[tips])
            tips, rank = tips[rank < most], rank[rank < most]
            below = np.zeros((len(tree.children), slots), np.float32)
            below[:-1, self._first[owner[tips]] + rank] = tree.tips_below()[len(owner) :, tips]
            row[:] = below.T @ below
        self._depth = np.ascontiguousarray(depth.transpose(1, 2, 0))
        slot_species = np.arange(size).repeat(self._slots)
        ranks = np.arange(slots) - self._first[slot_species]
        self._is_present = self._sampled[slot_species] > ranks[:, None]
        self._is_complete = bool(self._is_present.all())

    @property
    def possible(self) -> int:
        """How many quartets there are, those with two individuals of a species included."""
        size, twice = len(self.species), int((self._slots > 1).sum())
        return comb(size, 4) + twice * comb(size - 1, 2) + comb(twice, 2)

    def quartets(self, most: int, rng: np.random.Generator) -> np.ndarray:
        """[4, quartets] All of them, or a sample of `most`."""
        size, is_twice = len(self.species), self._slots > 1
        if self.possible > most:
            return _sample(self._nearest(), is_twice, most, rng)
        found = chain(
            combinations(range(size), 4),
            (
                sorted((x, x, *others))
                for x in np.flatnonzero(is_twice).tolist()
                for others in combinations([y for y in range(size) if y != x], 2)
            ),
            ((x, x, y, y) for x, y in combinations(np.flatnonzero(is_twice).tolist(), 2)),
        )
        return np.fromiter(chain.from_iterable(found), np.intp).reshape(-1, 4).T.copy()

    def table(self, quartets: np.ndarray, weights: np.ndarray | None = None) -> ConcordanceFactors:
        """Without the quartets that no tree resolves. `weights` replace those of the loci."""
        weight = (self.locus_weights if weights is None else weights)[self._locus] * self._share
        counts = np.zeros((3, quartets.shape[1]))
        for block, shares in self._blocks(quartets):
            counts[:, block] = shares @ weight
        genes = counts.sum(axis=0)
        seen = np.flatnonzero(genes)
        return ConcordanceFactors(
            self.species, quartets[:, seen], counts[:, seen] / genes[seen], genes[seen]
        )

    def per_locus(self, quartets: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """[n, loci] Each locus's sums of `scores` [n, 3, quartets] over the resolutions it has."""
        totals = np.zeros((len(scores), trees := len(self._locus)))
        for block, shares in self._blocks(quartets):
            totals += scores[:, :, block].reshape(len(scores), -1) @ shares.reshape(-1, trees)
        return np.stack([np.bincount(self._locus, row * self._share) for row in totals])

    def _blocks(self, quartets: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The places of some quartets, and [3, those, trees] the share of each resolution."""
        at_once = max(_BLOCK // len(self._locus), 1)
        # Quartets whose species have as many individuals have the same choices of them.
        repeats = quartets[1:] == quartets[:-1]
        shapes = np.concatenate([self._slots[quartets], repeats])
        keys = np.ravel_multi_index(tuple(shapes), tuple(shapes.max(axis=1, initial=0) + 1))
        firsts, shape_of = distinct(keys)
        for number, shape in enumerate(shapes[:, firsts].T):
            choices = np.indices(shape[:4]).reshape(4, -1)
            choices = choices[
                :, ~((choices[1:] == choices[:-1]) & (shape[4:, None] > 0)).any(axis=0)
            ]
            places, step = np.flatnonzero(shape_of == number), max(at_once // choices.shape[1], 1)
            for block in np.split(places, range(step, len(places), step)):
                yield block, self._shares(quartets[:, block], choices, at_once)

    def _shares(self, members: np.ndarray, choices: np.ndarray, at_once: int) -> np.ndarray:
        slots = self._first[members][:, :, None] + choices[:, None]
        if choices.shape[1] == 1:
            return self._resolved(slots[:, :, 0]).astype(float)
        counts = sum(
            self._resolved(slots[:, :, start : start + at_once]).sum(axis=2, dtype=np.uint32)
            for start in range(0, choices.shape[1], at_once)
        )
        sampled = self._sampled[members]
        sampled[1:] -= (members[1:] == members[:-1])[:, :, None]
        return counts / np.maximum(sampled.prod(axis=0), 1)

    def _resolved(self, slots: np.ndarray) -> np.ndarray:
        """[3, ..., trees] The pairs of a tree's resolution meet deeper than those of the others."""
        depth = self._depth
        sums = [depth[slots[a], slots[b]] + depth[slots[c], slots[d]] for a, b, c, d in RESOLUTIONS]
        resolved = np.stack([sums[place] > sums[place - 1] for place in range(3)])
        if not self._is_complete:
            resolved &= self._is_present[slots].all(axis=0)
        return resolved

    def _nearest(self) -> np.ndarray:
        """[species, species] For each, itself and then the others by their mean path in nodes."""
        depth, present = self._depth[np.ix_(self._first, self._first)], self._sampled > 0
        own = depth.diagonal().T.astype(float)
        total = np.stack(
            [
                ((own[x] + own - 2.0 * depth[x]) * (present[x] & present)).sum(axis=1)
                for x in range(len(own))
            ]
        )
        both = present @ present.T.astype(float)
        distance = np.where(both > 0, total / np.maximum(both, 1), np.inf)
        np.fill_diagonal(distance, -1)
        return distance.argsort(axis=1, kind="stable")


def _most_individuals(individuals: np.ndarray, quartets: int) -> int:
    quartets = min(quartets, comb(len(individuals) + 3, 4))
    most = int(individuals.max())
    while most > 2 and quartets * np.minimum(individuals, most).mean() ** 4 > _MOST_CHOICES:
        most -= 1
    return most


def _sample(
    nearest: np.ndarray, is_twice: np.ndarray, most: int, rng: np.random.Generator
) -> np.ndarray:
    """Half of the draws are uniform. In the rest, a species has three others that tend to be near.

    Few quartets bear on an edge between close species, and a uniform sample would miss them all.
    """
    size = len(nearest)
    shape, keys = (size,) * 4, np.zeros(0, np.intp)
    while len(keys) < most:
        members = rng.integers(size, size=(4, 2 * most))
        # Rank 0 is the species itself. The chance of a rank falls as its inverse.
        itself = is_twice[members[0, ::2]]
        ranks = ((size + itself) ** rng.random((3, most))).astype(int) - itself
        members[1:, ::2] = nearest[members[0, ::2], ranks]
        members.sort(axis=0)
        repeats = members[1:] == members[:-1]
        is_bad = (repeats & ~is_twice[members[1:]]).any(0) | (repeats[1:] & repeats[:-1]).any(0)
        keys = np.concatenate([keys, np.ravel_multi_index(tuple(members[:, ~is_bad]), shape)])
        keys = keys[np.sort(np.unique(keys, return_index=True)[1])]
    return np.array(np.unravel_index(np.sort(keys[:most]), shape))
