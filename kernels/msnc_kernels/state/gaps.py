"""Heights as free coordinates, in which a posterior from topologies is nearly a product.

A tree node has the log of its gap above the oldest tree node or tip below it. A reticulation has
the logit of its place between that one and its younger parent.
"""

import jax.numpy as jnp
from jax import Array, lax
from jax.nn import sigmoid

from msnc_kernels.state.network import NetworkArrays

__all__ = ["from_gaps", "to_gaps"]


def _oldest_child(network: NetworkArrays, values: Array) -> Array:
    return jnp.where(network.parent == network.node[:, None], values, 0.0).max(axis=1)


def _younger_parent(network: NetworkArrays) -> Array:
    return jnp.where(network.node == network.node[:, None], network.top, jnp.inf).min(axis=1)


def to_gaps(network: NetworkArrays) -> tuple[NetworkArrays, Array]:
    """With coordinates in place of heights; and the log Jacobian of that change."""
    is_hybrid = network.slots >= network.first_reticulation

    def pass_up(_: Array, floor: Array) -> Array:
        return _oldest_child(network, jnp.where(is_hybrid, floor, network.height))

    floor = lax.fori_loop(0, network.reticulation_count + 1, pass_up, 0 * network.height)
    below, above = network.height - floor, _younger_parent(network) - network.height
    values = jnp.log(jnp.where(is_hybrid, below / above, below))
    slopes = jnp.log(1 / below + jnp.where(is_hybrid, 1 / above, 0.0))
    is_inner = network.is_inner_node
    values = jnp.where(is_inner, values, 0.0)[network.node]
    return network._replace(height=values), jnp.where(is_inner, slopes, 0.0).sum()


def from_gaps(network: NetworkArrays) -> NetworkArrays:
    """The inverse of `to_gaps`."""
    is_hybrid = network.active & (network.slots >= network.first_reticulation)
    gap = jnp.where(network.active & network.is_tree_slot, jnp.exp(network.height), 0.0)
    place, count = sigmoid(network.height), network.reticulation_count

    def pass_up(_: Array, floor: Array) -> Array:
        return gap + _oldest_child(network, floor)

    floor = lax.fori_loop(0, network.species_count + 2 * count, pass_up, gap)

    def pass_down(_: Array, height: Array) -> Array:
        room = _younger_parent(network._replace(height=height)) - floor
        return jnp.where(is_hybrid, floor + place * room, floor)

    return network._replace(height=lax.fori_loop(0, count, pass_down, floor))
