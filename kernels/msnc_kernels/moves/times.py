"""Moves on the network's heights that carry the gene trees and theta along.

Some gene tree blocks nearly any change of one height alone, so coalescences move with it.
Topologies and paths do not change.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels import bitsets, random
from msnc_kernels.canonical import node_codes
from msnc_kernels.edits import put
from msnc_kernels.embedding import (
    Coalescences,
    EdgeTotals,
    coalescences,
    edge_terms,
    edge_totals,
    routes,
)
from msnc_kernels.genealogy import ranking
from msnc_kernels.model import Model, Position
from msnc_kernels.moves.chain import MOVES, Chain, adapted, evaluate, select, tallied
from msnc_kernels.network import Layout, NetworkArrays, is_valid, layout
from msnc_kernels.transport import follow_floors

__all__ = ["NODE_KINDS", "update_times"]

NODE_KINDS = 1021
# How far from a moving node coalescences move with it, in units of theta.
_STRETCH_WINDOW = 0.4
_LIFT_WINDOW = 0.8
_KINDS = ("lift", "stretch", "scale", "squeeze")


class _Proposal(NamedTuple):
    network: NetworkArrays
    end: Array
    totals: EdgeTotals
    log_jacobian: Array


def _stretch(
    model: Model,
    old: NetworkArrays,
    new: NetworkArrays,
    genes: Coalescences,
    through: Array,
    totals: EdgeTotals,
    window: Array,
) -> _Proposal:
    """In each edge whose ends move, stretch the coalescences within `window` of those ends."""
    old_top, new_top = old.top, new.top

    def step(state: tuple[Array, _Proposal]) -> tuple[Array, _Proposal]:
        waiting, proposal = state
        edge = jnp.where(waiting, old.slots, 0).max()
        bottom, top = old.height[edge], old_top[edge]
        rise_bottom, rise_top = new.height[edge] - bottom, new_top[edge] - top
        # The knots are the same for the way back. An edge too short for them stretches as a whole.
        low = jnp.maximum(bottom, new.height[edge]) + window
        high = jnp.minimum(top, new_top[edge]) - window
        low, high = jnp.where(low < high, low, top), jnp.where(low < high, high, bottom)
        slope_low = -rise_bottom / (low - bottom)
        slope_high = jnp.where(rise_top == 0, 0.0, rise_top / (top - high))
        terms = edge_terms(genes, through[edge], bottom, top)
        is_low, is_high = terms.ends_here & (genes.end < low), terms.ends_here & (genes.end >= high)
        shift = jnp.where(is_low, slope_low * (genes.end - low), 0.0)
        shift += jnp.where(is_high, slope_high * (genes.end - high), 0.0)
        log_slope = jnp.where(
            is_low & is_high,
            jnp.log1p(slope_low + slope_high),
            jnp.where(is_low, jnp.log1p(slope_low), jnp.where(is_high, jnp.log1p(slope_high), 0)),
        )
        span = terms.span + jnp.where(terms.ends_here, shift, rise_top) - rise_bottom
        pair_time = ((terms.pairs * span).sum(axis=0) / model.sampling.ploidy).sum()
        return put(waiting, edge, False), _Proposal(
            new,
            proposal.end + shift,
            totals._replace(pair_time=put(proposal.totals.pair_time, edge, pair_time)),
            proposal.log_jacobian + log_slope.sum(axis=0).sum(),
        )

    moved = old.active & ((old.height != new.height) | (old_top != new_top))
    start = _Proposal(new, genes.end, totals, jnp.zeros(()))
    return lax.while_loop(lambda state: state[0].any(), step, (moved, start))[1]


def _lift(
    model: Model,
    old: Position,
    new: NetworkArrays,
    node: Array,
    edges: Layout,
    through: Array,
    ranked: tuple[Array, Array],
    window: Array,
) -> _Proposal:
    """Move only the coalescences that rest on a tree node: those that join its two sides."""
    lineages, before, after = old.lineages, old.network.height[node], new.height[node]
    size, left, right = lineages.end.shape[0], *through[edges.children[:, node]]
    partner = bitsets.only(lineages.target, left.shape[0])

    def crosses(own: Array, other: Array) -> Array:
        return bitsets.unpack(own, size) & (bitsets.count(other & partner) > 0)

    rests = (crosses(left, right) | crosses(right, left)) & (lineages.end >= before)
    floors = jnp.where(rests, before, 0.0), jnp.where(rests, after, 0.0)
    lineages, log_jacobian = follow_floors(lineages, ranked, floors, window, new.top[node])
    edges = edges._replace(bottom=new.height, top=new.top)
    totals = edge_totals(edges, coalescences(lineages), through, model.sampling.ploidy)
    return _Proposal(new, lineages.end, totals, log_jacobian.sum())


def _squeeze(
    model: Model, old: Position, node: Array, edges: Layout, through: Array, factor: Array
) -> _Proposal:
    """Scale the waiting times in the edges above a node, less and less towards their tops."""
    network, genes = old.network, coalescences(old.lineages)
    edges = edges._replace(bottom=network.height, top=network.top)
    bottom, length = network.height[node], jnp.zeros_like(genes.end)
    for edge in (node, jnp.where(network.node == node, network.slots, 0).max()):
        ends_here = edge_terms(genes, through[edge], bottom, edges.top[edge]).ends_here
        length = jnp.where(ends_here, edges.top[edge] - bottom, length)
    wait, moves = genes.end - bottom, length > 0
    damping = 1 + (factor - 1) * wait / length
    end = jnp.where(moves, bottom + factor * wait / damping, genes.end)
    totals = edge_totals(edges, genes._replace(end=end), through, model.sampling.ploidy)
    log_slopes = jnp.where(moves, jnp.log(factor / damping**2), 0.0)
    return _Proposal(network, end, totals, log_slopes.sum())


def _slide_node(network: NetworkArrays, edges: Layout, node: Array, step: Array) -> NetworkArrays:
    """Add `step` to a node's height, folding at its children and parents as often as it takes."""
    is_node = network.node == node
    low = network.height[edges.children[:, node]].max()
    width = jnp.where(is_node, network.top, jnp.inf).min() - low
    offset = jnp.abs(network.height[node] + step - low) % (2 * width)
    height = low + jnp.where(offset > width, 2 * width - offset, offset)
    return network._replace(height=jnp.where(is_node, height, network.height))


