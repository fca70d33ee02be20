"""Gene trees as the arrays of `msnc_kernels.surrogate`."""

from functools import reduce
from math import comb, prod
from operator import or_

import numpy as np

from msnc.data.observed_trees import GeneTrees, ObservedTree
from msnc.likelihoods.forests import pair_index
from msnc.likelihoods.lineage_counts import series
from msnc.likelihoods.mixtures import Mixtures, locus_weights, tip_species
from msnc.likelihoods.surface import padded
from msnc_kernels.target.surrogate import NO_CLADE, Surrogate, species_bit

# More lineages in one edge are counted as this many.
_MOST_LINEAGES = 9

# For each inner node, the clades of its children.
ChildClades = tuple[tuple[int, ...], ...]


def _padded_size(count: int) -> int:
    return max(16, -(-count // 8) * 8)


def _one_order(entering: int, leaving: int) -> float:
    """The chance of one given sequence of coalescences."""
    return 1 / prod(comb(count, 2) for count in range(leaving + 1, entering + 1))


def _coefficients(lineages: int) -> np.ndarray:
    """Lineages that need not have left the edge still coalesce above it, beside one other."""
    chances, table = series(lineages).coefficients, np.zeros((lineages + 1,) * 3)
    for entering, leaving, fewest in np.ndindex(table.shape):
        if entering >= leaving >= fewest > 0:
            order = _one_order(entering, leaving) * _one_order(leaving + 1, fewest + 1)
            table[:, entering, fewest] += order * chances[:, pair_index(entering, leaving)]
    return table


def pack_surrogate(data: GeneTrees, crowded: tuple[int, ...]) -> Surrogate:
    species, distinct = tip_species(data), dict[ChildClades, int]()

    def number(tree: ObservedTree) -> int:
        clades, nodes = [species_bit(species[tip]) for tip in tree.tips], []
        for children in tree.children:
            nodes.append(tuple(sorted(clades[child] for child in children)))
            clades.append(reduce(or_, nodes[-1]))
        return distinct.setdefault(tuple(sorted(nodes)), len(distinct))

    mixtures = Mixtures(data, number)
    inner, degree = (
        max(1, *map(len, distinct)),
        max((len(n) for s in distinct for n in s), default=2),
    )
    children = np.full((degree, inner, _padded_size(len(distinct))), NO_CLADE, np.uint32)
    clades = children[0].copy()
    for tree, nodes in enumerate(distinct):
        for node, below in enumerate(nodes):
            children[: len(below), node, tree], clades[node, tree] = below, reduce(or_, below)
    tips = max(len(tree.tips) for locus in data.loci for tree in locus.trees)
    lineages, entries = min(tips, _MOST_LINEAGES), _padded_size(len(mixtures.trees))
    weights = np.bincount(mixtures.of_locus, locus_weights(data))
    locus = np.arange(len(weights)).repeat(np.diff(mixtures.bounds))
    by_locus = (padded(x, entries) for x in (mixtures.trees, mixtures.shares, locus, weights))
    factors = series(lineages).rates, _coefficients(lineages)
    arrays = clades, children, np.array(crowded, np.int32), *factors, *by_locus
    return Surrogate._make(arrays)
