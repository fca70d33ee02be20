"""Carrying gene trees from one network to another, changing their ages as little as will do."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels import bitsets
from msnc_kernels.embedding import Sampling, over_edges
from msnc_kernels.genealogy import Lineages, ranking
from msnc_kernels.network import FOREVER, NetworkArrays, layout

__all__ = ["follow_floors", "meeting_heights", "transport"]


def meeting_heights(network: NetworkArrays) -> Array:
    """[species, species] The least height at which lineages of two species can coalesce."""
    edges, count = layout(network), network.species_count

    def step(edge: Array, reaches: Array) -> Array:
        below = reaches[edges.children[0, edge]] | reaches[edges.children[1, edge]]
        return jnp.where((network.slots == edge)[:, None], below, reaches)

    reaches = over_edges(edges, step, jnp.asarray(np.eye(network.size, count, dtype=bool)), count)
    shared = reaches[:, :, None] & reaches[:, None, :]
    return jnp.where(shared, network.height[:, None, None], FOREVER).min(axis=0)


def _take(values: Array, index: Array) -> Array:
    return jnp.take_along_axis(values, index, axis=0, mode="promise_in_bounds")


def follow_floors(
    lineages: Lineages,
    ranked: tuple[Array, Array],
    floors: tuple[Array, Array],
    window: Array,
    ceiling: Array | float = FOREVER,
) -> tuple[Lineages, Array]:
    """Map ages one to one from above their old `floors` [N, loci] to above their new ones.

    A node rests on its floor or its older child. From the tips up, an age that is within `window`
    of the higher of the two places, and below `ceiling`, stretches from the old place to the new.
    Exchanging the floors gives the inverse map. Also returns the log Jacobian [loci].
    """
    (ending, children), (size, loci) = ranked, lineages.end.shape
    ages, old_floor, new_floor = (_take(values, ending) for values in (lineages.end, *floors))
    old = jnp.concatenate([jnp.zeros((size, loci)), ages])
    old_rest = jnp.maximum(
        old_floor, _take(old, children.reshape(-1, loci)).reshape(-1, 2, loci).max(axis=1)
    )

    def step(rank: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        new, log_jacobian = state
        below, age = _take(new, children[rank]), ages[rank]
        rest = jnp.maximum(new_floor[rank], jnp.maximum(below[0], below[1]))
        knot = jnp.minimum(jnp.maximum(rest, old_rest[rank]) + window, ceiling)
        slope = jnp.where(age < knot, (knot - rest) / (knot - old_rest[rank]), 1.0)
        new = lax.dynamic_update_index_in_dim(new, age + (slope - 1) * (age - knot), size + rank, 0)
        return new, log_jacobian + jnp.log(slope)

    new, log_jacobian = lax.fori_loop(0, size - 1, step, (old, jnp.zeros(loci)))
    is_ending = ending[:, None] == lineages.index
    end = jnp.where(is_ending, new[size:, None], 0.0).sum(axis=0)
    return lineages._replace(end=jnp.where(lineages.target < 0, FOREVER, end)), log_jacobian


def transport(
    lineages: Lineages, sampling: Sampling, old: Array, new: Array, window: Array
) -> tuple[Lineages, Array]:
    """`follow_floors`, where a node's floor is the height at which its species can all have met."""
    size = lineages.end.shape[0]
    ranked, index = ranking(lineages), lineages.index

    def join(rank: Array, clades: Array) -> Array:
        is_ending = index == ranked[0][rank]
        is_joined = index == jnp.where(is_ending, lineages.target, 0).max(axis=0)
        both = is_ending | is_joined
        return jnp.where(both, (clades & both).any(axis=1, keepdims=True), clades)

    # In the end, each lineage holds the species below the node where it ends.
    clades = lax.fori_loop(0, size - 1, join, bitsets.unpack(sampling.tips, size))
    pairs = clades & clades[:, None] & sampling.present
    before, after = (
        jnp.where(pairs, at[..., None, None], 0.0).max(axis=(0, 1)) for at in (old, new)
    )
    return follow_floors(lineages, ranked, (before, after), window)
