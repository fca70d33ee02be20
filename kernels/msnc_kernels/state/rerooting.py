"""Taking the root past the node below it, so that distances in substitutions stay as they are.

The edge between the two is the *stem*. A child of the stem's node, which is `leaving`, changes
places with the stem's `sibling`. Under a relaxed clock their rates can make up for that.
"""

import jax.numpy as jnp
from jax import Array

from msnc_kernels.state import bitsets
from msnc_kernels.state.edits import Populations, put
from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.network import NetworkArrays

__all__ = ["is_stem", "rerooted_gene_trees", "rerooted_rates"]


def is_stem(network: NetworkArrays) -> Array:
    """[edges] Whether it is that of the highest node below the root."""
    return network.height == jnp.where(network.parent >= 0, network.height, 0.0).max()


def rerooted_rates(
    old: Populations, new: NetworkArrays, stem: Array, leaving: Array, sibling: Array
) -> tuple[Array, Array]:
    """The log rates and their log Jacobian, which is NaN if the stem is too long for `leaving`."""
    assert old.log_rate is not None
    distance = jnp.exp(old.log_rate) * (old.network.top - old.network.height)
    log_rate, log_jacobian = old.log_rate, jnp.zeros(())
    for edge, gain in ((leaving, -distance[stem]), (sibling, distance[stem])):
        after = distance[edge] + gain
        log_rate = put(log_rate, edge, jnp.log(after / (new.top - new.height)[edge]))
        log_jacobian += jnp.log(distance[edge] / after)
    return log_rate, log_jacobian


def rerooted_gene_trees(lineages: Lineages, sides: Array, height: Array) -> tuple[Lineages, Array]:
    """Also returns the loci that follow: those with one lineage from each side at that `height`.

    `sides` [3, words, loci] take the edge that stays, the one that leaves and the sibling. The
    lineages of the last two swap their futures, which keeps the unrooted topology.
    """
    alive = sides & bitsets.pack(lineages.end >= height)
    follows = (bitsets.count(alive) == 1).all(axis=0)
    is_one, is_other = bitsets.unpack(alive[1:], len(lineages.end)) & follows

    def of(values: Array, which: Array) -> Array:
        return jnp.where(which, values, 0).sum(axis=0, dtype=values.dtype)

    end, target = (
        jnp.where(is_one, of(x, is_other), jnp.where(is_other, of(x, is_one), x)) for x in lineages
    )
    one, other = (of(jnp.asarray(lineages.index), which) for which in (is_one, is_other))
    is_renamed = follows & (end >= height) & ((target == one) | (target == other))
    return Lineages(end, jnp.where(is_renamed, one + other - target, target)), follows
