"""Cut any branch of each gene tree at its lower end, and let it rejoin the tree."""

from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array

from msnc_kernels import random, vector_math
from msnc_kernels.moves import branches
from msnc_kernels.moves.acceptance import select
from msnc_kernels.moves.branches import Branch
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import over_edges
from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.network import FOREVER, Layout, layout
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def _redraw_path(seed: Array, position: Position, branch: Branch) -> Array:
    network, choices = position.network, position.choices
    own = bitsets.only(branch.lineage, choices.shape[1])
    goes_first = (
        random.uniform(seed, (network.capacity, own.shape[-1]), by_locus=True)
        < network.gamma[:, None]
    )
    is_above = network.reticulation_height[:, None] >= branch.start
    redrawn = jnp.where(goes_first[:, None], choices | own, choices & ~own)
    return jnp.where(is_above[:, None], redrawn, choices)


def _first_coalescence(
    seed: Array, model: Model, edges: Layout, position: Position, branch: Branch
) -> tuple[Array, Array]:
    """Run the coalescent for the cut lineage: each other one has a clock that ticks beside it."""
    lineages = position.lineages
    through = model.routes(edges, position)
    own = bitsets.only(branch.lineage, through.shape[1])
    through = jnp.where(bitsets.count(through & own)[:, None] > 0, through & ~own, 0)
    rate = 1 / position.theta

    def step(edge: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        clock, meeting = state
        start = jnp.maximum(edges.bottom[edge], branch.start)
        stop = jnp.minimum(edges.top[edge], lineages.end)
        together = bitsets.unpack(through[edge], lineages.end.shape[0]) & (stop > start)
        rings = start + clock * position.theta[edge]
        meeting = jnp.where(together & (clock > 0) & (rings < stop), rings, meeting)
        return jnp.where(together, clock - (stop - start) * rate[edge], clock), meeting

    clock = -vector_math.log(random.uniform(seed, lineages.end.shape, by_locus=True)) * (
        model.sampling.ploidy / 2
    )
    _, meeting = over_edges(edges, step, (clock, jnp.full_like(clock, FOREVER)))
    if position.outlier_theta is not None:
        rings = branch.start + clock / model.sampling.ploidy * position.outlier_theta
        meets = position.is_outlier & (lineages.index != branch.lineage) & (rings < lineages.end)
        meeting = jnp.where(meets, rings, meeting)
    height = meeting.min(axis=0)
    return height, jnp.where(meeting == height, lineages.index, 0).max(axis=0)


def _switch(old: Position, choices: Array, branch: Branch, focus: Array) -> tuple[Array, Array]:
    """The `choices` with the lineage's old one at the `focus` reversed; the log odds of the new."""
    own, gamma = bitsets.only(branch.lineage, choices.shape[1]), old.network.gamma[focus]
    is_focus = (np.arange(len(choices)) == focus)[:, None, None]
    switched = jnp.where(is_focus, (choices & ~own) | (own & ~old.choices), choices)
    log_odds = jnp.log(gamma) - jnp.log1p(-gamma)
    log_odds = jnp.where(bitsets.count(old.choices[focus] & own) > 0, -log_odds, log_odds)
    return jnp.where(branch.exists, switched, choices), jnp.where(branch.exists, log_odds, 0.0)


def rejoin(
    seed: Array,
    model: Model,
    edges: Layout,
    old: Position,
    branch: Branch,
    switch_at: Array | None = None,
) -> Proposal:
    """By the coalescent in the network, which therefore cancels from the ratio.

    At the reticulation `switch_at`, the lineage takes the parent that it did not take before.
    """
    seed_path, seed_clock = random.split(seed, 2)
    choices, factors = _redraw_path(seed_path, old, branch), {}
    if switch_at is not None:
        choices, factors["odds"] = _switch(old, choices, branch, switch_at)
    new = old._replace(choices=choices)
    rejoined = Lineages(*_first_coalescence(seed_clock, model, edges, new, branch))
    is_cut = (old.lineages.index == branch.lineage) & branch.exists
    new = new._replace(lineages=select(is_cut, rejoined, old.lineages))
    return Proposal(new, factors, jnp.ones_like(branch.exists), branch.exists, origin=old)


def plan(seed: Array, model: Model, chain: Chain, count: int, reversible: bool = False) -> Plan:
    edges = layout(chain.position.network)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        seed_branch, seed_rejoin, seed_toss = random.split(seed, 3)
        old, branch = branches.pick_branch(seed_branch, model, chain.position)
        toss = partial(branches.toss_again, seed_toss, branch) if reversible else None
        return rejoin(seed_rejoin, model, edges, old, branch)._replace(then=toss)

    return Plan(count, propose)


MOVE = Move(plan, Changes.TOPOLOGIES, by_locus=True)
