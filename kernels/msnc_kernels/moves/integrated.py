"""Moves on a network whose gene trees are integrated out, for topologies as data.

The exact likelihood needs a circuit that the host builds for each topology. So moves are first run
under the surrogate (`screen`), and the exact likelihood is asked for only where they end.
docs/bayes-gene-trees.md derives the ratios.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.nn import logsumexp

from msnc_kernels import random
from msnc_kernels.canonical import canonical
from msnc_kernels.edits import Populations, put
from msnc_kernels.gaps import from_gaps, to_gaps
from msnc_kernels.model import Model
from msnc_kernels.moves.chain import Tuning, repeat, select
from msnc_kernels.moves.modes import Modes, draw_from_mode, log_mode_densities
from msnc_kernels.moves.parameters import multiplied
from msnc_kernels.moves.proposals import PROPOSALS
from msnc_kernels.network import NetworkArrays, is_valid
from msnc_kernels.surrogate import Surrogate, log_surrogate
from msnc_kernels.topologies import CircuitArrays, log_topology_likelihood

__all__ = [
    "MOVES",
    "Circuit",
    "Position",
    "State",
    "Walk",
    "log_likelihood",
    "log_prior",
    "move_weights",
    "screen",
]


class Position(NamedTuple):
    """All that is sampled: `theta` [edges], and the `parameters` of the network's prior."""

    network: NetworkArrays
    theta: Array
    parameters: dict[str, Array]


class State(NamedTuple):
    """All that a chain needs to go on. `log_likelihood` is the exact one, of all loci together."""

    position: Position
    log_likelihood: Array
    tuning: Tuning
    tally: Array
    iteration: Array
    warmup: Array
    rng_key: Array


# A proposed position, and the log of the reverse over the forward density.
Propose = Callable[[Array, Model, Tuning, Position], tuple[Position, Array]]


class Circuit(NamedTuple):
    """The exact likelihood of one topology, whose i-th edge is in slot `slots[i]`."""

    arrays: CircuitArrays
    slots: Array


class Walk(NamedTuple):
    """So many `steps`, each picked by its weight among `MOVES`; `power` tempers the surrogate."""

    steps: Array
    weights: Array
    power: Array


def _any_size(seed: Array, model: Model) -> Array:
    """From 1 down to about the relative width of the posterior."""
    return (4 * model.locus_count) ** (-0.5 * random.uniform(seed))


def _with_heights(
    seed: Array, model: Model, old: Position, height: Array, log_jacobian: Array
) -> tuple[Position, Array]:
    """Half of the time, thetas per branch follow, which keeps every length in coalescent units."""
    before, after = old.network, old.network._replace(height=height)
    if not model.theta_per_branch:
        return old._replace(network=after), log_jacobian
    follows = (random.uniform(seed) < 0.5) & (before.parent >= 0)
    ratio = jnp.where(follows, (after.top - height) / (before.top - before.height), 1.0)
    return old._replace(network=after, theta=old.theta * ratio), log_jacobian + jnp.log(ratio).sum()


def _node_height(
    seed: Array, model: Model, tuning: Tuning, old: Position
) -> tuple[Position, Array]:
    seed_pick, seed_size, seed_step, seed_theta = random.split(seed, 4)
    network = old.network
    node = random.choose(seed_pick, network.is_inner_node)
    step = tuning.root_height / 3 * _any_size(seed_size, model) * random.bactrian(seed_step)
    height = network.height + jnp.where(network.node == node, step, 0.0)
    return _with_heights(seed_theta, model, old, height, jnp.zeros(()))


