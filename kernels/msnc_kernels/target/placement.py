"""The jumps of substitution histories on the branches of any gene tree that has their splits.

Substitution is reversible, so the two branches at the root count as one. Otherwise the jumps on
each would hold the root in place along a path on which the sequences leave it free.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from msnc_kernels import vector_math
from msnc_kernels.state.genealogy import Ranking, clades, take

__all__ = [
    "Placement",
    "Splits",
    "is_root",
    "log_branch_densities",
    "log_history_density",
    "place",
    "splits_of",
    "unrooted",
]


class Splits(NamedTuple):
    """The jumps on each branch of unrooted trees.

    Attributes
    ----------
    sides
        [words, N - 1, loci] For each coalescence, the side of its branch that lacks the first tip.
    jumps
        [2N - 1, loci] Above each node. The lower-numbered child of the root has those of both.
    """

    sides: Array
    jumps: Array


class Placement(NamedTuple):
    """The jumps on the branches of certain gene trees.

    Attributes
    ----------
    below
        [N - 1, 2, loci] On the branches of each coalescence of `ranked`; at the root, all on one.
    above
        [N - 1, loci] On the unrooted branch above each.
    fits
        [loci] False if a split that has jumps is not in the tree.
    """

    ranked: Ranking
    below: Array
    above: Array
    fits: Array


def _sides(children: Array) -> Array:
    below = clades(children)
    return jnp.where(below[0] & 1 == 1, below ^ below[:, -1:], below)


def is_root(rows: Array) -> np.ndarray:
    return (np.arange(len(rows)) == len(rows) - 1)[:, None, None]


def splits_of(children: Array, jumps: Array) -> Splits:
    """From the `jumps` [2N - 1, loci] above each node of rooted trees."""
    nodes, pair = np.arange(len(jumps), dtype=np.int32)[:, None], children[-1]
    both = take(jumps, pair).sum(axis=0, dtype=jnp.int32)
    jumps = jnp.where(nodes == pair.max(axis=0), 0, jumps)
    return Splits(_sides(children), jnp.where(nodes == pair.min(axis=0), both, jumps))


def place(splits: Splits, ranked: Ranking) -> Placement:
    tips, is_same = len(ranked.rank), jnp.array(True)
    for new, old in zip(_sides(ranked.children), splits.sides, strict=True):
        is_same &= new[:, None] == old
    above = jnp.where(is_same, splits.jumps[tips:], 0).sum(axis=1, dtype=jnp.int32)
    below = take(jnp.concatenate([splits.jumps[:tips], above]), ranked.children)
    # Two inner children of the root have one split, and both have found its jumps.
    once = jnp.maximum(below, below[:, ::-1]) * np.array([[1], [0]], np.int32)
    below = jnp.where(is_root(below), once, below)
    placed = (below[:, 0] + below[:, 1]).sum(axis=0, dtype=jnp.int32)
    return Placement(ranked, below, above, placed == splits.jumps.sum(axis=0, dtype=jnp.int32))


def unrooted(lengths: Array) -> Array:
    """[N - 1, 2, loci] With the sum of the root's two in place of each."""
    return lengths + jnp.where(is_root(lengths), lengths[-1, ::-1], 0.0)


def log_branch_densities(
    jumps: Array, exposure: Array, lengths: Array, shape: Array | None
) -> Array:
    """[N - 1, 2, loci] From `Placement.below`. Residual rates of a `shape` are integrated out."""
    whole = unrooted(lengths)
    terms = jnp.where(jumps > 0, jumps * vector_math.log(whole), 0.0)
    if shape is None:
        return terms - exposure * lengths
    # The root's two branches have one rate between them.
    own = jnp.where(is_root(lengths), shape / 2, shape)
    return terms - (jumps + own) * vector_math.log(1 + exposure / shape * whole)


def log_history_density(
    jumps: Array, exposure: Array, lengths: Array, shape: Array | None = None
) -> Array:
    """[loci]"""
    terms = log_branch_densities(jumps, exposure, lengths, shape)
    return (terms[:, 0] + terms[:, 1]).sum(axis=0)
