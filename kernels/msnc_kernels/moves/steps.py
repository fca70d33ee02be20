"""Making a move: propose, ask the target, decide, count and adapt."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels import random
from msnc_kernels.moves import acceptance
from msnc_kernels.moves.move import Chain, Changes, Move, Proposal
from msnc_kernels.moves.parts import in_parts
from msnc_kernels.moves.registry import MOVES, move_for
from msnc_kernels.target.model import Model
from msnc_kernels.target.targets import Pruned

__all__ = ["make", "on_histories", "tallied"]

# This share suits two-humped steps.
_GOOD_ACCEPTANCE = 0.3
# Above this size a step is no better than a draw from a wide prior.
_LARGEST_STEP = 10.0


def _counted(accepted: Array, made: Array | bool, kept: tuple[int, ...] = ()) -> Array:
    """[2, *kept] How many proposals were accepted and made."""
    made = jnp.broadcast_to(made, accepted.shape)
    return jnp.stack([accepted & made, made]).reshape(2, -1, *kept).sum(axis=1, dtype=jnp.int32)


def tallied(chain: Chain, row: Array | int, counts: Array) -> Chain:
    return chain._replace(tally=chain.tally + (np.arange(len(MOVES)) == row)[:, None] * counts)


def _adapted(chain: Chain, used: Mapping[str, Array | bool], accepted: Array) -> Chain:
    steps, factor = (
        dict(chain.tuning.steps),
        1 + chain.learning_rate * (accepted - _GOOD_ACCEPTANCE),
    )
    for name, where in used.items():
        steps[name] = jnp.where(
            where, jnp.minimum(steps[name] * factor, _LARGEST_STEP), steps[name]
        )
    return chain._replace(tuning=chain.tuning._replace(steps=steps))


def _decide(
    seed: Array, name: str, move: Move, model: Model, chain: Chain, cache: Any, new: Proposal
) -> tuple[Chain, Any, Array]:
    factors, target = dict(new.factors), chain.target
    if move.changes is Changes.SITE_MODEL:
        target = target.with_site_model(model.site_model(new.position.parameters))
    if move.changes is not Changes.NOTHING and "likelihood" not in factors:
        target = target.at(model, new.position, new.lengths)
        gain = target.log_density - chain.target.log_density
        factors["likelihood"] = gain if move.by_locus else gain.sum()
    old = new.origin or chain.position, chain.target, cache
    (position, target, cache), accepted = acceptance.accept(
        seed, name, factors, (new.position, target, new.cache), old, new.is_possible, move.by_locus
    )
    position = new.then(position) if new.then else position
    return chain._replace(position=position, target=target), cache, accepted


def _steps(
    seed: Array, counts: Mapping[str, Any], options: Mapping[str, Any], model: Model, chain: Chain
) -> tuple[Chain, Array]:
    """Also returns the tally [2, loci] of a move by locus, which is not yet in the chain's."""
    seed_plan, seed_steps = random.split(seed, 2)
    name, move, count = move_for(counts)
    rows = jnp.array([MOVES.index(member) for member in counts], jnp.int32)
    if move.changes in (Changes.LENGTHS, Changes.SITE_MODEL):
        chain = chain._replace(target=chain.target.with_topologies(chain.position.lineages))
    plan = move.plan(seed_plan, model, chain, count, **options)

    def step(turn: Array, state: tuple[Chain, Any, Array]) -> tuple[Chain, Any, Array]:
        chain, cache, by_locus = state
        seed_propose, seed_accept = random.split(random.fold(seed_steps, turn), 2)
        proposal = plan.propose(seed_propose, turn, chain, cache)
        chain, cache, accepted = _decide(seed_accept, name, move, model, chain, cache, proposal)
        if move.by_locus:
            by_locus += _counted(accepted, proposal.is_made, by_locus.shape[1:])
        else:
            chain = tallied(chain, rows[proposal.member], _counted(accepted, proposal.is_made))
        return _adapted(chain, proposal.adapts, accepted), cache, by_locus

    none = jnp.zeros((2, *chain.position.locus_rate.shape), jnp.int32)
    chain, _, by_locus = lax.fori_loop(0, plan.steps, step, (chain, plan.cache, none))
    chain = plan.finish(chain) if plan.finish else chain
    return chain._replace(target=chain.target.with_topologies(None)), by_locus


def make(
    seed: Array, model: Model, chain: Chain, counts: Mapping[str, Any], **options: Any
) -> Chain:
    """Make one move, or several of one family, as often as `counts` says."""
    (name, move, _), run = move_for(counts), partial(_steps, seed, counts, options)
    if not move.by_locus:
        return run(model, chain)[0]
    chain, by_locus = in_parts(name, run, model, chain)
    return tallied(chain, MOVES.index(name), by_locus.sum(axis=1))


def on_histories(
    seed: Array, model: Model, chain: Chain, moves: Callable[[Array, Chain], Chain]
) -> Chain:
    """Draw substitution histories, make `moves` by their density, and forget them again."""
    seed_draw, seed_moves, seed_rates = random.split(seed, 3)
    pruned, start = chain.target, chain.position
    assert isinstance(pruned, Pruned)
    mapped = pruned.mapped(seed_draw, model, start)
    chain = chain._replace(position=start._replace(residual_rate=None), target=mapped)
    chain = moves(seed_moves, chain)
    end = mapped.unmapped(seed_rates, model, chain.position)
    return chain._replace(position=end, target=pruned.at(model, end))
