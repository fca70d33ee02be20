"""Gene trees inside the network: who is in which edge, and the coalescent terms that follow.

An embedding is a *choice* of parent for each lineage at each reticulation: a bit that is set if the
lineage takes the first edge. Choices are bit sets of shape [K, words, loci]. A lineage has one also
at reticulations that it never reaches, so any edit of the network or the gene trees leaves a path.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from msnc_kernels import random
from msnc_kernels.state import bitsets
from msnc_kernels.state.genealogy import Lineages, outlived_by
from msnc_kernels.state.network import Layout, NetworkArrays

__all__ = [
    "Coalescences",
    "EdgeTotals",
    "Sampling",
    "arrivals",
    "coalescences",
    "draw_choices",
    "edge_terms",
    "edge_totals",
    "edges_of_ends",
    "joins",
    "log_coalescent",
    "over_edges",
    "routes",
    "sampling",
]

Carry = TypeVar("Carry")


class Sampling(NamedTuple):
    """Which species each sequence came from.

    Attributes
    ----------
    tips
        [species, words, loci] The lineages of each species.
    present
        [N, loci]
    ploidy
        [loci] The factor on theta at each locus.
    """

    tips: Array
    present: Array
    ploidy: Array


def sampling(species: ArrayLike, species_count: int, ploidy: ArrayLike = 1.0) -> Sampling:
    """From the species of each tip [N, loci], negative where a locus lacks the tip.

    For the sampler, the tips that a locus lacks must be its last.
    """
    species = jnp.asarray(species)
    return Sampling(
        tips=bitsets.pack(species == np.arange(species_count)[:, None, None]),
        present=species >= 0,
        ploidy=jnp.broadcast_to(jnp.asarray(ploidy, float), species.shape[1:]),
    )


class Coalescences(NamedTuple):
    """Lineages with the bit sets that a pass over the edges needs."""

    end: Array
    partner: Array
    outlived_by: Array


def coalescences(lineages: Lineages) -> Coalescences:
    later = outlived_by(lineages)
    return Coalescences(lineages.end, bitsets.only(lineages.target, later.shape[-2]), later)


def over_edges(
    edges: Layout, step: Callable[[Array, Carry], Carry], start: Carry, skip: int = 0
) -> Carry:
    """Fold `step(edge, carry)` over the edges in use, young to old."""
    return lax.fori_loop(
        np.int32(skip), edges.edge_count, lambda i, carry: step(edges.order[i], carry), start
    )


def routes(edges: Layout, tips: Array, choices: Array) -> Array:
    """[edges, words, loci] The lineages whose path takes each edge, even if they end first."""
    species_count, capacity, size = tips.shape[0], choices.shape[0], edges.order.shape[0]
    inner = jnp.full((size - species_count - 2 * capacity, *tips.shape[1:]), bitsets.FULL)

    def step(edge: Array, through: Array) -> Array:
        # Until its turn, an edge's row holds the lineages that would take it if they came by.
        below = through[edges.children[0, edge]] | through[edges.children[1, edge]]
        return lax.dynamic_update_index_in_dim(through, below & through[edge], edge, 0)

    return over_edges(edges, step, jnp.concatenate([tips, inner, choices, ~choices]), species_count)


def edges_of_ends(edges: Layout, through: Array, end: Array, otherwise: int = 0) -> Array:
    """[N, loci] The last of the `edges` that each lineage enters: of all, the one where it ends."""

    def step(edge: Array, found: Array) -> Array:
        enters = bitsets.unpack(through[edge], len(end)) & (end >= edges.bottom[edge])
        return jnp.where(enters, edge, found)

    return over_edges(edges, step, jnp.full(end.shape, otherwise, jnp.int32))


def arrivals(network: NetworkArrays, through: Array, end: Array) -> Array:
    """[K, words, loci] The lineages that reach each reticulation before they end."""
    first, second = through[network.first_reticulation :].reshape(2, -1, *through.shape[1:])
    alive = bitsets.pack(end >= network.reticulation_height[:, None, None])
    return jnp.where(network.has_reticulation[:, None, None], (first | second) & alive, 0)


def joins(lineages: Lineages, left: Array, right: Array) -> Array:
    """[N, loci] The lineages of either set [words, loci] that end by joining one of the other."""
    size, partner = len(lineages.end), bitsets.only(lineages.target, len(left))
    ways = (left, right), (right, left)
    one, other = (bitsets.unpack(a, size) & (bitsets.count(b & partner) > 0) for a, b in ways)
    return one | other


class EdgeTerms(NamedTuple):
    """Each lineage's share [N, loci] of Wen and Nakhleh's Eq. 0.4 in one edge."""

    ends_here: Array
    misses_partner: Array
    pairs: Array
    span: Array

    @property
    def pair_time(self) -> Array:
        return self.pairs * self.span


def edge_terms(genes: Coalescences, inside: Array, bottom: Array, top: Array) -> EdgeTerms:
    """Terms of an edge that the lineages `inside` [words, loci] take.

    The time that a pair spends together goes to the one that ends first.
    """
    enters = bitsets.unpack(inside, genes.end.shape[0]) & (genes.end >= bottom)
    ends_here = enters & (genes.end < top)
    return EdgeTerms(
        ends_here=ends_here,
        misses_partner=ends_here & (bitsets.count(inside & genes.partner) == 0),
        pairs=jnp.where(enters, bitsets.count(inside & genes.outlived_by), 0),
        span=jnp.where(genes.end < top, genes.end, top) - bottom,
    )


def log_coalescent(
    edges: Layout, theta: Array, genes: Coalescences, through: Array, ploidy: Array
) -> Array:
    """[loci] Log density of embedded gene trees, without the gammas; -inf if they do not fit."""
    rate, per_copy = 2 / theta, 1 / ploidy
    log_rate, log_ploidy = jnp.log(rate), jnp.log(ploidy)

    def step(edge: Array, total: Array) -> Array:
        terms = edge_terms(genes, through[edge], edges.bottom[edge], edges.top[edge])
        total += jnp.where(terms.ends_here, log_rate[edge] - log_ploidy, 0.0)
        total -= terms.pair_time * (rate[edge] * per_copy)
        return jnp.where(terms.misses_partner, -jnp.inf, total)

    return over_edges(edges, step, jnp.zeros_like(genes.end)).sum(axis=0)


class EdgeTotals(NamedTuple):
    """The sufficient statistics [edges] of theta, summed over loci."""

    coalescences: Array
    pair_time: Array

    def log_density(self, theta: Array) -> Array:
        """Each edge's coalescent term, up to a constant."""
        return -self.coalescences * jnp.log(theta) - 2 * self.pair_time / theta


def edge_totals(edges: Layout, genes: Coalescences, through: Array, ploidy: Array) -> EdgeTotals:
    """Of the first `edge_count` edges in `edges.order`, which may be any few; zero for others."""

    def step(edge: Array, totals: Array) -> Array:
        terms = edge_terms(genes, through[edge], edges.bottom[edge], edges.top[edge])
        ended = terms.ends_here.sum(axis=0, dtype=jnp.int32).astype(float)
        both = jnp.stack([ended, terms.pair_time.sum(axis=0) / ploidy]).sum(axis=-1)
        return lax.dynamic_update_index_in_dim(totals, both, edge, 0)

    return EdgeTotals(*over_edges(edges, step, jnp.zeros((len(edges.top), 2))).T)


def draw_choices(seed: Array, gamma: Array, shape: tuple[int, ...]) -> Array:
    """Choices from their prior, for each gamma and lineages of the given shape [N, loci]."""
    return bitsets.pack(
        random.uniform(seed, gamma.shape + shape, by_locus=True) < gamma[..., None, None]
    )
