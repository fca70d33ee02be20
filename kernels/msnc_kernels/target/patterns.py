"""Alignments as weighted site patterns, laid out for pruning all loci at once."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from msnc_kernels.precision import in_64_bits
from msnc_kernels.target.phase import Phasings, phased

__all__ = ["SitePatterns", "Sites", "by_locus", "each_site", "site_patterns"]

_MISSING = 15
# Blocks fill the processor's vectors. XLA copies narrower ones number by number, which is slower.
_WIDTH_STEP = 8
_MIN_WIDTH, _MOST_PATTERNS = 24, 256
# Tips times patterns whose partials, in four classes of rate, stay in a processor's cache.
_CACHED, _WIDE_ENOUGH = 2400, 96
# What a block costs to set up, in patterns. Those of loci with many are pruned one by one.
_BLOCK_COST, _WIDE_BLOCK_COST, _MANY_PATTERNS = 8, 32, 32
# The same in sites, for drawing histories; and the most that fit in a processor's cache.
_SITE_BLOCK_COST, _MOST_SITES = 100, 1024
# Rounding up lets similar data sets share a compiled program.
_BLOCK_STEP, _LOCUS_STEP = 8, 4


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
    phasings
        None without unphased diploids.
    """

    states: Array
    weights: Array
    locus: Array
    blocks: Array
    phasings: Phasings | None = None


class Sites(NamedTuple):
    """Patterns site by site, in blocks of their own. `locus` and `blocks` are as for patterns.

    Attributes
    ----------
    states
        [blocks, N, width]
    pattern
        [blocks, width] Its place among all patterns, block after block; -1 for padding.
    """

    states: Array
    pattern: Array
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


def _block_width(sizes: np.ndarray, block_cost: int, widest: int) -> int:
    widths = np.arange(
        _MIN_WIDTH, np.clip(sizes.max(), _MIN_WIDTH, widest) + _WIDTH_STEP, _WIDTH_STEP
    )
    costs = [(-(-sizes // width)).sum() * (width + block_cost) for width in widths]
    return int(widths[np.argmin(costs)])


class _Blocks(NamedTuple):
    """`place` [blocks, width] numbers the columns of all loci in turn, and is -1 for padding."""

    place: np.ndarray
    locus: Array
    blocks: Array


def _in_blocks(sizes: np.ndarray, block_cost: int, widest: int) -> _Blocks:
    width = _block_width(np.maximum(sizes, 1), block_cost, widest)
    counts = np.maximum(-(-sizes // width), 1)
    starts, total = np.cumsum(counts) - counts, counts.sum()
    most = counts.max()
    if total > len(sizes):
        total, most = total + -total % _BLOCK_STEP, most + -most % _LOCUS_STEP
    place, columns = np.full(total * width, -1), np.arange(sizes.sum())
    place[columns + np.repeat(starts * width - (np.cumsum(sizes) - sizes), sizes)] = columns
    owner = np.repeat(np.arange(len(sizes), dtype=np.int32), counts)
    nth = np.arange(most)[:, None]
    return _Blocks(
        place.reshape(total, width),
        jnp.asarray(np.pad(owner, (0, total - len(owner)))),
        jnp.asarray(np.where(nth < counts, starts + nth, total).astype(np.int32)),
    )


@in_64_bits
def site_patterns(
    alignments: Sequence[np.ndarray],
    *,
    jc69_only: bool = False,
    diploids: Sequence[ArrayLike] | None = None,
) -> SitePatterns:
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
    diploids
        For each locus, the rows that begin an unphased individual. It takes that row and the next,
        which both hold its codes, and a code of two bases is a heterozygote. The likelihood is then
        the mean over the phases, for up to eight heterozygotes at a site.

    Examples
    --------
    >>> alignment = np.array([[1, 1, 2], [1, 1, 2]])  # AAC, twice
    >>> site_patterns([alignment]).weights[0, :3].tolist()
    [2.0, 1.0, 0.0]
    >>> site_patterns([alignment], jc69_only=True).weights[0, :3].tolist()
    [3.0, 0.0, 0.0]
    """
    loci, ways = [], []
    for number, alignment in enumerate(alignments):
        states, counts = _distinct_columns(np.asarray(alignment, np.uint8))
        if jc69_only:
            renamed = _rename_bases(states)
            states, index = np.unique(renamed, axis=1, return_inverse=True)
            counts = np.bincount(index.ravel(), counts)
        if diploids is not None:
            states, own = phased(states, np.asarray(diploids[number], int))
            nth = np.arange(own.sum()) - np.repeat(np.cumsum(own) - own, own)
            counts = np.where(nth == 0, np.repeat(counts, own), 0)
            ways.append((nth, np.repeat(own, own)))
        loci.append((states, counts))
    sizes = np.array([len(counts) for _, counts in loci])
    cost = _WIDE_BLOCK_COST if sizes.mean() >= _MANY_PATTERNS else _BLOCK_COST
    tips = max(2, *(len(states) for states, _ in loci))
    widest = _MOST_PATTERNS if jc69_only else max(_CACHED // tips, _WIDE_ENOUGH)
    layout = _in_blocks(sizes, cost, min(widest, _MOST_PATTERNS))
    # One more column, which is the padding.
    all_states = np.full((tips, sizes.sum() + 1), _MISSING, np.uint8)
    for end, (states, counts) in zip(np.cumsum(sizes), loci, strict=True):
        all_states[: len(states), end - len(counts) : end] = states
    weights = np.concatenate([*(counts for _, counts in loci), [0.0]])
    states, weights = all_states[:, layout.place], weights[layout.place]
    patterns = SitePatterns(jnp.asarray(states), jnp.asarray(weights), layout.locus, layout.blocks)
    if diploids is None:
        return patterns
    both = np.concatenate([*ways, [[0], [1]]], axis=1)[:, layout.place]
    return patterns._replace(phasings=Phasings(*jnp.asarray(both, jnp.int32)))


def each_site(patterns: SitePatterns) -> Sites:
    """Each pattern as many times as it occurs."""
    weights = np.asarray(patterns.weights).astype(int)
    sizes = np.bincount(patterns.locus, weights.sum(axis=1), patterns.blocks.shape[1]).astype(int)
    layout = _in_blocks(sizes, _SITE_BLOCK_COST, _MOST_SITES)
    pattern = np.append(np.repeat(np.arange(weights.size), weights.ravel()), -1)[layout.place]
    columns = np.asarray(patterns.states).reshape(len(patterns.states), -1)
    states = np.where(pattern < 0, _MISSING, columns[:, pattern]).astype(np.uint8).swapaxes(0, 1)
    return Sites(jnp.asarray(states), jnp.asarray(pattern, jnp.int32), layout.locus, layout.blocks)


def by_locus(values: Array, blocks: Array) -> Array:
    """Sum `values` [..., blocks] over the `blocks` of each locus."""
    if values.shape[-1] == blocks.shape[1]:
        return values
    padded = jnp.concatenate([values, jnp.zeros_like(values[..., :1])], axis=-1)
    return padded[..., blocks].sum(axis=-2, dtype=values.dtype)
