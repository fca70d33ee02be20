"""Resolve a short edge in another way, and carry the gene trees along.

Among fixed gene trees a node can pass its parent only while no locus coalesces between them, so a
chain would keep to one side of a near polytomy. A root that a relaxed clock leaves free passes the
node below it from much further off, since rates and gene trees are rerooted with it.
"""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.acceptance import select
from msnc_kernels.moves.edits.edit import has_tree_tail
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal, Tuning
from msnc_kernels.state.edits import sibling_of, swap
from msnc_kernels.state.embedding import coalescences, joins, log_coalescent
from msnc_kernels.state.genealogy import Lineages, ranking
from msnc_kernels.state.network import NetworkArrays, is_valid, layout
from msnc_kernels.state.position import Position
from msnc_kernels.state.rerooting import is_stem, rerooted_gene_trees, rerooted_rates
from msnc_kernels.state.transport import follow_floors
from msnc_kernels.target.model import Model

# In units of theta: an edge that is tried half as often as the shortest; how far ages follow.
_SHORT, _WINDOW = 0.1, 1.0


def _has_free_root(model: Model) -> bool:
    return model.has_relaxed_clock and len(model.outgroups) != 1


def _weights(model: Model, tuning: Tuning, network: NetworkArrays) -> Array:
    """[edges] Of those between two tree nodes. A sum below 1 is the chance of trying any."""
    length = (network.top - network.height) / (_SHORT * tuning.theta)
    if _has_free_root(model):
        length = jnp.where(is_stem(network), 0.0, length)
    return jnp.where(network.is_tree_slot & has_tree_tail(network), 1 / (1 + length**2), 0.0)


def _floors(
    lineages: Lineages, sides: tuple[Array, Array, Array], low: Array, high: Array
) -> Array:
    """[N, loci] What coalescences rest on, if the first two `sides` meet low and the third high."""
    first, second, third = sides
    floor = low * joins(lineages, first, second) + high * joins(lineages, first | second, third)
    return jnp.where(lineages.end >= low, floor, 0.0)


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    """One step or none, whatever the `count`: the toss must know the network."""

    def log_embedded(at: Position) -> Array:
        edges, genes = layout(at.network), coalescences(at.lineages)
        through = model.routes(edges, at)
        return log_coalescent(edges, at.theta, genes, through, model.sampling.ploidy)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        (seed_edge, seed_side), old = random.split(seed, 2), chain.position
        network, edges, lineages = old.network, layout(old.network), old.lineages
        edge = random.choose(seed_edge, weights := _weights(model, chain.tuning, network))
        pair, sibling = edges.children[:, edge], sibling_of(network, edge)
        leaving, staying = jnp.where(random.uniform(seed_side) < 0.5, pair, pair[::-1])
        swapped = network._replace(parent=swap(network.parent, leaving, sibling))

        through, ends = model.routes(edges, old), (edges.bottom[edge], edges.top[edge])
        before, after = (
            _floors(lineages, (through[staying], through[near], through[far]), *ends)
            for near, far in ((leaving, sibling), (sibling, leaving))
        )
        window, ceiling = _WINDOW * chain.tuning.theta, edges.top[network.parent[edge]]
        carried, log_jacobian = follow_floors(
            lineages, ranking(lineages), (before, after), window, ceiling
        )
        new = old._replace(network=swapped, lineages=carried)
        of_rates = jnp.zeros(())
        if _has_free_root(model):
            at_root, sides = is_stem(network)[edge], through[jnp.stack([staying, leaving, sibling])]
            log_rate, of_rates = select(
                at_root,
                rerooted_rates(old.populations, swapped, edge, leaving, sibling),
                (old.log_rate, of_rates),
            )
            rerooted, follows = rerooted_gene_trees(lineages, sides, ends[0])
            carried, log_jacobian = select(
                at_root & follows, (rerooted, 0 * log_jacobian), (carried, log_jacobian)
            )
            new = new._replace(lineages=carried, log_rate=log_rate)
        totals = jnp.array([weights.sum(), _weights(model, chain.tuning, swapped).sum()])
        totals = totals.clip(min=1)
        factors = {
            "coalescent": (log_embedded(new) - log_embedded(old)).sum(),
            "prior": model.log_prior_species(new) - model.log_prior_species(old),
            "transport": log_jacobian.sum(),
            "rates": of_rates,
            "pick": jnp.log(totals[0] / totals[1]),
            "effort": chain.log_effort_ratio(swapped),
        }
        return Proposal(new, factors, is_valid(swapped) & model.allows(swapped))

    is_tried = random.uniform(seed) < _weights(model, chain.tuning, chain.position.network).sum()
    return Plan(is_tried.astype(int), propose)


MOVE = Move(plan, Changes.TOPOLOGIES)
