"""Chains that advance in step, in threads that share a program or sharded over devices."""

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import NamedSharding, PartitionSpec

from msnc.bayes.draws import Draw, concatenate, stack, take
from msnc.compilation import compiled
from msnc.devices import even_sharding, sharded_map
from msnc_kernels import kernel
from msnc_kernels.canonical import canonical
from msnc_kernels.edits import Populations
from msnc_kernels.kernel import Schedule, State
from msnc_kernels.model import Model, Position
from msnc_kernels.moves.modes import JumpInfo, Modes

MOST_SWEEPS_PER_CALL = 200
_FOREVER = 2**62
# Keeps a locus whose run found no gene tree for the other network from deciding alone.
_LEAST_OVERLAP = 0.05

Run = Callable[[State, int], tuple[State, Draw]]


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


@cache
def _sharded_advance(sharding: NamedSharding) -> Callable[..., Any]:
    return sharded_map(
        lambda common, state: advance(common[0], common[1], state, common[2]), sharding
    )


class Chains:
    """Holds the `states`. Draws depend on the keys alone, not on how sweeps are batched."""

    def __init__(self, model: Model, pool: ThreadPoolExecutor, devices: list[Any]) -> None:
        self.model, self.schedule = (
            jax.device_put(model, devices[0]),
            kernel.default_schedule(model),
        )
        self._devices = devices
        self.states: list[State] = []
        self.compile_seconds = self.compile_wait = 0.0  # of the processor, and of the clock
        self.moved, self.is_stopped = 0, False
        self._pool, self._compiling = pool, threading.Lock()
        self._programs: dict[Callable[..., Any], Callable[..., Any]] = {}

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a JAX function, which is compiled at its first call."""
        if self.is_stopped:
            raise CancelledError
        with self._compiling:
            if function not in self._programs:
                before, began = time.process_time(), time.monotonic()
                self._programs[function] = compiled(function, *arguments)
                self.compile_seconds += time.process_time() - before
                self.compile_wait += time.monotonic() - began
        return jax.block_until_ready(self._programs[function](*arguments))

    def map(self, task: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        return list(self._pool.map(task, items))

    def start(self, keys: Array, positions: list[Position]) -> None:
        """Start afresh, with step sizes adapting until `stop_adapting`."""
        starts = zip(keys, positions, strict=True)
        self.states = [
            self.call(kernel.init, key, self.model, start, _FOREVER) for key, start in starts
        ]
        self.advance(0)  # compiles

    def stop_adapting(self) -> None:
        """End warm-up, and count acceptances from here."""
        self.states = [
            state._replace(warmup=state.iteration, tally=0 * state.tally) for state in self.states
        ]

    def restart(self, like: State, key: Any, position: Position) -> State:
        """A state at `position` with the step sizes of another."""
        state = self.call(kernel.init, key, self.model, position, _FOREVER)
        return state._replace(tuning=like.tuning)

    def move(self, chain: int, to: State) -> None:
        """Let a chain go on from another's position, with its own random numbers."""
        self.moved += 1
        self.states[chain] = self.states[chain]._replace(
            position=to.position, log_likelihood=to.log_likelihood, tuning=to.tuning
        )

    def run(self, state: State, sweeps: int) -> tuple[State, Draw]:
        parts = []
        for done in range(0, max(sweeps, 1), MOST_SWEEPS_PER_CALL):
            count = min(sweeps - done, MOST_SWEEPS_PER_CALL)
            state, draws = self.call(advance, self.model, self.schedule, state, count)
            parts.append(take(jax.device_get(draws), np.s_[:count]))
        return state, concatenate(parts)

    def compare(self, first: State, second: State) -> float:
        """The log likelihood of the second network over the first, with gene trees integrated out.

        A bridge sampling estimate, good to a few units.
        """
        length = int(np.clip(first.log_likelihood.size // 3, 20, 200))
        there, back = (
            np.asarray(self.call(kernel.overlap, self.model, own, other.position, length))
            for own, other in ((first, second), (second, first))
        )
        return float(np.log((there + _LEAST_OVERLAP) / (back + _LEAST_OVERLAP)).sum())

    def jump(self, state: State, modes: Modes, length: int, attempt: int) -> tuple[State, JumpInfo]:
        return self.call(kernel.jump, self.model, state, modes, length, attempt)

    def advance(self, sweeps: int, run: Run | None = None) -> Draw:
        """Move all the chains on, by `run` if given. Returns their draws [chains, sweeps, ...]."""
        sharding = even_sharding(self._devices, len(self.states))
        if run is not None or sharding is None:
            results = self.map(lambda state: (run or self.run)(state, sweeps), self.states)
            self.states = [state for state, _ in results]
            return stack(draws for _, draws in results)
        everywhere = NamedSharding(sharding.mesh, PartitionSpec())
        common = jax.device_put((self.model, self.schedule, sweeps), everywhere)
        states = jax.device_put(stack(self.states), sharding)
        states, draws = jax.device_get(self.call(_sharded_advance(sharding), common, states))
        self.states = [take(states, chain) for chain in range(len(self.states))]
        return take(draws, np.s_[:, :sweeps])
