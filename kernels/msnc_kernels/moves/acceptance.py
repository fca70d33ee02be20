"""Accept or reject, for every move."""

from collections.abc import Mapping
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from msnc_kernels import random, vector_math

__all__ = ["Factors", "accept", "log_product", "select", "threshold"]

Tree = TypeVar("Tree")
# The logarithms of the factors of an acceptance ratio, by name.
Factors = Mapping[str, Array | float]


def select(condition: Array, new: Tree, old: Tree) -> Tree:
    """Pick between pytrees, as a whole or along the last axes; shared leaves cost nothing."""
    return jax.tree.map(lambda a, b: a if a is b else jnp.where(condition, a, b), new, old)


def log_product(move: str, factors: Factors) -> Array:
    """Every factor passes here under its move's name, which is where a mutant leaves one out."""
    return jnp.asarray(sum(factors.values()), float)


def threshold(seed: Array, move: str, factors: Factors, by_locus: bool = False) -> Array:
    """What the logarithm of any further factor must exceed for the proposal to be accepted."""
    log_ratio = log_product(move, factors)
    return vector_math.log(random.uniform(seed, log_ratio.shape, by_locus=by_locus)) - log_ratio


def accept(
    seed: Array,
    move: str,
    factors: Factors,
    new: Tree,
    old: Tree,
    is_possible: Array | bool = True,
    by_locus: bool = False,
) -> tuple[Tree, Array]:
    """The Metropolis-Hastings decision, for each element of the ratio. NaN is a rejection."""
    accepted = is_possible & (threshold(seed, move, factors, by_locus) < 0)
    return select(accepted, new, old), accepted
