"""Alignments as weighted site patterns, laid out for pruning all loci at once."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

__all__ = ["SitePatterns", "site_patterns"]

_MISSING = 15
# Blocks fill the processor's vectors. XLA copies narrower ones number by number, which is slower.
_WIDTH_STEP = 8
_MIN_WIDTH = 24
# What a block costs to set up, in patterns.
_BLOCK_COST = 8
# Rounding up lets similar data sets share a compiled program.
_BLOCK_STEP = 8


class SitePatterns(NamedTuple):
    """The patterns of all loci in blocks of equal width, so one long locus does not pad the rest.

    Attributes
    ----------
    states
        [N, blocks, width] The bases that each tip may have, as bits A = 1, C = 2, G = 4, T = 8.
    weights
        [blocks, width] The number of sites with each pattern; zero for padding.
    locus
        [blocks] The locus of each block.
    blocks
        [most blocks of a locus, loci] The blocks of each locus, padded with the number of blocks.
    """

    states: Array
    weights: Array
    locus: Array
    blocks: Array


def _rename_bases(states: np.ndarray) -> np.ndarray:
    """Number the bases of each site by where they first occur, ambiguous tips included."""
    planes = (states[None] >> np.arange(4, dtype=np.uint8)[:, None, None]) & 1
    packed = np.packbits(planes, axis=1)
    order = np.lexsort(packed.transpose(1, 0, 2)[::-1], axis=0)[::-1]
    planes = np.take_along_axis(planes, order[:, None, :], axis=0)
    return (planes << np.arange(4, dtype=np.uint8)[:, None, None]).sum(axis=0, dtype=np.uint8)


def _distinct_columns(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    columns = np.ascontiguousarray(states.T)
    keys = columns.view(f"V{columns.shape[1]}").ravel()
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return states[:, first], counts


def _block_width(sizes: np.ndarray) -> int:
    widths = np.arange(_MIN_WIDTH, max(_MIN_WIDTH, sizes.max()) + _WIDTH_STEP, _WIDTH_STEP)
    costs = [(-(-sizes // width)).sum() * (width + _BLOCK_COST) for width in widths]
    return int(widths[np.argmin(costs)])


def site_patterns(alignments: Sequence[np.ndarray], *, jc69_only: bool = False) -> SitePatterns:
    """Compress alignments for `log_likelihood`.

    Parameters
    ----------
    alignments
        One array [sequences, sites] per locus, of bits A = 1, C = 2, G = 4, T = 8. An ambiguous
        site has several bits, and a gap has all four. Row i is tip i of the locus's gene tree;
        a locus with fewer rows than the others lacks the last tips.
    jc69_only
        Also merge patterns that differ by a renaming of bases. That leaves several times fewer,
        but is right under JC69 alone.

    Examples
    --------
    >>> alignment = np.array([[1, 1, 2], [1, 1, 2]])  # AAC, twice
    >>> site_patterns([alignment]).weights[0, :3].tolist()
    [2.0, 1.0, 0.0]
    >>> site_patterns([alignment], jc69_only=True).weights[0, :3].tolist()
    [3.0, 0.0, 0.0]
    """
    loci = []
    for alignment in alignments:
        states, counts = _distinct_columns(np.asarray(alignment, np.uint8))
        if jc69_only:
            renamed = _rename_bases(states)
            states, index = np.unique(renamed, axis=1, return_inverse=True)
            counts = np.bincount(index.ravel(), counts)
        loci.append((states, counts))
    sizes = np.array([max(1, len(counts)) for _, counts in loci])
    width = _block_width(sizes)
    block_counts = -(-sizes // width)
    starts, total = np.cumsum(block_counts) - block_counts, block_counts.sum()
    if total > len(loci):
        total += -total % _BLOCK_STEP
    owner = np.repeat(np.arange(len(loci), dtype=np.int32), block_counts)
    tips = max(2, *(len(states) for states, _ in loci))
    all_states = np.full((tips, total * width), _MISSING, np.uint8)
    weights = np.zeros(total * width)
    for start, (states, counts) in zip(starts * width, loci, strict=True):
        all_states[: len(states), start : start + len(counts)] = states
        weights[start : start + len(counts)] = counts
    nth = np.arange(block_counts.max())[:, None]
    return SitePatterns(
        states=jnp.asarray(all_states.reshape(tips, total, width)),
        weights=jnp.asarray(weights.reshape(total, width)),
        locus=jnp.asarray(np.pad(owner, (0, total - len(owner)))),
        blocks=jnp.asarray(np.where(nth < block_counts, starts + nth, total).astype(np.int32)),
    )
