"""Accept or reject edits of the network, summing over the paths that an edit opens or closes."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels import bitsets, random
from msnc_kernels.edits import Populations
from msnc_kernels.embedding import Coalescences, coalescences, log_coalescent, routes
from msnc_kernels.model import Model, Position
from msnc_kernels.moves.chain import MOVES, Chain, draw_flags, repeat, select, tallied
from msnc_kernels.moves.proposals import PROPOSALS, Proposal
from msnc_kernels.network import Layout, is_valid, layout

__all__ = ["edit_network"]


class _Side(NamedTuple):
    """The network before or after an edit, and the lineages at the reticulation in focus.

    Attributes
    ----------
    summed
        [most, words, loci] The first few of the `arriving` lineages, one in each set.
    """

    edges: Layout
    theta: Array
    gamma: Array
    arriving: Array
    summed: Array

    @property
    def all_summed(self) -> Array:
        return self.summed.sum(axis=0, dtype=jnp.uint32)


def _side(model: Model, position: Position, focus: Array, most: int) -> _Side:
    network = position.network
    edges, first = layout(network), network.first_reticulation + focus
    through = routes(edges, model.sampling.tips, position.flags)
    alive = bitsets.pack(position.lineages.end >= network.height[first])
    arriving = (through[first] | through[first + network.capacity]) & alive
    arriving = left = jnp.where(network.active[first], arriving, 0)
    summed = []
    for _ in range(most):
        summed.append(bitsets.lowest(left))
        left ^= summed[-1]
    stacked = jnp.array(summed, jnp.uint32).reshape(most, *arriving.shape)
    return _Side(edges, position.theta, network.gamma[focus], arriving, stacked)


def _log_flags(flags: Array, among: Array, gamma: Array) -> Array:
    first, second = bitsets.count(among & flags), bitsets.count(among & ~flags)
    return first * jnp.log(gamma) + second * jnp.log1p(-gamma)


def _sum_paths(
    seed: Array, model: Model, genes: Coalescences, side: _Side, flags: Array, focus: Array
) -> tuple[Array, Array]:
    """The density [loci] summed over the flags of `summed`, and flags drawn by their share."""
    count, among = bitsets.count(side.all_summed), side.all_summed
    is_focus = (np.arange(flags.shape[0]) == focus)[:, None, None]
    bits = np.arange(side.summed.shape[0], dtype=np.int32)[:, None, None]

    def step(choice: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        peak, total, drawn = state
        chosen = jnp.where(choice >> bits & 1 == 1, side.summed, 0).sum(axis=0, dtype=jnp.uint32)
        own = (flags[focus] & ~among) | chosen
        through = routes(side.edges, model.sampling.tips, jnp.where(is_focus, own, flags))
        log_term = log_coalescent(side.edges, side.theta, genes, through, model.sampling.ploidy)
        log_term += _log_flags(chosen, among, side.gamma)
        log_term = jnp.where(choice >> count == 0, log_term, -jnp.inf)
        new_peak = jnp.maximum(peak, log_term)
        term = jnp.exp(log_term - new_peak)
        total = total * jnp.exp(peak - new_peak) + term
        is_drawn = random.uniform(random.fold(seed, choice), term.shape) * total < term
        return new_peak, total, jnp.where(is_drawn, own, drawn)

    start = (jnp.full(count.shape, -1e300), jnp.zeros(count.shape), flags[focus])
    peak, total, drawn = lax.fori_loop(np.int32(0), 1 << count.max(), step, start)
    return peak + jnp.log(total), jnp.where(is_focus, drawn, flags)


def _decide(
    seed: Array,
    model: Model,
    genes: Coalescences,
    old: Position,
    new: Position,
    focus: Array,
    log_ratio: Array,
    most: int,
) -> tuple[Array, Array]:
    """Whether to accept, given the ratio of priors and proposals; and the new flags."""
    seed_flags, seed_sum, seed_accept = random.split(seed, 3)
    before, after = _side(model, old, focus, most), _side(model, new, focus, most)
    # Lineages too many to sum over keep their flags if they arrive both before and after.
    kept = before.arriving & after.arriving & ~before.all_summed & ~after.all_summed
    own = old.flags[focus]
    log_kept = _log_flags(own, kept, after.gamma) - _log_flags(own, kept, before.gamma)
    own = (own & kept) | (draw_flags(seed_flags, after.gamma, genes.end.shape) & ~kept)
    flags = lax.dynamic_update_index_in_dim(old.flags, own, focus, 0)
    log_after, flags = _sum_paths(seed_sum, model, genes, after, flags, focus)
    log_before = lax.cond(
        log_after.sum() > -jnp.inf,
        lambda: _sum_paths(seed_sum, model, genes, before, old.flags, focus)[0],
        lambda: jnp.zeros_like(log_after),
    )
    log_ratio += (log_after - log_before + log_kept).sum()
    return random.is_accepted(seed_accept, log_ratio), flags


def edit_network(
    seed: Array, model: Model, chain: Chain, *, weights: Mapping[str, float], count: int, most: int
) -> Chain:
    """Try `count` of the `PROPOSALS`, picked by weight, summing over at most `most` lineages."""
    if weights.get("add") != weights.get("delete"):
        raise ValueError("add and delete must be proposed equally often")
    genes = coalescences(chain.position.lineages)
    rows = np.array([MOVES.index(name) for name in weights])

    def step(seed: Array, chain: Chain) -> Chain:
        seed_kind, seed_edit, seed_decide = random.split(seed, 3)
        old = chain.position
        kind = random.choose(seed_kind, jnp.array(list(weights.values())))
        edits = [partial(PROPOSALS[name], seed_edit, model, chain.tuning) for name in weights]
        proposal: Proposal = lax.switch(kind, edits, Populations(old.network, old.theta))
        network, theta = proposal.populations
        new = old._replace(network=network, theta=theta)
        log_ratio = model.log_prior_species(new) - model.log_prior_species(old)
        log_ratio += proposal.log_hastings
        accepted, flags = lax.cond(
            is_valid(network) & model.allows(network) & (log_ratio > -jnp.inf),
            lambda: _decide(seed_decide, model, genes, old, new, proposal.focus, log_ratio, most),
            lambda: (jnp.array(False), old.flags),
        )
        chain = chain._replace(position=select(accepted, new._replace(flags=flags), old))
        return tallied(chain, jnp.asarray(rows)[kind], accepted)

    return repeat(seed, count, step, chain)
