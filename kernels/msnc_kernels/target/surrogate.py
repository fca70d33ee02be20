"""A rough likelihood of gene-tree topologies that needs nothing built for the network.

It only screens proposals: the posterior does not depend on it. A locus is taken to follow one of
the trees that the network displays, and each edge of that tree to act on its own.
"""

from functools import reduce
from operator import mul, or_
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import routes
from msnc_kernels.state.network import Layout, NetworkArrays, layout

__all__ = ["NO_CLADE", "Surrogate", "log_surrogate", "species_bit"]

NO_CLADE = 1 << 31
_LEAST_FACTOR, _TINY = 1e-30, 1e-300


class Surrogate(NamedTuple):
    """The distinct gene trees, with clades as sets of `species_bit` and `NO_CLADE` for padding.

    Attributes
    ----------
    clades
        [nodes, trees] Of the inner nodes.
    children
        [children, nodes, trees]
    crowded
        The species that have several tips in some tree.
    rates, coefficients
        [terms], [terms, u, v] The factor for an edge of length t that u lineages enter and at
        least v must leave is ``exp(-t * rates) @ coefficients[:, u, v]``.
    tree, share, locus
        For each tree of each distinct locus: its number, its weight, and that locus.
    weights
        Of the distinct loci.
    """

    clades: Array
    children: Array
    crowded: Array
    rates: Array
    coefficients: Array
    tree: Array
    share: Array
    locus: Array
    weights: Array


def species_bit(species: int) -> int:
    """Beyond 31, species share bits, which only makes the surrogate rougher."""
    return 1 << species % 31


def _within(clades: Array, clusters: Array) -> Array:
    """[clusters, clades]"""
    return clades & ~clusters[:, None] == 0


def _in_tree(
    surrogate: Surrogate, network: NetworkArrays, edges: Layout, clusters: Array, lengths: Array
) -> Array:
    """[trees] The probabilities in a displayed tree, whose edges have these clusters."""
    # Of a chain of edges with one cluster, the lowest stands for all. It is a tip's or a fork's.
    sides = clusters[edges.children]
    is_fork = network.is_tree_slot & (clusters != 0) & (sides[0] != 0) & (sides[1] != 0)
    rank = (is_fork & np.tri(network.size, dtype=bool)).sum(axis=1, dtype=jnp.int32)
    is_nth = is_fork & (rank == np.arange(1, network.species_count)[:, None])
    forks = jnp.where(is_nth, network.slots, 0).max(axis=1)
    chosen = jnp.concatenate([surrogate.crowded, forks])
    cluster, sides = (
        clusters[chosen],
        jnp.where(chosen < network.species_count, 0, sides[:, chosen]),
    )
    length = jnp.where(clusters == cluster[:, None], lengths, 0.0).sum(axis=1)

    # Unrolled, since XLA hands a reduction over a leading axis to its threads, which is far slower.
    merging = leaving = jnp.zeros((), jnp.int32)
    for clade, children in zip(surrogate.clades, surrogate.children.swapaxes(0, 1), strict=True):
        whole = _within(clade, cluster)
        merging += whole & ~_within(clade, sides[0]) & ~_within(clade, sides[1])
        leaving += reduce(or_, (_within(child, cluster) for child in children)) & ~whole
    size, leaving = surrogate.coefficients.shape[1], jnp.maximum(leaving, 1)
    pair = jnp.minimum(leaving + merging, size - 1) * size + jnp.minimum(leaving, size - 1)
    decay = jnp.exp(-surrogate.rates[:, None, None] * length[:, None])
    table = sum(decay * surrogate.coefficients.reshape(size, 1, -1))
    factors = jnp.take_along_axis(table, pair, 1, mode="promise_in_bounds")
    return reduce(mul, jnp.maximum(factors, _LEAST_FACTOR))


def log_surrogate(surrogate: Surrogate, network: NetworkArrays, lengths: Array) -> Array:
    """Always finite. `lengths` [edges] are in coalescent units, and zero in unused slots."""
    edges, present = layout(network), network.has_reticulation
    tips = np.array([species_bit(tip) for tip in range(network.species_count)], np.uint32)
    place = jnp.maximum(jnp.cumsum(present) - 1, 0)

    def add_tree(choice: Array, total: Array) -> Array:
        goes_first = choice >> place & 1 == 1
        choices = jnp.where(goes_first, bitsets.FULL, np.uint32(0))
        clusters = routes(edges, jnp.asarray(tips)[:, None, None], choices[:, None, None])[:, 0, 0]
        clusters = jnp.where(network.active, clusters, 0)
        shares = jnp.where(present, jnp.where(goes_first, network.gamma, 1 - network.gamma), 1.0)
        return total + shares.prod() * _in_tree(surrogate, network, edges, clusters, lengths)

    start = jnp.zeros(surrogate.clades.shape[-1])
    trees = lax.fori_loop(np.int32(0), 1 << network.reticulation_count, add_tree, start)
    terms = trees[surrogate.tree] * surrogate.share
    loci = jnp.zeros_like(surrogate.weights).at[surrogate.locus].add(terms)
    return (surrogate.weights * jnp.log(jnp.maximum(loci, _TINY))).sum()
