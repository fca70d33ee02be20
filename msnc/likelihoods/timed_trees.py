"""Observed gene trees with their times, in coalescent units."""

from dataclasses import dataclass, replace
from math import log

from msnc.data.gene_trees import GeneTree
from msnc.data.observed_trees import GeneTrees, ObservedTree


@dataclass(frozen=True)
class TimedTree:
    """A polytomy is resolved in one way; all ways have the same density, and are counted."""

    tree: GeneTree
    log_resolutions: float


def timed_trees(data: GeneTrees, theta: float | None) -> list[TimedTree]:
    """Every tree of every locus. Raises `InputError` for one that is not ultrametric."""
    scale = 1.0 if theta is None else 2 / theta
    timed = []
    for locus in data.loci:
        for observed in locus.trees:
            tree = GeneTree.from_observed(_resolved(observed), source=locus.place or locus.name)
            ways = sum(
                log(odd) for row in observed.children for odd in range(3, 2 * len(row) - 2, 2)
            )
            tree = replace(tree, heights=tuple(scale * height for height in tree.heights))
            timed.append(TimedTree(tree, ways))
    return timed


def _resolved(tree: ObservedTree) -> ObservedTree:
    if tree.lengths is None or len(tree.children) == len(tree.tips) - 1:
        return tree
    number, lengths = list(range(len(tree.tips))), list(tree.lengths[: len(tree.tips)])
    children = []
    for node, (first, *others) in enumerate(tree.children, len(tree.tips)):
        top = number[first]
        for other in others:
            children.append((top, number[other]))
            top = len(lengths)
            lengths.append(0.0)
        number.append(top)
        lengths[top] = tree.lengths[node] if node < len(tree.lengths) else 0.0
    return ObservedTree(tree.tips, tuple(children), tuple(lengths[:-1]))
