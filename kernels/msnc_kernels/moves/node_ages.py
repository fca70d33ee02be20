"""New ages for half of the coalescences of every gene tree at once, each accepted by itself.

Given substitution histories, an age meets the likelihood only in its three branches, and no two
coalescences of like depth share one. The root's two children do, and take turns.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels import random
from msnc_kernels.moves.acceptance import select
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import edges_of_ends
from msnc_kernels.state.genealogy import GeneTreeArrays, child_heights, take
from msnc_kernels.state.network import FOREVER, Layout, layout
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model
from msnc_kernels.target.placement import log_branch_densities
from msnc_kernels.target.residual_rates import shape_of
from msnc_kernels.target.targets import Mapped

# A step is so many standard deviations of its conditional, and crosses at most so many edges.
_STEP, _MOST_EDGES = 2.0, 3


class _Passage(NamedTuple):
    """What lies between each lineage's old end and its new one, as arrays [N, loci].

    Attributes
    ----------
    edge, inside
        The edge of the new end, and the lineages [N, words, loci] that take it.
    hazard
        The rate at which the lineage would coalesce, integrated from the old end to the new.
    met
        [N, words, loci] The lineages of all edges on the way.
    """

    edge: Array
    inside: Array
    hazard: Array
    met: Array


def _branches_and_parities(children: Array) -> tuple[Array, Array]:
    """[N - 1, loci] The branch above each coalescence, and whether its depth is odd.

    Branches are numbered as `children` are: twice the parent's row, plus the side.
    """
    nodes = len(children)
    rows = np.arange(nodes, dtype=np.int32)[:, None]
    own = (nodes + 1 + rows)[:, None]
    is_second = children[:, 1] == own
    branch = jnp.where((children[:, 0] == own) | is_second, 2 * rows + is_second, 0).max(axis=1)

    def step(turn: Array, is_odd: Array) -> Array:
        row = nodes - 2 - turn
        return lax.dynamic_update_index_in_dim(is_odd, ~take(is_odd, branch[row] >> 1), row, 0)

    return branch, lax.fori_loop(0, nodes - 1, step, jnp.zeros(branch.shape, bool))


def _pass(position: Position, edges: Layout, through: Array, edge: Array, new: Array) -> _Passage:
    """Follow each lineage from its end, which is in `edge`, towards `new`."""
    network, lineages = position.network, position.lineages
    own = bitsets.only(lineages.index, through.shape[1])

    def lineages_in(edge: Array) -> Array:
        return jnp.stack([take(word, edge) for word in jnp.moveaxis(through, 1, 0)], axis=1)

    def step(turn: Array, state: tuple[Array, _Passage]) -> tuple[Array, _Passage]:
        edge, passage = state
        inside, bottom, top = lineages_in(edge), edges.bottom[edge], edges.top[edge]
        start, stop = jnp.clip(lineages.end, bottom, top), jnp.clip(new, bottom, top)
        # The time that the others spend in this edge between the two.
        others = inside & ~own

        def add_one(other: Array, total: Array) -> Array:
            end = lineages.end[other]
            time = jnp.where(end < stop, end, stop) - jnp.where(end < start, end, start)
            return total + jnp.where(bitsets.has(others, other), time, 0.0)

        hazard = lax.fori_loop(0, len(new), add_one, jnp.zeros_like(new)) / position.theta[edge]
        is_new = (turn == 0) | (edge != passage.edge)
        passage = _Passage(edge, inside, passage.hazard + is_new * hazard, passage.met | inside)
        # Up or down, the next edge is one of a pair, and the lineage takes just one of those.
        is_up, above = new >= top, jnp.maximum(network.parent, 0)
        first = jnp.where(is_up, above[edge], edges.children[0][edge])
        second = jnp.where(is_up, above[edge] + network.capacity, edges.children[1][edge])
        following = jnp.where(bitsets.count(lineages_in(first) & own) > 0, first, second)
        return jnp.where((is_up & (new < FOREVER)) | (new < bottom), following, edge), passage

    nobody = jnp.zeros((len(new), *through.shape[1:]), jnp.uint32)
    start = edge, _Passage(edge, nobody, jnp.zeros_like(new), nobody)
    return lax.fori_loop(0, _MOST_EDGES, step, start)[1]


def _with_outliers(model: Model, position: Position, new: Array, passage: _Passage) -> _Passage:
    """Their lineages are all in one population."""
    end, present = position.lineages.end, model.sampling.present
    everyone = jnp.broadcast_to(bitsets.pack(present), passage.inside.shape)

    def add_one(other: Array, total: Array) -> Array:
        time = jnp.minimum(end[other], new) - jnp.minimum(end[other], end)
        return total + jnp.where(position.lineages.index == other, 0.0, time)

    time = lax.fori_loop(0, len(new), add_one, jnp.zeros_like(new))
    hazard = time * model.sampling.ploidy / position.outlier_theta
    return select(position.is_outlier, _Passage(passage.edge, everyone, hazard, everyone), passage)


def _must_yield(old: Array, new: Array, is_moving: Array, met: Array) -> Array:
    """Two lineages whose ends may swap places in one edge do not move together: the later stays."""
    low = jnp.where(is_moving, jnp.minimum(old, new), FOREVER)
    high = jnp.where(is_moving, jnp.maximum(old, new), -1.0)
    is_earlier = np.tri(len(old), k=-1, dtype=bool)[..., None]
    overlaps = bitsets.pack((low <= high[:, None]) & (high >= low[:, None]) & is_earlier)
    return bitsets.count(overlaps & met) > 0


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    """Each coalescence is tried `count` times. The target must be `Mapped`."""
    assert isinstance(chain.target, Mapped) and chain.target.placement is not None
    ranked, below, above, _ = chain.target.placement
    start, sampling = chain.position, model.sampling
    edges = layout(start.network)
    through = model.routes(edges, start)
    branch, is_odd = _branches_and_parities(ranked.children)
    parent = branch >> 1
    # Which half goes first is left to chance, so that the two together are reversible.
    is_odd ^= random.uniform(seed, sampling.ploidy.shape, by_locus=True) < 0.5
    is_real = take(sampling.present, ranked.ending)
    has_parent = np.arange(len(parent))[:, None] < len(parent) - 1
    is_below_root = has_parent & (parent == len(parent) - 1)
    are_rivals = is_below_root & (ranked.children[-1].min(axis=0) > len(parent))
    exposure, above = chain.target.exposure, jnp.where(is_below_root, below[-1, 0], above)
    shape = shape_of(start.parameters)
    first, second, third = (
        1 / (1.0 + (jumps if shape is None else jumps + jumps**2.0 / shape))
        for jumps in (below[:, 0], below[:, 1], above)
    )
    information = jnp.where(has_parent, first + second + third, 4 * first)
    coalescent_rate = 2 / (chain.tuning.theta * sampling.ploidy)
    deviation = ((exposure * start.locus_rate) ** 2 * information + coalescent_rate**2) ** -0.5
    partner = bitsets.only(start.lineages.target, through.shape[1])

    def by_lineage(values: Array) -> Array:
        return take(jnp.concatenate([values, jnp.zeros_like(values[:1])]), ranked.rank)

    def log_gain(old: Position, new: Position) -> Array:
        """[N - 1, loci] In the three branches at each coalescence, if it alone of them moves."""
        before, after = (model.branch_lengths(position, ranked) for position in (old, new))
        gain = log_branch_densities(below, exposure, after, shape)
        gain -= log_branch_densities(below, exposure, before, shape)
        at_top, both = take(gain.reshape(-1, gain.shape[-1]), branch), gain[:, 0] + gain[:, 1]
        return both + jnp.where(is_below_root, both[-1], jnp.where(has_parent, at_top, 0.0))

    def propose(seed: Array, turn: Array, chain: Chain, edge: Array) -> Proposal:
        seed_step, seed_side = random.split(seed, 2)
        old, end = chain.position, chain.position.lineages.end
        ages = take(end, ranked.ending)
        children = child_heights(GeneTreeArrays(ranked.children, ages))
        low = jnp.maximum(children[:, 0], children[:, 1])
        high = jnp.where(has_parent, take(ages, parent), FOREVER)
        size = jnp.minimum(_STEP * deviation, (high - low) / 2)
        new = ages + size * random.bactrian(seed_step, ages.shape, by_locus=True)
        new = jnp.where(new < low, 2 * low - new, jnp.where(new > high, 2 * high - new, new))
        rests = (branch & 1 == 1) == (random.uniform(seed_side, end.shape[1:], by_locus=True) < 0.5)
        is_due = is_real & (is_odd == (turn & 1 == 1)) & ~(are_rivals & rests)
        new = by_lineage(jnp.where(is_due, new, 0.0))
        is_made = new > 0
        new = jnp.where(is_made, new, end)
        passage = _pass(old, edges, through, edge, new)
        arrives = (edges.bottom[passage.edge] <= new) & (new < edges.top[passage.edge])
        if old.outlier_theta is not None:
            passage = _with_outliers(model, old, new, passage)
            passage = passage._replace(edge=jnp.where(old.is_outlier, edge, passage.edge))
            arrives |= old.is_outlier
        is_moving = is_made & arrives & (bitsets.count(passage.inside & partner) > 0)
        log_theta, moved = jnp.log(old.theta), old._replace(lineages=old.lineages._replace(end=new))
        return Proposal(
            moved,
            {
                "likelihood": by_lineage(log_gain(old, moved)),
                "waiting": -2 * passage.hazard / sampling.ploidy,
                "coalescence": log_theta[edge] - log_theta[passage.edge],
            },
            is_possible=is_moving & ~_must_yield(end, new, is_moving, passage.met),
            is_made=is_made,
            cache=passage.edge,
        )

    def finish(chain: Chain) -> Chain:
        return chain._replace(target=chain.target.at(model, chain.position))

    return Plan(2 * count, propose, edges_of_ends(edges, through, start.lineages.end), finish)


MOVE = Move(plan, Changes.LENGTHS, by_locus=True)
