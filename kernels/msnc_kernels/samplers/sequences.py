"""The reversible-jump sampler for alignments: one step is a sweep over all the moves."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from msnc_kernels import parallel, random
from msnc_kernels.moves import mode_jump, registry, steps
from msnc_kernels.moves.modes import Modes
from msnc_kernels.moves.move import USUAL, Chain, Tuning
from msnc_kernels.samplers.schedule import Schedule, Turns
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model
from msnc_kernels.target.targets import target_of

__all__ = ["State", "init", "jump", "overlap", "step_sizes", "sweep"]

_EARLY_SWEEPS = 40


class State(NamedTuple):
    """All that a chain needs to go on.

    Attributes
    ----------
    log_likelihood
        [loci]
    tally
        [moves, 2] Proposals accepted and made since warm-up.
    """

    position: Position
    log_likelihood: Array
    tuning: Tuning
    tally: Array
    iteration: Array
    warmup: Array
    rng_key: Array


def _as_chain(model: Model, state: State, learning_rate: Array) -> Chain:
    target = target_of(model, state.position, state.log_likelihood)
    return Chain(state.position, target, state.tuning, learning_rate, state.tally, jnp.ones(()))


def _typical_theta(position: Position) -> Array:
    active = position.network.active
    return jnp.exp(jnp.where(active, jnp.log(position.theta), 0.0).sum() / active.sum())


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return registry.step_sizes(model, position) | {USUAL: jnp.zeros(())}


@jax.jit
def init(rng_key: Array, model: Model, position: Position, warmup: int) -> State:
    """Start a chain whose step sizes adapt during its first `warmup` sweeps."""
    target = target_of(model, position, jnp.zeros_like(position.locus_rate)).at(model, position)
    sizes = step_sizes(model, position)
    return State(
        position=position,
        log_likelihood=target.log_density,
        tuning=Tuning(sizes, _typical_theta(position), position.network.root_height),
        tally=jnp.zeros((len(registry.MOVES), 2), int),
        iteration=jnp.zeros((), int),
        warmup=jnp.asarray(warmup, int),
        rng_key=rng_key,
    )


def _follow(
    model: Model, schedule: Schedule | Turns, is_early: Array, seed: Array, chain: Chain
) -> Chain:
    if isinstance(schedule, Turns):
        make = partial(steps.make, seed, model, counts=dict(schedule.counts))
        return parallel.whole(partial(make, **dict(schedule.options)), chain, chain.effort > 0)

    def once(seed: Array, chain: Chain) -> Chain:
        seed = parallel.apart(seed)
        for index, part in enumerate(schedule.parts):
            chain = _follow(model, part, is_early, random.fold(seed, index), chain)
        return chain

    def by_chance(seed: Array, chain: Chain) -> Chain:
        seed_toss, seed_moves = random.split(seed, 2)
        is_due = random.uniform(seed_toss) * schedule.if_extra < 1
        is_due |= chain.has_extra(chain.position.network)
        inner = chain._replace(effort=chain.effort * schedule.if_extra)
        return random.repeat(seed_moves, is_due.astype(int), once, inner)._replace(
            effort=chain.effort
        )

    def repeated(seed: Array, chain: Chain) -> Chain:
        times: Array | int = schedule.times * schedule.if_extra
        if schedule.at_first is not None:
            times = jnp.where(is_early, schedule.at_first, times)
        return random.repeat(seed, times, once if schedule.if_extra == 1 else by_chance, chain)

    if schedule.on_histories:
        return steps.on_histories(seed, model, chain, repeated)
    return repeated(seed, chain)


def _until_weightless(follow: Callable[[Array, Chain], Chain], seed: Array, chain: Chain) -> Chain:
    """`follow` again and again, until a toss undoes the umbrella's weight."""
    if (umbrella := chain.tuning.umbrella) is None:
        return follow(seed, chain)

    def once(state: tuple[Array, Array, Chain]) -> tuple[Array, Array, Chain]:
        seed_moves, seed_toss = random.split(random.fold(seed, state[0]), 2)
        chain = follow(seed_moves, state[2])
        ends = random.happens(seed_toss, -umbrella.log_weight(chain.position.network))
        return state[0] + 1, ends, chain

    return lax.while_loop(lambda x: ~x[1], once, (jnp.int32(0), jnp.array(False), chain))[2]


def sweep(model: Model, schedule: Schedule, state: State) -> State:
    """Make every move of the schedule once. Pure, and free of callbacks."""
    is_warmup = state.iteration < state.warmup
    learning_rate = jnp.where(is_warmup, 2 / jnp.sqrt(state.iteration + 25.0), 0.0)
    seed = random.seed_from(jax.random.fold_in(state.rng_key, state.iteration))
    is_early = is_warmup & (state.iteration < _EARLY_SWEEPS)
    follow = partial(_follow, model, schedule, is_early)
    chain = _until_weightless(follow, seed, _as_chain(model, state, learning_rate))
    position, tuning = chain.position, chain.tuning
    usual = tuning.steps[USUAL]
    count = position.network.reticulation_count
    usual = jnp.where(is_early, count, usual + learning_rate * (0.3 - (count < usual)))
    tuning = tuning._replace(
        steps=tuning.steps | {USUAL: usual},
        theta=tuning.theta * (_typical_theta(position) / tuning.theta) ** (learning_rate / 4),
        root_height=tuning.root_height
        * (position.network.root_height / tuning.root_height) ** (learning_rate / 4),
    )
    return state._replace(
        position=position,
        log_likelihood=chain.target.log_density,
        tuning=tuning,
        tally=jnp.where(is_warmup, 0, chain.tally),
        iteration=state.iteration + 1,
    )


def _seed_between_sweeps(state: State, attempt: Array | int) -> Array:
    sweep_key = jax.random.fold_in(state.rng_key, state.iteration)
    return random.seed_from(jax.random.fold_in(sweep_key, attempt))


def overlap(model: Model, state: State, other: Position, length: Array) -> Array:
    """[loci] How well `length` gene trees drawn in the state's network suit the `other` one."""
    seed, chain = _seed_between_sweeps(state, 2**31), _as_chain(model, state, jnp.zeros(()))
    # Heights and thetas mean something only together with the mean rate of the loci.
    factor = other.locus_rate.mean() / state.position.locus_rate.mean()
    network = other.network._replace(height=factor * other.network.height)
    scaled = other._replace(network=network, theta=factor * other.theta)
    return mode_jump.overlap(seed, model, chain, scaled.populations, length)


def jump(
    model: Model, state: State, known_modes: Modes, length: Array, attempt: Array
) -> tuple[State, mode_jump.JumpInfo]:
    """Try a jump to another of the `known_modes`. Number the attempts between two sweeps."""
    seed, chain = _seed_between_sweeps(state, attempt), _as_chain(model, state, jnp.zeros(()))
    chain, info = mode_jump.jump(seed, model, chain, modes=known_modes, length=length)
    return state._replace(
        position=chain.position, log_likelihood=chain.target.log_density, tally=chain.tally
    ), info
