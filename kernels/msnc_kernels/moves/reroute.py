"""Cut a lineage where it reaches a reticulation, and let it rejoin the tree."""

from functools import partial

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves import branches
from msnc_kernels.moves.branches import Branch
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.moves.regraft import rejoin
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import arrivals
from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.network import FOREVER, Layout, layout
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def _pick_arrival(
    seed: Array, model: Model, edges: Layout, position: Position, focus: Array
) -> tuple[Position, Branch]:
    """Pick one of the lineages at a reticulation, and make it end at its next coalescence."""
    network, lineages = position.network, position.lineages
    through = model.routes(edges, position)
    arrives = bitsets.unpack(arrivals(network, through, lineages.end)[focus], len(lineages.end))
    lot = jnp.where(arrives, _lots(seed, lineages), 2.0)
    lineage = jnp.where(lot == lot.min(axis=0), lineages.index, 0).max(axis=0)
    start = network.reticulation_height[focus]
    meets = ((lineages.target == lineage) | (lineages.index == lineage)) & (lineages.end >= start)
    end = jnp.where(meets, lineages.end, FOREVER).min(axis=0)
    exists = arrives.any(axis=0) & (end < FOREVER)
    ending = jnp.where(meets & (lineages.end == end), lineages.index, 0).max(axis=0)
    position = branches.exchange(position, jnp.where(exists, ending, lineage), lineage, end)
    return position, Branch(lineage, jnp.where(exists, start, FOREVER), end, exists)


def _lots(seed: Array, lineages: Lineages) -> Array:
    return random.uniform(seed, lineages.end.shape, by_locus=True)


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    """`count` steps for each reticulation."""
    network = chain.position.network
    edges = layout(network)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        seed_focus, seed_branch, seed_rejoin, seed_toss = random.split(seed, 4)
        # Not in turn: the order of the slots tells of the chain's past.
        focus = random.choose(seed_focus, network.has_reticulation)
        old, branch = _pick_arrival(seed_branch, model, edges, chain.position, focus)
        toss = partial(branches.toss_again, seed_toss, branch)
        return rejoin(seed_rejoin, model, edges, old, branch)._replace(then=toss)

    return Plan(count * network.reticulation_count, propose)


MOVE = Move(plan, Changes.TOPOLOGIES, by_locus=True)
