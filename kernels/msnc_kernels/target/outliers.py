"""Outlier loci, whose gene trees ignore the network: a coalescent in one population.

Each has a theta of its own, inverse gamma with shape 1, so that trees of any height are plausible.
"""

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from msnc_kernels import random, vector_math
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import Coalescences

__all__ = ["draw_theta", "log_marginal", "log_one_population", "log_prior_theta"]


def _pair_time(genes: Coalescences) -> Array:
    return (genes.end * bitsets.count(genes.outlived_by)).sum(axis=0)


def log_prior_theta(theta: Array, scale: Array) -> Array:
    return jnp.log(scale / theta**2) - scale / theta


def log_one_population(genes: Coalescences, present: Array, theta: Array) -> Array:
    """[loci] The density of the gene trees."""
    return (present.sum(axis=0) - 1) * jnp.log(2 / theta) - 2 * _pair_time(genes) / theta


def log_marginal(genes: Coalescences, present: Array, scale: Array) -> Array:
    """[loci] The same with theta integrated out."""
    tips = present.sum(axis=0)
    constant = (tips - 1) * jnp.log(2) + jnp.log(scale) + gammaln(tips.astype(float))
    return constant - tips * jnp.log(scale + 2 * _pair_time(genes))


def draw_theta(seed: Array, genes: Coalescences, present: Array, scale: Array) -> Array:
    """[loci] Given the gene trees."""
    waits = -vector_math.log(random.uniform(seed, present.shape, by_locus=True))
    return (scale + 2 * _pair_time(genes)) / jnp.where(present, waits, 0.0).sum(axis=0)
