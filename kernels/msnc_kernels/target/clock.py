"""The relaxed clock: a gene branch's length integrates the edges' rates along its route."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import over_edges
from msnc_kernels.state.genealogy import Lineages, Ranking, as_gene_trees, child_heights, take
from msnc_kernels.state.network import Layout

__all__ = ["Spans", "integrate_rates", "log_prior_rates", "spans"]


class Spans(NamedTuple):
    """The two branches below each coalescence: their ends [N - 1, 2, loci], and their lineages."""

    low: Array
    high: Array
    lineage: Array

    def time_in(self, edge: Array, edges: Layout, through: Array) -> Array:
        bottom, top = edges.bottom[edge], edges.top[edge]
        start, stop = (
            jnp.where(self.low > bottom, self.low, bottom),
            jnp.where(self.high < top, self.high, top),
        )
        passes = (bitsets.count(self.lineage & through[edge]) > 0) & (stop > start)
        return jnp.where(passes, stop - start, 0.0)


def spans(lineages: Lineages, ranked: Ranking) -> Spans:
    trees = as_gene_trees(lineages, ranked)
    pair = jnp.stack([ranked.ending, take(lineages.target, ranked.ending)], axis=1)
    low, words = child_heights(trees), bitsets.word_count(len(lineages.end))
    return Spans(low, jnp.broadcast_to(trees.height[:, None], low.shape), bitsets.only(pair, words))


def integrate_rates(branches: Spans, edges: Layout, through: Array, log_rate: Array) -> Array:
    """[N - 1, 2, loci]"""
    rate = jnp.exp(log_rate)

    def step(edge: Array, total: Array) -> Array:
        return total + rate[edge] * branches.time_in(edge, edges, through)

    return over_edges(edges, step, jnp.zeros_like(branches.low))


def log_prior_rates(log_rate: Array, spread: Array) -> Array:
    """[edges] Normal, about the value that gives a rate a mean of 1."""
    return -((log_rate / spread + spread / 2) ** 2 + jnp.log(2 * jnp.pi * spread**2)) / 2
