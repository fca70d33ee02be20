"""The density of gene trees under the multispecies network coalescent, summed over embeddings."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from msnc_kernels.precision import in_64_bits
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import (
    EdgeTerms,
    Sampling,
    arrivals,
    coalescences,
    edge_terms,
    routes,
    sampling,
)
from msnc_kernels.state.genealogy import GeneTreeArrays, Lineages, as_lineages
from msnc_kernels.state.network import FOREVER, NetworkArrays, layout

__all__ = ["log_density"]


@in_64_bits
def log_density(
    network: NetworkArrays,
    trees: GeneTreeArrays,
    species: ArrayLike,
    theta: ArrayLike,
    *,
    ploidy: ArrayLike = 1.0,
) -> Array:
    """The log density of each gene tree in a network: Wen and Nakhleh's Eq. 0.3 and 0.4.

    The sum over embeddings is exact and never cut short, so its cost doubles with each lineage
    that can go either way at a reticulation. (The sampler does not pay this: it keeps one
    embedding in its state.) Works under `jit`, `vmap` and `grad`, with respect to all heights,
    gammas and thetas.

    Parameters
    ----------
    network
        Edges may have length zero.
    trees
        One gene tree per locus, with heights in the unit of the network's.
    species
        [N] or [N, loci] The network's tip that each gene-tree tip was sampled from; -1 where a
        locus lacks the tip.
    theta
        One value, or one per edge. A pair of lineages coalesces at rate 2 / theta, so heights in
        coalescent units go with theta = 2.
    ploidy
        A factor on theta at each locus.

    Returns
    -------
    [loci] Natural logarithms; -inf for a gene tree that does not fit in the network.

    Examples
    --------
    Two species split at 1, and their lineages coalesce at 1.5:

    >>> from msnc.network import Network
    >>> from msnc.packing import pack_gene_trees, pack_network
    >>> network = pack_network(Network.from_newick("(A:1,B:1);"))
    >>> trees = pack_gene_trees(["(a:1.5,b:1.5);"], [("a", "b")])
    >>> jax.jit(log_density)(network, trees, species=np.array([0, 1]), theta=2.0).tolist()
    [-0.5]
    """
    network = NetworkArrays(
        jnp.asarray(network.parent, jnp.int32),
        jnp.asarray(network.height, float),
        jnp.asarray(network.gamma, float),
    )
    tips, loci = trees.height.shape[0] + 1, trees.height.shape[1]
    species = jnp.broadcast_to(jnp.asarray(species).reshape(tips, -1), (tips, loci))
    sample = sampling(species, network.species_count, ploidy)
    trees = GeneTreeArrays(jnp.asarray(trees.children), jnp.asarray(trees.height, float))
    theta = jnp.where(network.active, jnp.asarray(theta, float), 1.0)
    lineages = as_lineages(trees, sample.present)
    return _log_sum(_Scene(network, lineages, sample, theta[:, None] * sample.ploidy))


class _Scene(NamedTuple):
    network: NetworkArrays
    lineages: Lineages
    sample: Sampling
    theta: Array


class _Counts(NamedTuple):
    """All that the log density of one embedding depends on; it is linear in each."""

    coalescences: Array
    entering: Array
    pairs: Array


def _log_embedded(scene: _Scene, counts: _Counts) -> Array:
    network, end = scene.network, scene.lineages.end
    bottom, top = network.height[:, None, None], network.top[:, None, None]
    pair_time = (counts.pairs * (jnp.where(end < top, end, top) - bottom)).sum(axis=1)
    inheritance = jnp.where(counts.entering > 0, network.inheritance[:, None], 1.0)
    per_edge = (
        counts.coalescences * jnp.log(2 / scene.theta)
        - 2 * pair_time / scene.theta
        + counts.entering * jnp.log(inheritance)
    )
    return per_edge.sum(axis=0)


def _levels(network: NetworkArrays) -> Array:
    """The longest way down from each edge to a tip, in edges."""
    below = network.parent == network.node[:, None]
    return lax.fori_loop(
        0,
        network.size,
        lambda _, level: jnp.where(below, level + 1, 0).max(axis=1),
        jnp.zeros(network.size, jnp.int32),
    )


def _next_choices(choices: Array, free: Array, oldest_last: Array) -> tuple[Array, Array]:
    """Step an odometer over the `free` choices [K, N, loci]. Also says if it has not run out."""
    tips = choices.shape[1]
    place = (oldest_last[:, None] * tips + np.arange(tips))[..., None]
    turning = jnp.where(free & ~choices, place, -1).max(axis=(0, 1))
    return (choices & (place < turning)) | (place == turning), turning >= 0


def _sum_embeddings(scene: _Scene) -> tuple[Array, _Counts]:
    """The log of the sum, and the mean counts with embeddings weighted by their density."""
    network, end = scene.network, scene.lineages.end
    tips, loci = end.shape
    edges, genes = layout(network, _levels(network)), coalescences(scene.lineages)
    reticulations = network.first_reticulation + np.arange(network.capacity)
    oldest_last = jnp.argsort(edges.order)[reticulations]

    def add_one(state: tuple) -> tuple:
        choices, is_open, log_sum, mean = state
        through = routes(edges, scene.sample.tips, bitsets.pack(choices))
        through = jnp.where(network.active[:, None, None], through, 0)
        terms: EdgeTerms = jax.vmap(edge_terms, (None, 0, 0, 0))(
            genes, through, edges.bottom, edges.top
        )
        entering = bitsets.unpack(through, tips) & (end >= edges.bottom[:, None, None])
        counts = _Counts(terms.ends_here.sum(axis=1), entering.sum(axis=1), terms.pairs)
        conflict = jnp.where(terms.misses_partner, end, FOREVER).min(axis=(0, 1))
        log_term = _log_embedded(scene, counts)
        counted = is_open & (conflict == FOREVER) & (log_term != -jnp.inf)
        log_sum = jnp.where(counted, jnp.logaddexp(log_sum, log_term), log_sum)
        share = jnp.where(counted, jnp.exp(log_term - log_sum), 0.0)
        mean = jax.tree.map(lambda old, new: old + share * (new - old), mean, counts)
        # No choice above a conflict can mend it, so those are skipped.
        free = bitsets.unpack(arrivals(network, through, end), tips)
        free &= network.reticulation_height[:, None, None] <= conflict
        choices, has_next = _next_choices(choices, free, oldest_last)
        return choices, is_open & has_next, log_sum, mean

    per_edge = jnp.zeros((network.size, loci))
    start = (
        jnp.zeros((network.capacity, tips, loci), bool),
        jnp.ones(loci, bool),
        jnp.full(loci, -jnp.inf),
        _Counts(per_edge, per_edge, jnp.zeros((network.size, tips, loci))),
    )
    return lax.while_loop(lambda state: state[1].any(), add_one, start)[2:]


@jax.custom_jvp
def _log_sum(scene: _Scene) -> Array:
    return _sum_embeddings(scene)[0]


@_log_sum.defjvp
def _log_sum_jvp(primals: tuple[_Scene], tangents: tuple[_Scene]) -> tuple[Array, Array]:
    # Reverse mode cannot cross a loop of unknown length. It need not: the derivative of the log
    # of a sum is the weighted mean of the derivatives of its terms.
    log_sum, mean = _sum_embeddings(*primals)
    return log_sum, jax.jvp(lambda scene: _log_embedded(scene, mean), primals, tangents)[1]
