"""Open a tree node into gene flow between its two sides, or close such a triangle again.

Sequences can hardly tell the two apart, so a triangle may have any gamma. No edit among fixed gene
trees could remove it; here the coalescences that rest on the nodes move with them.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from msnc_kernels import random
from msnc_kernels.moves import acceptance
from msnc_kernels.moves.acceptance import select
from msnc_kernels.moves.edits.edit import has_tree_tail, reticulation_of
from msnc_kernels.moves.edits.fresh_values import log_logistic, mean_log_theta, rate_spread
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal, Tuning
from msnc_kernels.moves.paths import fork_at, sum_paths
from msnc_kernels.state.edits import Populations, other_edge, sibling_of
from msnc_kernels.state.embedding import coalescences, draw_choices, joins, log_coalescent
from msnc_kernels.state.genealogy import Lineages, Ranking, ranking
from msnc_kernels.state.network import Layout, is_valid, layout
from msnc_kernels.state.position import Position
from msnc_kernels.state.transport import follow_floors
from msnc_kernels.state.triangles import Triangle, closed, long_sides, opened
from msnc_kernels.target.model import Model
from msnc_kernels.target.targets import Target

# In units of theta: the typical spread of the two nodes, and how far above them ages follow.
_SPREAD, _WINDOW = 0.15, 1.5
# The scales of the logistic distributions of log thetas and, as a share of their spread, log rates.
_THETA_SCALE, _RATE_SCALE = 0.35, 0.55


def _mean_gap(tuning: Tuning, gamma: Array) -> Array:
    return _SPREAD * tuning.theta / jnp.sqrt(gamma * (1 - gamma))


def _room(small: Populations, edge: Array, gamma: Array, gap: Array) -> Array:
    """For the reticulation, below the lower node."""
    return (small.network.top - small.network.height)[edge] - gamma * gap


def _log_theta_centres(small: Populations, edge: Array) -> Array:
    """[3] Between the edge's own, which its coalescences ask for, and the prior's."""
    own = jnp.stack([edge, edge, small.network.parent[edge]])
    return (jnp.log(small.theta[own]) + mean_log_theta(small)) / 2


def _draw(seed: Array, model: Model, tuning: Tuning, small: Populations) -> Triangle:
    seed_edge, seed_values = random.split(seed, 2)
    edge = random.choose(seed_edge, has_tree_tail(small.network))
    u = random.uniform(seed_values, (9,))
    gamma, logistic = u[0], jnp.log(u[3:] / (1 - u[3:]))
    gap = -jnp.log(u[1]) * _mean_gap(tuning, gamma)
    height = small.network.height[edge] + u[2] * _room(small, edge, gamma, gap)
    thetas = jnp.exp(_log_theta_centres(small, edge) + _THETA_SCALE * logistic[:3])
    thetas = thetas if model.theta_per_branch else small.theta[:3]
    ratios = _RATE_SCALE * rate_spread(small) * logistic[3:] if model.has_relaxed_clock else None
    return Triangle(edge, height, gamma, gap, thetas, ratios)


def _log_chance_of_opening(
    model: Model, tuning: Tuning, small: Populations, large: Populations, triangle: Triangle
) -> dict[str, Array]:
    """Over that of closing."""
    edge, _, gamma, gap, thetas, log_ratios = triangle
    mean = _mean_gap(tuning, gamma)
    chances = {
        "pick": jnp.log(long_sides(large.network).sum() / has_tree_tail(small.network).sum()),
        "gap": -gap / mean - jnp.log(mean),
        "height": -jnp.log(_room(small, edge, gamma, gap)),
    }
    if model.theta_per_branch:
        offsets = jnp.log(thetas) - _log_theta_centres(small, edge)
        chances["thetas"] = (log_logistic(offsets, _THETA_SCALE) - jnp.log(thetas)).sum()
    if log_ratios is not None:
        chances["rates"] = log_logistic(log_ratios, _RATE_SCALE * rate_spread(small)).sum()
    return chances


class _Pair(NamedTuple):
    """The network without the triangle and with it, and the edge that only the latter has."""

    small: Populations
    large: Populations
    long_side: Array

    def floors(self, lineages: Lineages, through: Array) -> tuple[Array, Array]:
        """[N, loci] The nodes that coalescences rest on in each, given routes in the large one."""
        network = self.large.network
        short_side = other_edge(network, self.long_side)
        node, sister = network.parent[short_side], through[sibling_of(network, short_side)]
        is_above = lineages.end >= network.height[node]
        low, high = (joins(lineages, through[x], sister) for x in (short_side, self.long_side))
        in_large = jnp.where(high, network.top[self.long_side], network.height[node])
        rests = is_above & (low | high)
        return rests * self.small.network.height[node], rests * in_large

    @property
    def ceiling(self) -> Array:
        return self.large.network.top[self.large.network.parent[self.long_side]]


def _carry(
    seed: Array,
    model: Model,
    chain: Chain,
    ranked: Ranking,
    pair: _Pair,
    is_opening: Array,
    most: int,
) -> tuple[Array, Position]:
    """The log ratio of the large network to the small, and the position in the one proposed."""
    seed_choices, seed_sum = random.split(seed, 2)
    old, window, target = chain.position, _WINDOW * chain.tuning.theta, chain.target
    focus = reticulation_of(pair.large.network, pair.long_side)
    fork = fork_at(model, old.within(pair.large), focus, most)
    fresh = draw_choices(seed_choices, fork.gamma, old.lineages.end.shape)
    large = fork.choosing(jnp.where(is_opening, fresh, old.choices[focus]))
    floors = pair.floors(old.lineages, model.routes(fork.edges, large))
    lineages, _ = follow_floors(old.lineages, ranked, floors[::-1], window, pair.ceiling)
    lineages = select(is_opening, old.lineages, lineages)

    def weigh(position: Position, through: Array) -> tuple[Array, Array]:
        floors = pair.floors(lineages, through)
        carried, log_jacobian = follow_floors(lineages, ranked, floors, window, pair.ceiling)
        at = position._replace(lineages=carried)
        return _log_density(
            model, target, ranked, at, fork.edges, through, log_jacobian
        ), carried.end

    total, own, end = sum_paths(seed_sum, model, fork._replace(position=large), weigh, lineages.end)
    small, edges = old.within(pair.small)._replace(lineages=lineages), layout(pair.small.network)
    total -= _log_density(model, target, ranked, small, edges, model.routes(edges, small), 0.0)
    large = fork.choosing(own)._replace(lineages=lineages._replace(end=end))
    return total.sum(), select(is_opening, large, small)


def _log_density(
    model: Model,
    target: Target,
    ranked: Ranking,
    at: Position,
    edges: Layout,
    through: Array,
    log_jacobian: Array | float,
) -> Array:
    genes, lengths = coalescences(at.lineages), model.branch_lengths(at, ranked, (edges, through))
    factors = {
        "coalescent": log_coalescent(edges, at.theta, genes, through, model.sampling.ploidy),
        "sequences": target.at(model, at, lengths).log_density,
        "transport": log_jacobian,
    }
    return acceptance.log_product("sister_flow", factors)


def plan(seed: Array, model: Model, chain: Chain, count: int, summed_lineages: int = 3) -> Plan:
    ranked = ranking(chain.position.lineages)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        seed_tosses, seed_draw, seed_pick, seed_carry = random.split(seed, 4)
        old, (is_opening, is_first) = chain.position, random.uniform(seed_tosses, (2,)) < 0.5
        here, closable = old.populations, long_sides(old.network)
        drawn = _draw(seed_draw, model, chain.tuning, here)
        long_side = random.choose(seed_pick, closable)
        small, found = closed(here, long_side)
        pair, triangle = select(
            is_opening,
            (_Pair(here, *opened(here, drawn, is_first)), drawn),
            (_Pair(small, here, long_side), found),
        )
        new, sign = old.within(select(is_opening, pair.large, pair.small)), 2.0 * is_opening - 1
        chances = _log_chance_of_opening(model, chain.tuning, pair.small, pair.large, triangle)
        factors = {name: -sign * value for name, value in chances.items()}
        factors["prior"] = model.log_prior_species(new) - model.log_prior_species(old)
        factors["effort"] = chain.log_effort_ratio(new.network)
        has_room = old.network.reticulation_count < model.max_reticulations
        is_made = jnp.where(is_opening, has_room, closable.any())
        possible = is_made & is_valid(new.network) & model.allows(new.network)
        possible &= factors["prior"] > -jnp.inf
        gain, new = lax.cond(
            possible,
            lambda: _carry(seed_carry, model, chain, ranked, pair, is_opening, summed_lineages),
            lambda: (jnp.zeros(()), old),
        )
        return Proposal(new, factors | {"likelihood": sign * gain}, possible, is_made)

    def refresh(chain: Chain) -> Chain:
        return chain._replace(target=chain.target.at(model, chain.position))

    return Plan(count, propose, finish=refresh)


MOVE = Move(plan, Changes.LENGTHS)
