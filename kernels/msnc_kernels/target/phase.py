"""Unphased diploids: a column's likelihood is the mean over the ways to phase its heterozygotes."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

__all__ = ["MOST_PHASED", "Phasings", "draw_phasings", "mean_over_phasings", "phased"]

# Each doubles the patterns of its column. Any further ones are read as uncertain bases.
MOST_PHASED = 8
_IS_TWO_BASES = np.array([code.bit_count() == 2 for code in range(16)])


class Phasings(NamedTuple):
    """Patterns [blocks, width] that phase one column follow each other; the first has its weight.

    Attributes
    ----------
    nth, ways
        Which of how many each is.
    """

    nth: Array
    ways: Array


def phased(columns: np.ndarray, diploids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every phasing of `columns` [N, columns], and how many each has.

    `diploids` are the first of the two rows of each individual, which both hold its codes.
    """
    is_mixed = _IS_TWO_BASES[columns[diploids]]
    order = np.cumsum(is_mixed, axis=0) - 1
    is_mixed &= order < MOST_PHASED
    counts = 2 ** is_mixed.sum(axis=0)
    column = np.repeat(np.arange(len(counts)), counts)
    nth = np.arange(len(column)) - (np.cumsum(counts) - counts)[column]
    states = columns[:, column]
    both, is_mixed = states[diploids], is_mixed[:, column]
    lower = both & (~both + np.uint8(1))
    first = np.where(nth >> np.maximum(order[:, column], 0) & 1, both ^ lower, lower)
    states[diploids] = np.where(is_mixed, first, both)
    states[diploids + 1] = np.where(is_mixed, both ^ first, states[diploids + 1])
    return states, counts


def _sums(phasings: Phasings, site: Array, exponent: Array) -> tuple[Array, Array, Array]:
    """Flat: each pattern's chance by its first's exponent, their sums at the first, and those."""
    first = jnp.arange(site.size, dtype=np.int32) - phasings.nth.ravel()
    if exponent.shape == site.shape:
        site = site * jnp.exp2(exponent - exponent.ravel()[first].reshape(site.shape))
    site = site.ravel()
    return site, jnp.zeros_like(site).at[first].add(site, indices_are_sorted=True), first


def mean_over_phasings(phasings: Phasings, site: Array, exponent: Array) -> Array:
    """[blocks, width] At the first pattern of each column; 1 at the others."""
    total = _sums(phasings, site, exponent)[1].reshape(site.shape)
    return jnp.where(phasings.nth == 0, total / phasings.ways, 1.0)


def draw_phasings(
    luck: Array, phasings: Phasings, site: Array, exponent: Array, pattern: Array
) -> Array:
    """For each site, one of the phasings of its first `pattern`, by their chances."""
    site, total, first = _sums(phasings, site, exponent)
    share = site / total[first]
    before, count = jnp.cumsum(share) - share, phasings.ways.ravel()[pattern]
    wanted = before[pattern] + luck

    def halve(state: tuple[Array, Array]) -> tuple[Array, Array]:
        step, found = state
        goes_on = (step < count) & (before[found + step] < wanted)
        return step // 2, jnp.where(goes_on, found + step, found)

    found = lax.while_loop(lambda state: state[0] > 0, halve, (count.max() // 2, pattern))[1]
    return jnp.where(pattern < 0, pattern, found)
