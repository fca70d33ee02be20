"""One assignment of slots for each timed network, whatever edits led to it."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels import random
from msnc_kernels.state.edits import Populations, put
from msnc_kernels.state.network import Layout, NetworkArrays, layout

__all__ = ["canonical", "node_codes"]


def node_codes(network: NetworkArrays, edges: Layout) -> Array:
    """[edges] A hash of the subnetwork below each edge."""

    def step(i: Array, code: Array) -> Array:
        edge = edges.order[i]
        below = code[edges.children[0, edge]] + code[edges.children[1, edge]]
        return put(code, edge, random.fold(below, 0))

    tips = random.fold(jnp.uint64(0), network.slots)
    return lax.fori_loop(np.int32(network.species_count), edges.edge_count, step, tips)


def canonical(populations: Populations) -> Populations:
    """Sort nodes by their codes, and nodes that look alike from above by height."""
    network = populations.network
    slots, capacity = network.slots, network.capacity
    code = jnp.where(network.active, node_codes(network, layout(network)), np.uint64(2**64 - 1))
    height = jnp.where(network.active, network.height, slots)
    earlier = (code < code[:, None]) | ((code == code[:, None]) & (height < height[:, None]))
    starts = np.array([network.species_count, network.first_reticulation])
    group = np.searchsorted(starts, slots, side="right")
    is_peer = (group == group[:, None]) & (network.node == slots)
    rank = (earlier & is_peer)[network.node].sum(axis=1, dtype=jnp.int32)
    node = jnp.where(group == 0, slots, starts[group - 1].astype(np.int32) + rank)
    parent = jnp.where(network.parent >= 0, node[network.parent], network.parent)
    first, second = parent[network.first_reticulation :].reshape(2, -1)
    is_second = jnp.concatenate(
        [jnp.zeros(network.first_reticulation, bool), first > second, first <= second]
    )
    source = jnp.where(node + capacity * is_second == slots[:, None], slots, 0).max(axis=1)
    gamma = network.inheritance[source[network.first_reticulation : -capacity]]
    values = (None if x is None else x[source] for x in populations[1:])
    return Populations(NetworkArrays(parent[source], network.height[source], gamma), *values)  # type: ignore[arg-type]
