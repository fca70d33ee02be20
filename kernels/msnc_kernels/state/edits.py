"""Detach and attach the two ends of a network edge: the steps of every topology move.

Attaching splits an edge in two and detaching merges two into one. The longer piece shares its
theta with the whole edge, and the shorter piece's theta travels with the moving node, so each
attachment is undone exactly by a detachment and no Jacobian arises. The pieces' rates keep the
whole's rate times length, and the log of their ratio travels; in log rates the Jacobian is 1.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from msnc_kernels.state.network import UNUSED, NetworkArrays

__all__ = [
    "Populations",
    "attach_head",
    "attach_tail",
    "detach_head",
    "detach_tail",
    "other_edge",
    "put",
    "swap",
]


class Populations(NamedTuple):
    """A network with a theta for each edge and, under a relaxed clock, a rate."""

    network: NetworkArrays
    theta: Array
    log_rate: Array | None = None


def put(values: Array, index: Array, value: Array | float) -> Array:
    """`values.at[index].set(value)` as a select, which fuses with its neighbours."""
    return jnp.where(jnp.arange(values.shape[0], dtype=jnp.int32) == index, value, values)


def swap(values: Array, first: Array, second: Array) -> Array:
    return put(put(values, first, values[second]), second, values[first])


def other_edge(network: NetworkArrays, edge: Array) -> Array:
    """The other edge into the same reticulation."""
    is_second = edge >= network.size - network.capacity
    return jnp.where(is_second, edge - network.capacity, edge + network.capacity)


def _theta_by_length(split: NetworkArrays, theta: Array, lower: Array, upper: Array) -> Array:
    length = split.top - split.height
    return jnp.where(length[upper] > length[lower], swap(theta, lower, upper), theta)


def _log_mean_over_lower(split: NetworkArrays, lower: Array, upper: Array, ratio: Array) -> Array:
    """The log of the pieces' mean rate over the lower's, from the log `ratio` upper to lower."""
    length = split.top - split.height
    return jnp.log1p(jnp.expm1(ratio) * length[upper] / (length[lower] + length[upper]))


def _merge(populations: Populations, lower: Array, upper: Array) -> Populations:
    network, theta, log_rate = populations
    if log_rate is not None:
        ratio = log_rate[upper] - log_rate[lower]
        whole = log_rate[lower] + _log_mean_over_lower(network, lower, upper, ratio)
        log_rate = put(put(log_rate, lower, whole), upper, ratio)
    parent = put(put(network.parent, lower, network.parent[upper]), upper, UNUSED)
    return Populations(
        network._replace(parent=parent), _theta_by_length(network, theta, lower, upper), log_rate
    )


def _split(populations: Populations, lower: Array, upper: Array, height: Array) -> Populations:
    network, theta, log_rate = populations
    nodes = jnp.asarray(network.node)
    network = network._replace(
        parent=put(put(network.parent, upper, network.parent[lower]), lower, nodes[upper]),
        height=jnp.where(nodes == nodes[upper], height, network.height),
    )
    if log_rate is not None:
        own = log_rate[lower] - _log_mean_over_lower(network, lower, upper, log_rate[upper])
        log_rate = put(put(log_rate, lower, own), upper, own + log_rate[upper])
    return Populations(network, _theta_by_length(network, theta, lower, upper), log_rate)


def detach_tail(populations: Populations, edge: Array) -> tuple[Populations, Array]:
    """Take out the tree node above `edge`. Also returns the edge that the node lay on."""
    network = populations.network
    tail = network.parent[edge]
    sibling = jnp.where((network.parent == tail) & (network.slots != edge), network.slots, 0).max()
    return _merge(populations, sibling, tail), sibling


def attach_tail(populations: Populations, edge: Array, onto: Array, height: Array) -> Populations:
    """Put the detached tree node above `edge` on the edge `onto`."""
    return _split(populations, onto, populations.network.parent[edge], height)


def detach_head(populations: Populations, edge: Array) -> tuple[Populations, Array]:
    """Take out the reticulation below `edge`. Also returns the edge that it lay on."""
    network = populations.network
    head = jnp.asarray(network.node)[edge]
    child = jnp.where(network.parent == head, network.slots, 0).max()
    return _merge(populations, child, other_edge(network, edge)), child


def attach_head(populations: Populations, edge: Array, onto: Array, height: Array) -> Populations:
    """Put the detached reticulation below `edge` on the edge `onto`."""
    return _split(populations, onto, other_edge(populations.network, edge), height)
