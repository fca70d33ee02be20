"""Cut a lineage where it reaches a reticulation, and let it rejoin the tree by the other parent.

A parent drawn by gamma would seldom offer a weak edge to the few loci that favour it.
"""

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

# A reticulation's share of the steps is inverse to its smaller gamma plus this.
_WEAK = 0.1


def _pick_arrival(
    seed: Array, position: Position, arrives: Array, start: Array
) -> tuple[Position, Branch]:
    """Pick one of the lineages that arrive, and make it end at its next coalescence."""
    lineages = position.lineages
    lot = jnp.where(arrives, _lots(seed, lineages), 2.0)
    lineage = jnp.where(lot == lot.min(axis=0), lineages.index, 0).max(axis=0)
    meets = ((lineages.target == lineage) | (lineages.index == lineage)) & (lineages.end >= start)
    end = jnp.where(meets, lineages.end, FOREVER).min(axis=0)
    exists = arrives.any(axis=0) & (end < FOREVER)
    ending = jnp.where(meets & (lineages.end == end), lineages.index, 0).max(axis=0)
    position = branches.exchange(position, jnp.where(exists, ending, lineage), lineage, end)
    return position, Branch(lineage, jnp.where(exists, start, FOREVER), end, exists)


def _lots(seed: Array, lineages: Lineages) -> Array:
    return random.uniform(seed, lineages.end.shape, by_locus=True)


def cut_and_rejoin(
    seed: Array,
    model: Model,
    edges: Layout,
    position: Position,
    arrives: Array,
    height: Array,
    switch_at: Array | None = None,
) -> Proposal:
    """For one of the lineages [N, loci] that reach a `height`, whatever lies above it."""
    seed_branch, seed_rejoin, seed_toss = random.split(seed, 3)
    old, branch = _pick_arrival(seed_branch, position, arrives, height)
    toss = partial(branches.toss_again, seed_toss, branch)
    return rejoin(seed_rejoin, model, edges, old, branch, switch_at)._replace(then=toss)


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    """`count` steps for each reticulation, on average."""
    network = chain.position.network
    edges = layout(network)
    weights = network.has_reticulation / (_WEAK + 0.5 - jnp.abs(network.gamma - 0.5))

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        (seed_focus, seed_cut), old = random.split(seed, 2), chain.position
        # Not in turn: the order of the slots tells of the chain's past.
        focus = random.choose(seed_focus, weights)
        arriving = arrivals(network, model.routes(edges, old), old.lineages.end)[focus]
        arrives = bitsets.unpack(arriving, len(old.lineages.end))
        height = network.reticulation_height[focus]
        return cut_and_rejoin(seed_cut, model, edges, old, arrives, height, focus)

    return Plan(count * network.reticulation_count, propose)


MOVE = Move(plan, Changes.TOPOLOGIES, by_locus=True)