def _scale(position: Position, totals: EdgeTotals, log_factor: Array) -> _Proposal:
    network, lineages, factor = position.network, position.lineages, jnp.exp(log_factor)
    return _Proposal(
        network._replace(height=network.height * factor),
        jnp.where(lineages.target >= 0, lineages.end * factor, lineages.end),
        totals._replace(pair_time=totals.pair_time * factor),
        (network.is_inner_node.sum() + totals.coalescences.sum()) * log_factor,
    )


def _follow_theta(
    model: Model, chain: Chain, old: EdgeTotals, new: EdgeTotals
) -> tuple[Array, Array]:
    """Scale theta as its conditional distribution scales. Also returns the log Jacobian."""
    position = chain.position
    if model.theta_prior is None:
        return position.theta, jnp.zeros(())
    before, after = old.pair_time, new.pair_time
    if not model.theta_per_branch:
        before, after = before.sum(), after.sum()
    # The constant stands for the prior, which holds theta in place where lineages are few.
    factor = (after + chain.tuning.theta) / (before + chain.tuning.theta)
    is_free = model.free_thetas(position.network)
    return position.theta * factor, jnp.where(is_free, jnp.log(factor), 0.0).sum()


def update_times(seed: Array, model: Model, chain: Chain, *, stretches: int, scales: int) -> Chain:
    """Move each inner node `stretches` times, in random order, then scale all heights.

    With theta per branch, the edges above each node are then squeezed as often.
    """
    seed_order, seed_steps = random.split(seed, 2)
    network = chain.position.network
    edges, genes = layout(network), coalescences(chain.position.lineages)
    through = routes(edges, model.sampling.tips, chain.position.flags)
    ranked = ranking(chain.position.lineages)
    # A node finds its step size by what lies below it, in whichever slot or topology it is.
    kinds = (node_codes(network, edges) % NODE_KINDS).astype(jnp.int32)
    lot = jnp.where(network.is_inner_node, random.uniform(seed_order, (network.size,)), 2.0)
    turn = (lot < lot[:, None]).sum(axis=1)
    nodes = network.is_inner_node.sum()
    first_squeeze = stretches * nodes + scales

    def step(i: Array, state: tuple[Chain, EdgeTotals]) -> tuple[Chain, EdgeTotals]:
        chain, totals = state
        seed_step, seed_accept, seed_size = random.split(random.fold(seed_steps, i), 3)
        old, tuning, is_stretch = chain.position, chain.tuning, i < stretches * nodes
        node = jnp.where(turn == i % nodes, network.slots, 0).max()
        jump = random.bactrian(seed_step)
        size = tuning.steps["stretch"][kinds[node]] * tuning.root_height
        slid = _slide_node(old.network, edges, node, size * jump)

        def lift() -> _Proposal:
            window = _LIFT_WINDOW * tuning.theta
            return _lift(model, old, slid, node, edges, through, ranked, window)

        def stretch() -> _Proposal:
            genes, window = coalescences(old.lineages), _STRETCH_WINDOW * tuning.theta
            return _stretch(model, old.network, slid, genes, through, totals, window)

        def scale() -> _Proposal:
            return _scale(old, totals, tuning.steps["scale"] * jump)

        def squeeze() -> _Proposal:
            count = jnp.where(network.node == node, totals.coalescences, 0.0).sum()
            size = 6 ** random.uniform(seed_size) / jnp.sqrt(count + 4)
            return _squeeze(model, old, node, edges, through, jnp.exp(size * jump))

        is_scale = ~is_stretch & (i < first_squeeze)
        kind = jnp.where(is_stretch, (node >= network.first_reticulation).astype(int), 3 - is_scale)
        proposal = lax.switch(kind, [lift, stretch, scale] + [squeeze] * model.theta_per_branch)
        theta, log_jacobian_theta = _follow_theta(model, chain, totals, proposal.totals)
        new = old._replace(
            network=proposal.network, theta=theta, lineages=old.lineages._replace(end=proposal.end)
        )
        log_likelihood, chain = evaluate(model, chain, new, ranked)
        log_ratio = (
            (log_likelihood - chain.log_likelihood).sum()
            + (proposal.totals.log_density(theta) - totals.log_density(old.theta)).sum()
            + (model.log_prior_species(new) - model.log_prior_species(old))
            + proposal.log_jacobian
            + log_jacobian_theta
        )
        accepted = is_valid(new.network) & random.is_accepted(seed_accept, log_ratio)
        position, log_likelihood, totals = select(
            accepted, (new, log_likelihood, proposal.totals), (old, chain.log_likelihood, totals)
        )
        chain = chain._replace(position=position, log_likelihood=log_likelihood)
        is_kind = is_stretch & (np.arange(NODE_KINDS) == kinds[node])
        chain = adapted(adapted(chain, "stretch", accepted, is_kind), "scale", accepted, is_scale)
        move = jnp.array([MOVES.index(name) for name in _KINDS])[kind]
        return tallied(chain, move, accepted), totals

    totals = edge_totals(edges, genes, through, model.sampling.ploidy)
    squeezes = stretches * nodes * model.theta_per_branch
    return lax.fori_loop(0, first_squeeze + squeezes, step, (chain, totals))[0]