def _interval(seed: Array, model: Model, tuning: Tuning, old: Position) -> tuple[Position, Array]:
    """Scale the time between a node and the next younger one, and shift all that is older."""
    seed_pick, seed_size, seed_step, seed_theta = random.split(seed, 4)
    network = old.network
    level = network.height[random.choose(seed_pick, network.is_inner_node)]
    gap = level - jnp.where(network.active & (network.height < level), network.height, 0.0).max()
    log_factor = 3 * _any_size(seed_size, model) * random.bactrian(seed_step)
    shift = jnp.where(network.active & (network.height >= level), gap * jnp.expm1(log_factor), 0.0)
    return _with_heights(seed_theta, model, old, network.height + shift, log_factor)


def _scale(seed: Array, model: Model, tuning: Tuning, old: Position) -> tuple[Position, Array]:
    seed_size, seed_step, seed_theta = random.split(seed, 3)
    network = old.network
    log_factor = _any_size(seed_size, model) * random.bactrian(seed_step)
    height = network.height * jnp.where(network.active, jnp.exp(log_factor), 1.0)
    return _with_heights(seed_theta, model, old, height, network.is_inner_node.sum() * log_factor)


def _theta(seed: Array, model: Model, tuning: Tuning, old: Position) -> tuple[Position, Array]:
    seed_pick, seed_size, seed_step = random.split(seed, 3)
    edge = random.choose(seed_pick, old.network.active)
    theta, log_jacobian = multiplied(seed_step, old.theta[edge], 2 * _any_size(seed_size, model))
    return old._replace(theta=put(old.theta, edge, theta)), log_jacobian


def _hyperparameter(
    seed: Array, model: Model, tuning: Tuning, old: Position
) -> tuple[Position, Array]:
    names, values, log_jacobian = sorted(model.parameter_priors), {}, jnp.zeros(())
    for name, seed_step in zip(names, random.split(seed, len(names)), strict=True):
        values[name], log_factor = multiplied(seed_step, old.parameters[name], jnp.array(0.7))
        log_jacobian += log_factor
    return old._replace(parameters=old.parameters | values), log_jacobian


def _edit(
    name: str, seed: Array, model: Model, tuning: Tuning, old: Position
) -> tuple[Position, Array]:
    (network, theta), log_hastings, _ = PROPOSALS[name](
        seed, model, tuning, Populations(old.network, old.theta)
    )
    return old._replace(network=network, theta=theta), log_hastings


def _mode_jump(
    modes: Modes, seed: Array, model: Model, tuning: Tuning, old: Position
) -> tuple[Position, Array]:
    """An independent draw from the mixture of the modes, which are fitted to gaps."""
    seed_mode, seed_draw = random.split(seed, 2)
    here = canonical(Populations(old.network, old.theta))
    new = draw_from_mode(
        seed_draw, model, modes, random.choose(seed_mode, jnp.exp(modes.log_weight)), here
    )
    new = new._replace(network=from_gaps(new.network))

    def log_density(at: Populations) -> Array:
        gaps, log_jacobian = to_gaps(at.network)
        densities = log_mode_densities(model, modes, at._replace(network=gaps))
        return logsumexp(modes.log_weight + densities) + log_jacobian

    back, forth = lax.map(log_density, jax.tree.map(lambda *both: jnp.stack(both), here, new))
    # The way back reads a network in its canonical slots.
    network, in_order = new.network, canonical(new).network
    is_canonical = (in_order.parent == network.parent) & (
        (in_order.height == network.height) | ~network.active
    )
    log_hastings = jnp.where(is_canonical.all(), back - forth, -jnp.inf)
    return old._replace(network=network, theta=new.theta), log_hastings


_PROPOSALS: dict[str, Propose] = {
    "node_height": _node_height,
    "interval": _interval,
    "scale": _scale,
    "theta": _theta,
    "hyperparameter": _hyperparameter,
} | {name: partial(_edit, name) for name in PROPOSALS}

# The rows of the tally. The last two count the exact decisions on what `screen` proposes.
MOVES = (*_PROPOSALS, "mode_jump", "screened_walk", "plain_step")


