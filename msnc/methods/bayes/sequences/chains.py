"""The compiled programs of the sampler for alignments, on one device or sharded over several."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import NamedSharding, PartitionSpec

from msnc.config import Config
from msnc.mcmc.checkpoint import Checkpoint, step_key
from msnc.mcmc.clock import MOST_SWEEPS_PER_CALL
from msnc.mcmc.devices import even_sharding, sharded_map
from msnc.mcmc.draws import Draw, stack, take
from msnc.mcmc.health import check_start
from msnc.mcmc.sampler import ADAPTING, Sampler
from msnc_kernels import kernel
from msnc_kernels.canonical import canonical
from msnc_kernels.edits import Populations
from msnc_kernels.kernel import Schedule, State
from msnc_kernels.model import Model, Position
from msnc_kernels.moves.chain import MOVES
from msnc_kernels.moves.modes import JumpInfo, Modes

# Keeps a locus whose run found no gene tree for the other network from deciding alone.
_LEAST_OVERLAP = 0.05


def _init(key: Array, model: Model, position: Position) -> tuple[State, Array]:
    return kernel.init(key, model, position, ADAPTING), model.log_prior(position)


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


class Chains(Sampler):
    moves = MOVES

    def __init__(self, config: Config, checkpoint: Checkpoint, model: Model) -> None:
        super().__init__(config, checkpoint)
        self.model = jax.device_put(model, self.devices[0])
        self.schedule = kernel.default_schedule(model)

    def state_at(self, key: Any, position: Position) -> State:
        state, log_prior = self.call(_init, key, self.model, position)
        check_start(float(log_prior))
        return state

    def restart(self, like: State, key: Any, position: Position) -> State:
        """A state at `position` with the step sizes of another."""
        return self.call(_init, key, self.model, position)[0]._replace(tuning=like.tuning)

    def sweep(self, state: State, count: int) -> tuple[State, Draw]:
        state, draws = self.call(advance, self.model, self.schedule, state, count)
        return state, take(jax.device_get(draws), np.s_[:count])

    def compare(self, first: State, second: State) -> float:
        """The log likelihood of the second network over the first, with gene trees integrated out.

        A bridge sampling estimate, good to a few units.
        """
        return self._log_overlap(first, second) - self._log_overlap(second, first)

    def _log_overlap(self, own: State, other: State) -> float:
        key = step_key("overlap", own, other.position)
        if (value := self.checkpoint.recall(key)) is None:
            length = int(np.clip(own.log_likelihood.size // 3, 20, 200))
            overlap = self.call(kernel.overlap, self.model, own, other.position, length)
            value = float(np.log(np.asarray(overlap) + _LEAST_OVERLAP).sum())
            self.checkpoint.note(key, value)
        return value

    def jump(self, state: State, modes: Modes, length: int, attempt: int) -> tuple[State, JumpInfo]:
        return self.call(kernel.jump, self.model, state, modes, length, attempt)

    def advance(self, sweeps: int) -> Draw:
        sharding = even_sharding(self.devices, len(self.states))
        if sharding is None or self.remote:
            return super().advance(sweeps)
        everywhere = NamedSharding(sharding.mesh, PartitionSpec())
        common = jax.device_put((self.model, self.schedule, sweeps), everywhere)
        states = jax.device_put(stack(self.states), sharding)
        states, draws = jax.device_get(self.call(_sharded_advance(sharding), common, states))
        self.states = [take(states, chain) for chain in range(len(self.states))]
        return take(draws, np.s_[:, :sweeps])
