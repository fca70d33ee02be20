"""Stretch edges with the coalescences in them, and slow their rates to match.

Sequences fix rate times length, far better than either. No gene branch changes its length in
substitutions, so the steps need only each edge's totals, and the ages follow at the end.
"""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.moves.walks import shift_logit
from msnc_kernels.state.embedding import coalescences, edge_totals
from msnc_kernels.state.network import FOREVER, ROOT, NetworkArrays, is_valid, layout
from msnc_kernels.state.position import Position
from msnc_kernels.state.stretching import stretched_ages
from msnc_kernels.target.model import Model

# How often all is scaled, and how often the root's edge alone, for once that a node is moved.
_ALL, _ROOT_EDGE = 2.0, 1.0
# The widest gap between nodes that move as one, in units of theta; over how many edges they do.
_WIDEST_GAP, _REACH = 0.5, 3


def _cluster(network: NetworkArrays, node: Array, is_short: Array) -> Array:
    """[edges] The nodes that a few short edges lead to from this one."""
    ends = (network.node[:, None] == network.slots) | (network.parent[:, None] == network.slots)
    found = network.slots == node
    for _ in range(_REACH):
        found |= (ends & (is_short & (ends & found).any(axis=1))[:, None]).any(axis=0)
    return found


def _slide(network: NetworkArrays, node: Array, gap: Array, step: Array) -> tuple[Array, Array]:
    """The heights after a step on the logit scale, or the root's log scale; the log Jacobian.

    Nodes within a `gap` of each other would hold each other in place, and so move as one. They
    keep that gap from all others, so that the way back moves the same nodes.
    """
    has_parent = network.parent >= 0
    slack = network.top - network.height - gap * (network.slots >= network.species_count)
    cluster = _cluster(network, node, has_parent & (slack < 0))
    at_bottom, at_top = network.active & cluster[network.node], has_parent & cluster[network.parent]
    down = jnp.where(at_top & ~at_bottom, slack, FOREVER).min()
    up = jnp.where(at_bottom & ~at_top, slack, FOREVER).min()
    place, log_jacobian = shift_logit(down / (down + up), step)
    height = jnp.where(at_bottom, network.height + (place * (down + up) - down), network.height)
    return height, jnp.where(jnp.minimum(down, up) > 0, log_jacobian, -jnp.inf)


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    """`count` steps for each node, on average."""
    start = chain.position
    network, edges = start.network, layout(start.network)
    through = model.routes(edges, start)
    totals = edge_totals(edges, coalescences(start.lineages), through, model.sampling.ploidy)
    weights = jnp.append(network.is_inner_node, jnp.array([_ALL, _ROOT_EDGE]))
    spread, is_free = start.parameters["clock_spread"], model.free_thetas(network)

    def stretched(position: Position) -> Array:
        """[edges] The log of the factor on each edge's length since the start."""
        assert start.log_rate is not None and position.log_rate is not None
        return start.log_rate - position.log_rate

    def log_coalescent(position: Position) -> Array:
        now = totals._replace(pair_time=totals.pair_time * jnp.exp(stretched(position)))
        return now.log_density(position.theta).sum()

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        seed_pick, seed_size, seed_step, seed_gap = random.split(seed, 4)
        old, pick = chain.position, random.choose(seed_pick, weights)
        assert old.log_rate is not None
        is_node, is_all = pick < network.size, pick == network.size
        step = 3 * spread * 0.1 ** random.uniform(seed_size) * random.bactrian(seed_step)
        gap = _WIDEST_GAP * chain.tuning.theta * random.uniform(seed_gap) ** 2
        slid, log_jacobian = _slide(old.network, jnp.where(is_node, pick, 0), gap, step)
        height = jnp.where(is_node, slid, old.network.height * jnp.exp(is_all * step))
        moved = old.network._replace(height=height)
        ratio = (moved.top - height) / (old.network.top - old.network.height)
        log_factor = jnp.where(network.parent >= 0, jnp.log(ratio), 0.0)
        log_factor = jnp.where((network.parent == ROOT) & ~is_node, step, log_factor)
        # Theta follows as far as the model lets it, which keeps lengths in coalescent units.
        of_theta = log_factor if model.theta_per_branch else is_all * step * is_free[0]
        new = old._replace(
            network=moved, theta=old.theta * jnp.exp(of_theta), log_rate=old.log_rate - log_factor
        )
        factors = {
            "coalescent": log_coalescent(new) - log_coalescent(old),
            "prior": model.log_prior_species(new) - model.log_prior_species(old),
            "heights": jnp.where(
                is_node, log_jacobian, is_all * step * network.is_inner_node.sum()
            ),
            "ages": (totals.coalescences * log_factor).sum(),
            "thetas": jnp.where(is_free, of_theta, 0.0).sum(),
        }
        return Proposal(new, factors, is_valid(moved))

    def carry_ages(chain: Chain) -> Chain:
        new = chain.position
        lineages = stretched_ages(start, new.populations, edges, through, model.embedded(start))
        return chain._replace(position=new._replace(lineages=lineages))

    return Plan(count * weights.sum().astype(int), propose, finish=carry_ages)


MOVE = Move(plan, Changes.NOTHING)