def move_weights(weights: dict[str, float]) -> np.ndarray:
    if weights.get("add") != weights.get("delete"):
        raise ValueError("add and delete must be proposed equally often")
    return np.array([weights.get(name, 0.0) for name in MOVES], float)


def _proposals(model: Model, modes: Modes) -> dict[str, Propose]:
    """Those that can change anything in this model."""
    is_free, has_room = not model.fixed_topology, bool(model.max_reticulations)
    applies = dict.fromkeys(PROPOSALS, is_free and has_room) | {
        "reticulation_gamma": has_room,
        "reticulation_height": has_room,
        "move_tail": is_free,
        "slide_tail": is_free,
        "mode_jump": is_free,
        "theta": model.theta_per_branch,
        "hyperparameter": bool(model.parameter_priors),
    }
    every = _PROPOSALS | {"mode_jump": partial(_mode_jump, modes)}
    return {name: propose for name, propose in every.items() if applies.get(name, True)}


def _lengths(position: Position) -> Array:
    network = position.network
    return jnp.where(network.active, 2 * (network.top - network.height) / position.theta, 0.0)


def log_prior(model: Model, position: Position) -> Array:
    # Without locus rates, the model reads no field that this position lacks.
    return model.log_prior(position)  # type: ignore[arg-type]


def log_likelihood(circuit: Circuit, position: Position) -> Array:
    """The exact one. The circuit must be that of the position's topology, slot by slot."""
    lengths, inheritance = _lengths(position), position.network.inheritance
    return log_topology_likelihood(
        circuit.arrays, lengths[circuit.slots], inheritance[circuit.slots]
    )


def screen(
    model: Model, surrogate: Surrogate, modes: Modes, state: State, walk: Walk, attempt: Array
) -> tuple[Position, Array, Array]:
    """A candidate, the exact log likelihood that it must exceed, and the new tally.

    The threshold is infinite if nothing changed. Number the attempts within a sweep.
    """
    seed = random.seed_from(jax.random.fold_in(state.rng_key, state.iteration))
    seed_walk, seed_accept = random.split(random.fold(seed, attempt), 2)
    proposals = _proposals(model, modes)
    rows = np.array([MOVES.index(name) for name in proposals])

    def rough(at: Position, is_needed: Array | bool) -> Array:
        return lax.cond(
            is_needed & (walk.power > 0),
            lambda: walk.power * log_surrogate(surrogate, at.network, _lengths(at)),
            lambda: jnp.zeros(()),
        )

    # The moves come in random order, which makes the whole walk reversible.
    def step(seed: Array, carry: tuple[Position, Array, Array]) -> tuple[Position, Array, Array]:
        seed_kind, seed_move, seed_accept = random.split(seed, 3)
        old, old_value, tally = carry
        kind = random.choose(seed_kind, walk.weights[rows])
        moves = [partial(move, seed_move, model, state.tuning) for move in proposals.values()]
        new, log_ratio = lax.switch(kind, moves, old)
        log_ratio += log_prior(model, new) - log_prior(model, old)
        possible = is_valid(new.network) & model.allows(new.network) & (log_ratio > -jnp.inf)
        value = rough(new, possible)
        accepted = possible & random.is_accepted(seed_accept, log_ratio + value - old_value)
        tally = tally.at[jnp.asarray(rows)[kind]].add(jnp.array([accepted, 1], tally.dtype))
        return *select(accepted, (new, value), (old, old_value)), tally

    before = rough(state.position, True)
    end, after, tally = repeat(seed_walk, walk.steps, step, (state.position, before, state.tally))
    if not model.fixed_topology:
        # One assignment of slots for each topology lets the host find its circuit again.
        network, theta = canonical(Populations(end.network, end.theta))
        end = end._replace(network=network, theta=theta)
    threshold = state.log_likelihood + after - before + jnp.log(random.uniform(seed_accept))
    return end, jnp.where((tally - state.tally)[:, 0].any(), threshold, jnp.inf), tally
