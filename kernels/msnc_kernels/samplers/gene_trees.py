"""The sampler for gene-tree topologies, whose own times are integrated out.

The exact likelihood needs a circuit that the host builds for each topology. So moves are first run
under the surrogate (`screen`), and the exact likelihood is asked for only where they end.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels import random
from msnc_kernels.moves import acceptance
from msnc_kernels.moves.integrated import mode_jump
from msnc_kernels.moves.integrated.position import Position, Propose, Proposed
from msnc_kernels.moves.modes import Modes
from msnc_kernels.moves.move import Tuning
from msnc_kernels.moves.registry import EDITS, INTEGRATED
from msnc_kernels.state.canonical import canonical
from msnc_kernels.state.edits import Populations
from msnc_kernels.state.network import is_valid
from msnc_kernels.target.model import Model
from msnc_kernels.target.surrogate import Surrogate, log_surrogate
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


class State(NamedTuple):
    """All that a chain needs to go on. `log_likelihood` is the exact one, of all loci together."""

    position: Position
    log_likelihood: Array
    tuning: Tuning
    tally: Array
    iteration: Array
    warmup: Array
    rng_key: Array


class Circuit(NamedTuple):
    """The exact likelihood of one topology, whose i-th edge is in slot `slots[i]`."""

    arrays: CircuitArrays
    slots: Array


class Walk(NamedTuple):
    """So many `steps`, each picked by its weight among `MOVES`; `power` tempers the surrogate."""

    steps: Array
    weights: Array
    power: Array


def _edit(name: str, seed: Array, model: Model, tuning: Tuning, old: Position) -> Proposed:
    edit = EDITS[name](seed, model, tuning, Populations(old.network, old.theta))
    new = old._replace(network=edit.populations.network, theta=edit.populations.theta)
    return new, {**edit.hastings, "possible": jnp.where(edit.is_possible, 0.0, -jnp.inf)}


_PROPOSALS: dict[str, Propose] = {**INTEGRATED, **{name: partial(_edit, name) for name in EDITS}}

# The rows of the tally. The last two count the exact decisions on what `screen` proposes.
MOVES = (*_PROPOSALS, "mode_jump", "screened_walk", "plain_step")


def move_weights(weights: dict[str, float]) -> np.ndarray:
    if weights.get("add") != weights.get("delete"):
        raise ValueError("add and delete must be proposed equally often")
    return np.array([weights.get(name, 0.0) for name in MOVES], float)


def _proposals(model: Model, modes: Modes) -> dict[str, Propose]:
    """Those that can change anything in this model."""
    is_free, has_room = not model.fixed_topology, bool(model.max_reticulations)
    applies = dict.fromkeys(EDITS, is_free and has_room) | {
        "reticulation_gamma": has_room,
        "reticulation_height": has_room,
        "move_tail": is_free,
        "slide_tail": is_free,
        "mode_jump": is_free,
        "theta": model.theta_per_branch,
        "hyperparameter": bool(model.parameter_priors),
    }
    every = _PROPOSALS | {"mode_jump": partial(mode_jump.propose, modes)}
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

    def propose(name: str, seed: Array, old: Position) -> tuple[Position, Array]:
        new, factors = proposals[name](seed, model, state.tuning, old)
        return new, acceptance.log_product(name, factors)

    # The moves come in random order, which makes the whole walk reversible.
    def step(seed: Array, carry: tuple[Position, Array, Array]) -> tuple[Position, Array, Array]:
        seed_kind, seed_move, seed_accept = random.split(seed, 3)
        old, old_value, tally = carry
        kind = random.choose(seed_kind, walk.weights[rows])
        new, log_ratio = lax.switch(kind, [partial(propose, x, seed_move) for x in proposals], old)
        log_ratio += log_prior(model, new) - log_prior(model, old)
        possible = is_valid(new.network) & model.allows(new.network) & (log_ratio > -jnp.inf)
        value = rough(new, possible)
        factors = {"proposal": log_ratio, "surrogate": value - old_value}
        chosen, accepted = acceptance.accept(
            seed_accept, "screening", factors, (new, value), (old, old_value), possible
        )
        tally = tally.at[jnp.asarray(rows)[kind]].add(jnp.array([accepted, 1], tally.dtype))
        return *chosen, tally

    before = rough(state.position, True)
    end, after, tally = random.repeat(
        seed_walk, walk.steps, step, (state.position, before, state.tally)
    )
    if not model.fixed_topology:
        # One assignment of slots for each topology lets the host find its circuit again.
        network, theta, _ = canonical(Populations(end.network, end.theta))
        end = end._replace(network=network, theta=theta)
    factors = {"likelihood": -state.log_likelihood, "surrogate": before - after}
    threshold = acceptance.threshold(seed_accept, "screened_walk", factors)
    return end, jnp.where((tally - state.tally)[:, 0].any(), threshold, jnp.inf), tally
