"""Loci as weighted means over their trees (Yu, Dong, Liu and Nakhleh 2014, Eq. 3)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise

import numpy as np

from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.likelihoods.surface import bounds_of, log, sum_rows

# Weights that sum to more are split into about this many loci.
_MOST_COPIES = 50_000


def tip_species(data: GeneTrees) -> dict[str, int]:
    """The place in `data.species` of each tip's species."""
    index = {name: place for place, name in enumerate(data.species)}
    return {tip: index[name] for tip, name in data.species_of.items() if name in index}


def sampled_repeatedly(trees: Iterable[ObservedTree], species_of: Mapping[str, str]) -> set[str]:
    """The species of which some tree has several tips."""
    repeated: set[str] = set()
    for tree in trees:
        species = sorted(species_of[tip] for tip in tree.tips)
        repeated.update(a for a, b in pairwise(species) if a == b)
    return repeated


def locus_weights(data: GeneTrees) -> np.ndarray:
    return np.array([locus.weight for locus in data.loci], float)


def locus_copies(weights: np.ndarray) -> np.ndarray:
    """How many independent loci each stands for: a tree of weight 7 was seen seven times."""
    return np.rint(weights / max(weights.sum() / _MOST_COPIES, 1)).clip(min=1).astype(int)


def tree_shares(locus: LocusTrees) -> list[tuple[ObservedTree, float]]:
    total = sum(tree.weight for tree in locus.trees)
    return [(tree, tree.weight / total) for tree in locus.trees]


class Mixtures:
    """The distinct loci. `number` gives equal trees one number, counting from 0 as they come.

    Attributes
    ----------
    of_locus
        Which of them each locus is.
    trees, shares, bounds
        Mixture i holds the trees from ``bounds[i]`` to ``bounds[i + 1]``.
    """

    def __init__(self, data: GeneTrees, number: Callable[[ObservedTree], int]) -> None:
        places: dict[tuple[tuple[int, float], ...], int] = {}
        of_locus = []
        for locus in data.loci:
            shares: dict[int, float] = defaultdict(float)
            for tree, share in tree_shares(locus):
                shares[number(tree)] += share
            of_locus.append(places.setdefault(tuple(sorted(shares.items())), len(places)))
        self.of_locus = np.array(of_locus)
        self.trees = np.array([tree for mixture in places for tree, _ in mixture])
        self.shares = np.array([share for mixture in places for _, share in mixture])
        self.bounds = bounds_of(np.array([len(mixture) for mixture in places]))
        self._is_plain = all(len(locus.trees) == 1 for locus in data.loci)

    def means(self, rows: np.ndarray) -> np.ndarray:
        return rows if self._is_plain else sum_rows(rows, self.trees, self.shares, self.bounds)

    def log_means(self, log_values: np.ndarray) -> np.ndarray:
        return np.logaddexp.reduceat(log_values[self.trees] + log(self.shares), self.bounds[:-1])
