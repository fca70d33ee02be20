"""Carrying gene trees from one network to another, changing their ages as little as will do."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels import bitsets
from msnc_kernels.embedding import Sampling, over_edges
from msnc_kernels.genealogy import Lineages, ranking
from msnc_kernels.network import FOREVER, NetworkArrays, layout

__all__ = ["meeting_heights", "transport"]


def meeting_heights(network: NetworkArrays) -> Array:
    """[species, species] The least height at which lineages of two species can coalesce."""
    edges, count = layout(network), network.species_count

    def step(edge: Array, reaches: Array) -> Array:
        below = reaches[edges.children[0, edge]] | reaches[edges.children[1, edge]]
        return jnp.where((network.slots == edge)[:, None], below, reaches)

    reaches = over_edges(edges, step, jnp.asarray(np.eye(network.size, count, dtype=bool)), count)
    shared = reaches[:, :, None] & reaches[:, None, :]
    return jnp.where(shared, network.height[:, None, None], FOREVER).min(axis=0)


def transport(
    lineages: Lineages, sampling: Sampling, old: Array, new: Array, window: Array
) -> tuple[Lineages, Array]:
    """Map ages that respect the `old` meeting heights one to one onto those that respect the `new`.

    Each node has a floor: its children, or the height at which its species can all have met. From
    the tips up, ages within `window` of the higher floor stretch from the old floor to the new.
    Exchanging `old` and `new` gives the inverse map. Also returns the log Jacobian [loci].
    """
    size, loci = lineages.end.shape
    ending, _ = ranking(lineages)
    index, meeting = lineages.index, jnp.stack([old, new])[..., None]

    def step(rank: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        members, last_node, end, log_jacobian = state
        is_ending = index == ending[rank]
        is_joined = index == jnp.where(is_ending, lineages.target, 0).max(axis=0)
        clade = (members & (is_ending | is_joined)).any(axis=1)
        floors = jnp.maximum(
            jnp.where(clade & clade[:, None], meeting, 0.0).max(axis=(1, 2)),
            jnp.where(is_ending | is_joined, last_node, 0.0).max(axis=1),
        )
        age, knot = jnp.where(is_ending, lineages.end, 0.0).max(axis=0), floors.max(axis=0) + window
        is_real = (is_ending & sampling.present).any(axis=0)
        slope = jnp.where(is_real & (age < knot), (knot - floors[1]) / (knot - floors[0]), 1.0)
        ages = jnp.stack([age, age + (slope - 1) * (age - knot)])
        return (
            jnp.where(is_joined, clade[:, None], members),
            jnp.where(is_joined, ages[:, None], last_node),
            jnp.where(is_ending, ages[1], end),
            log_jacobian + jnp.log(slope),
        )

    members = bitsets.unpack(sampling.tips, size)
    start = (members, jnp.zeros((2, size, loci)), lineages.end, jnp.zeros(loci))
    *_, end, log_jacobian = lax.fori_loop(0, size - 1, step, start)
    return lineages._replace(end=end), log_jacobian
