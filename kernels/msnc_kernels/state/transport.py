"""Carrying gene trees from one network to another, changing their ages as little as will do."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import Sampling, over_edges
from msnc_kernels.state.genealogy import (
    GeneTreeArrays,
    Lineages,
    Ranking,
    child_heights,
    ranking,
    take,
    with_ages,
)
from msnc_kernels.state.network import FOREVER, NetworkArrays, layout
from msnc_kernels.vector_math import log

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


def follow_floors(
    lineages: Lineages,
    ranked: Ranking,
    floors: tuple[Array, Array],
    window: Array,
    ceiling: Array | float = FOREVER,
) -> tuple[Lineages, Array]:
    """Map ages one to one from above their old `floors` [N, loci] to above their new ones.

    A node rests on its floor or its older child. From the tips up, an age that is within `window`
    of the higher of the two places, and below `ceiling`, stretches from the old place to the new.
    Exchanging the floors gives the inverse map. Also returns the log Jacobian [loci].
    """
    size, loci = lineages.end.shape
    ages, old_floor, new_floor = (take(values, ranked.ending) for values in (lineages.end, *floors))
    below = child_heights(GeneTreeArrays(ranked.children, ages))
    old_rest = jnp.maximum(old_floor, jnp.maximum(below[:, 0], below[:, 1]))

    def step(rank: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        new, jacobian = state
        below, age = take(new, ranked.children[rank]), ages[rank]
        rest = jnp.maximum(new_floor[rank], jnp.maximum(below[0], below[1]))
        knot = jnp.minimum(jnp.maximum(rest, old_rest[rank]) + window, ceiling)
        slope = jnp.where(age < knot, (knot - rest) / (knot - old_rest[rank]), 1.0)
        new = lax.dynamic_update_index_in_dim(new, age + (slope - 1) * (age - knot), size + rank, 0)
        return new, jacobian * slope

    start = jnp.zeros((2 * size - 1, loci)), jnp.ones(loci)
    new, jacobian = lax.fori_loop(0, size - 1, step, start)
    return with_ages(lineages, ranked, new[size:]), log(jacobian)


def transport(
    lineages: Lineages, sampling: Sampling, old: Array, new: Array, window: Array
) -> tuple[Lineages, Array]:
    """`follow_floors`, where a node's floor is the height at which its species can all have met."""
    size = lineages.end.shape[0]
    ranked, index = ranking(lineages), lineages.index

    def join(rank: Array, clades: Array) -> Array:
        is_ending = index == ranked.ending[rank]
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
