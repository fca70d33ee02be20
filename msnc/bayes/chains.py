"""Chains that advance in step, each in its own thread, sharing one compiled program."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc.bayes.draws import Draw, take
from msnc.compilation import compiled
from msnc_kernels import kernel
from msnc_kernels.canonical import canonical
from msnc_kernels.edits import Populations
from msnc_kernels.kernel import Schedule, State
from msnc_kernels.model import Model, Position
from msnc_kernels.moves.modes import JumpInfo, Modes

MOST_SWEEPS_PER_CALL = 200


def _record(model: Model, state: State) -> Draw:
    position = state.position
    populations = Populations(position.network, position.theta)
    network, theta = populations if model.fixed_topology else canonical(populations)
    return Draw(network, theta, position.parameters, state.log_likelihood.sum())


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


def stack(records: Iterable[Any]) -> Any:
    return jax.tree.map(lambda *values: np.stack(values), *records)


class Chains:
    """Holds the `states`. Draws depend on the keys alone, not on how sweeps are batched."""

    def __init__(self, model: Model, pool: ThreadPoolExecutor) -> None:
        self.model, self.schedule = model, kernel.default_schedule(model)
        self.states: list[State] = []
        self.compile_seconds = 0.0
        self._pool = pool
        self._programs: dict[Callable[..., Any], Callable[..., Any]] = {}

    def _map(self, function: Callable[..., Any], calls: list[tuple]) -> list[Any]:
        program = self.compile(function, *calls[0])
        return list(self._pool.map(lambda call: jax.block_until_ready(program(*call)), calls))

    def compile(self, function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
        if function not in self._programs:
            before = time.process_time()
            self._programs[function] = compiled(function, *arguments)
            self.compile_seconds += time.process_time() - before
        return self._programs[function]

    def start(self, keys: Array, positions: list[Position]) -> None:
        """Start afresh, with step sizes adapting until `stop_adapting`."""
        forever = np.iinfo(np.int64).max
        calls = [(key, self.model, p, forever) for key, p in zip(keys, positions, strict=True)]
        self.states = self._map(kernel.init, calls)
        self.compile(advance, self.model, self.schedule, self.states[0], 0)

    def stop_adapting(self) -> None:
        """End warm-up, and count acceptances from here."""
        self.states = [
            state._replace(warmup=state.iteration, tally=np.zeros_like(state.tally))  # type: ignore[arg-type]
            for state in self.states
        ]

    def advance(self, sweeps: int) -> Draw:
        """Returns the draws [chains, sweeps, ...]."""
        calls = [(self.model, self.schedule, state, sweeps) for state in self.states]
        states, draws = zip(*self._map(advance, calls), strict=True)
        self.states = list(states)
        return take(stack(draws), np.s_[:, :sweeps])

    def jump(self, modes: Modes, length: int, attempt: int) -> JumpInfo:
        calls = [(self.model, state, modes, length, attempt) for state in self.states]
        states, infos = zip(*self._map(kernel.jump, calls), strict=True)
        self.states = list(states)
        return stack(infos)
