"""A batch of sweeps as one program, and what is recorded of each."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from msnc.mcmc.clock import MOST_SWEEPS_PER_CALL
from msnc.mcmc.draws import Draw
from msnc_kernels.samplers import sequences as kernel
from msnc_kernels.samplers.schedule import Schedule
from msnc_kernels.samplers.sequences import State
from msnc_kernels.state import bitsets
from msnc_kernels.state.canonical import canonical
from msnc_kernels.state.embedding import arrivals
from msnc_kernels.state.network import layout
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def _minor_loci(model: Model, position: Position) -> Array:
    network, gamma = position.network, position.network.gamma
    arriving = arrivals(network, model.routes(layout(network), position), position.lineages.end)
    is_minor = jnp.where((gamma < 0.5)[:, None, None], position.choices, ~position.choices)
    loci = (bitsets.count(arriving & is_minor) > 0).sum(axis=-1)
    return loci[jnp.argsort(jnp.where(network.has_reticulation, jnp.abs(gamma - 0.5), 1.0))]


def _record(model: Model, state: State) -> Draw:
    position = state.position
    populations = position.populations
    network, theta, log_rate = populations if model.fixed_topology else canonical(populations)
    log_likelihood, loci = state.log_likelihood.sum(), _minor_loci(model, position)
    return Draw(network, theta, position.parameters, log_likelihood, log_rate, loci)


def advance(model: Model, schedule: Schedule, state: State, sweeps: Array) -> tuple[State, Draw]:
    """Make up to `MOST_SWEEPS_PER_CALL` sweeps, and record each."""

    def step(i: Array, carry: tuple[State, Draw]) -> tuple[State, Draw]:
        state = kernel.sweep(model, schedule, carry[0])
        return state, jax.tree.map(
            lambda all_, one: all_.at[i].set(one), carry[1], _record(model, state)
        )

    shapes = jax.eval_shape(_record, model, state)
    empty = jax.tree.map(lambda x: jnp.zeros((MOST_SWEEPS_PER_CALL, *x.shape), x.dtype), shapes)
    return lax.fori_loop(0, sweeps, step, (state, empty))
