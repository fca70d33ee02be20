"""A further rate on each branch of each gene tree: gamma, with mean 1.

The two branches at the root count as one. Rates are held as [2N, loci]: those above the tips, and
then those above the coalescence at which each lineage ends. The root's serves the two below it.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln

from msnc_kernels import random
from msnc_kernels.state.genealogy import Ranking, take
from msnc_kernels.target.placement import Placement, is_root, unrooted

__all__ = ["draw_rates", "log_rising", "of_branches", "shape_for", "shape_of"]

# Of the rates. With less, rounding would swamp the density of histories.
_LEAST_VARIANCE = 1e-8


def shape_for(spread: Array) -> Array:
    return 1 / (spread**2 + _LEAST_VARIANCE)


def shape_of(parameters: dict[str, Array]) -> Array | None:
    """None if the model has no such rates."""
    return shape_for(parameters["residual_spread"]) if "residual_spread" in parameters else None


def of_branches(rates: Array, ranked: Ranking) -> Array:
    """[N - 1, 2, loci] Of the branches below each coalescence."""
    above_tips, above_ends = jnp.split(rates, 2)
    by_node = jnp.concatenate([above_tips, take(above_ends, ranked.ending)])
    return jnp.where(is_root(ranked.children), by_node[-1], take(by_node, ranked.children))


def log_rising(jumps: Array, shape: Array) -> Array:
    """The factor of `log_history_density` that depends on the shape but not on the gene trees."""
    return (gammaln(jumps + shape) - gammaln(shape) - jumps * jnp.log(shape)).sum()


def draw_rates(
    seed: Array, placed: Placement, exposure: Array, lengths: Array, shape: Array
) -> Array:
    """From their posterior, given the jumps on branches of these `lengths`."""
    children, rank = placed.ranked.children, placed.ranked.rank
    tips = len(rank)
    # The root has the jumps of both its branches on the first. A node that is left gets none.
    owner = jnp.where(is_root(children), np.array([[2 * tips - 2], [-1]], np.int32), children)
    nodes = jnp.concatenate([jnp.broadcast_to(np.arange(tips)[:, None], rank.shape), tips + rank])

    def by_rate(values: Array) -> Array:
        return jnp.where(owner == nodes[:, None, None], values, 0.0).sum(axis=(1, 2))

    expected = exposure * by_rate(unrooted(lengths))
    return random.gamma(seed, shape + by_rate(placed.below)) / (shape + expected)
