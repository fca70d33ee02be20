"""Umbrella sampling: a weight on the networks in which a reticulation is half gone.

To come or go, a reticulation must pass through small gammas, which the posterior may all but rule
out. Chains therefore sample the posterior times a weight of at least 1, and a sweep is repeated
until a toss with the chance 1/weight ends it. The states in which sweeps end have no weight left.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from msnc_kernels.state.network import NetworkArrays
from msnc_kernels.target.surrogate import species_bit

__all__ = ["KNOTS", "Umbrella", "clusters", "flows", "shares_of_knots"]

# In the square root of gamma, on which scale it takes steps of one size everywhere.
KNOTS = np.arange(1, 8) / 10


def clusters(network: NetworkArrays) -> Array:
    """[edges] A code of the species that take each edge in the major tree; 0 for none."""
    is_second = network.slots >= network.size - network.capacity
    is_major = jnp.where(is_second, network.inheritance > 0.5, network.inheritance >= 0.5)
    parent = jnp.maximum(network.parent, 0)
    above = jnp.where(network.parent >= 0, parent + network.capacity * ~is_major[parent], -1)
    tips = [species_bit(tip) for tip in range(network.species_count)]
    found = jnp.array(tips + [0] * (network.size - len(tips)), jnp.uint32)
    # Each turn doubles how far down an edge sees. A loop would be slow to compile in every move.
    for _ in range((network.species_count + 2 * network.capacity).bit_length()):
        is_above = above[:, None] == network.slots
        found += jnp.where(is_above, found[:, None], 0).sum(axis=0, dtype=jnp.uint32)
        above = jnp.where(is_above, above, -1).max(axis=1)
    return found


def flows(network: NetworkArrays) -> tuple[Array, Array]:
    """Of each minor edge: the `clusters` [K, 2] at its head and its tail, and its gamma [K]."""
    own, first, count = clusters(network), network.first_reticulation, network.capacity
    at_node = own + jnp.concatenate([0 * own[:first], jnp.roll(own[first:], count)])
    minor = first + np.arange(count) + count * (network.gamma >= 0.5)
    ends = jnp.stack([at_node[first : first + count], at_node[network.parent[minor]]], axis=1)
    return ends, network.inheritance[minor]


def shares_of_knots(gamma: Array) -> Array:
    """[..., knots] For interpolating between them."""
    root = jnp.sqrt(gamma).clip(KNOTS[0], KNOTS[-1])[..., None]
    return jnp.maximum(1 - jnp.abs(root - KNOTS) / (KNOTS[1] - KNOTS[0]), 0.0)


class Umbrella(NamedTuple):
    """The few `flows` that come and go slowly.

    Attributes
    ----------
    ends
        [flows, 2]
    boost
        [flows, knots] What each adds to the weight.
    aim
        [flows] The share of `add` that is aimed at each.
    """

    ends: Array
    boost: Array
    aim: Array

    def matches(self, ends: Array) -> Array:
        """[..., flows] For `ends` [..., 2]."""
        return (ends[..., :1] == self.ends[:, 0]) & (ends[..., 1:] == self.ends[:, 1])

    def log_weight(self, network: NetworkArrays) -> Array:
        ends, gamma = flows(network)
        boosts = (shares_of_knots(gamma)[:, None] * self.boost).sum(axis=-1)
        counts = self.matches(ends) & network.has_reticulation[:, None]
        return jnp.log1p(jnp.where(counts, boosts, 0.0).sum())
