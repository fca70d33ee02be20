"""Observed gene trees with their times, in coalescent units."""

from dataclasses import replace
from math import log

from msnc.data.gene_trees import GeneTree
from msnc.data.observed_trees import GeneTrees, ObservedTree


def timed_trees(data: GeneTrees, theta: float | None) -> list[GeneTree]:
    """Every tree of every locus. Raises `InputError` for one that is not ultrametric."""
    scale, timed = 1.0 if theta is None else 2 / theta, []
    for locus in data.loci:
        for observed in locus.trees:
            binary = observed.resolved() if observed.lengths else observed
            tree = GeneTree.from_observed(binary, source=locus.place or locus.name)
            timed.append(replace(tree, heights=tuple(scale * height for height in tree.heights)))
    return timed


def log_resolutions(tree: ObservedTree) -> float:
    """A polytomy is resolved in one way; all ways have the same density, and are counted."""
    return sum(log(odd) for row in tree.children for odd in range(3, 2 * len(row) - 2, 2))
