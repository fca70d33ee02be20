"""Paths between the tips of a gene tree."""

import numpy as np

from msnc.data.observed_trees import ObservedTree


def tips_below(tree: ObservedTree) -> np.ndarray:
    """[branches, tips]: 1 where the tip descends from the branch, which is numbered as its node."""
    size = len(tree.tips)
    below = np.eye(size + len(tree.children), size)
    for node, children in enumerate(tree.children, size):
        for child in children:
            below[node] += below[child]
    return below[:-1]


def path_lengths(tree: ObservedTree) -> np.ndarray:
    """[tips, tips]: the length of the path between them, wherever the root is."""
    below = tips_below(tree)
    upward = (below.T * np.asarray(tree.lengths)) @ (1 - below)
    return upward + upward.T
