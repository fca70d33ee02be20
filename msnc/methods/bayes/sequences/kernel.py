"""The compiled programs of the sampler for alignments, on one device or sharded over several."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from msnc.mcmc.clock import MOST_SWEEPS_PER_CALL
from msnc.mcmc.devices import Backend
from msnc.mcmc.draws import Draw, Saved, concatenate, stack, take
from msnc.mcmc.health import check_start
from msnc.mcmc.kernel import ADAPTING, Kernel
from msnc.mcmc.modes import Mode, may_have_modes
from msnc.mcmc.recorder import FEWEST_DRAWS
from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc.methods.bayes.sequences.start import build_model, start_positions
from msnc.methods.bayes.stored import SEQUENCES
from msnc_kernels import kernel
from msnc_kernels.canonical import canonical
from msnc_kernels.edits import Populations
from msnc_kernels.kernel import Schedule, State
from msnc_kernels.model import Model, Position
from msnc_kernels.moves.modes import Modes

# Sweeps between jumps, and the fewest gene trees that a jump draws at each locus.
JUMP_PERIOD, SHORTEST_JUMP = 10, 16
_STARTS_PER_CHAIN = 2
# Gene trees are kept for at most this many draws in all, and fewer if they have many nodes.
_GENE_TREE_DRAWS = 600
_GENE_TREE_NODES = 1_000_000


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
def _sharded_advance(mesh: Mesh) -> Callable[..., Any]:
    """Not `vmap`, under which every chain would pay for every branch and the longest loop."""

    def in_turn(common: tuple[Model, Schedule, Array], states: State) -> tuple[State, Draw]:
        return lax.map(lambda state: advance(common[0], common[1], state, common[2]), states)

    split = PartitionSpec("items")
    specs = PartitionSpec(), split
    return jax.shard_map(in_turn, mesh=mesh, in_specs=specs, out_specs=split, check_vma=False)


class SequenceKernel(Kernel):
    """While all chains agree there are no jumps, and none is compiled.

    Attributes
    ----------
    jumps
        The `length` of a jump's runs. The known `modes`, each with a `state` near it, its
        `log_weight` and the `noise` in that. And, if there are several, the modes `packed`.
    """

    names = SEQUENCES
    per_locus: tuple[str, ...] = ("log_likelihood", "lineages", "locus_rate")

    def __init__(self, problem: SequenceProblem, backend: Backend) -> None:
        config, model = problem.config, build_model(problem)
        self.problem, self.call, self.backend = problem, backend.call, backend
        self.model, self._schedule = backend.put(model), kernel.default_schedule(model)
        count = config.mcmc.chains * (_STARTS_PER_CHAIN if may_have_modes(config) else 1)
        self.starts = start_positions(problem, count)
        kept = min(_GENE_TREE_DRAWS, _GENE_TREE_NODES // model.sampling.present.size)
        self.positions_kept = max(FEWEST_DRAWS, kept // config.mcmc.chains)
        length = max(SHORTEST_JUMP, model.locus_count // 3)
        self.jumps = {"length": length, "modes": [], "packed": None}

    @property
    def is_jumping(self) -> bool:
        return self.jumps["packed"] is not None

    def state_at(self, key: Any, position: Position) -> State:
        state, log_prior = self.call(_init, key, self.model, position)
        check_start(float(log_prior))
        return state

    def restart(self, like: State, key: Any, position: Position) -> State:
        """A state at `position` with the step sizes of another."""
        return self.call(_init, key, self.model, position)[0]._replace(tuning=like.tuning)

    def state_from(self, saved: Saved) -> State:
        return self.backend.put(super().state_from(saved))

    def restore_jumps(self, saved: Saved) -> None:
        modes = [
            m | {"mode": self.names.load(Mode, m["mode"]), "state": self.state_from(m["state"])}
            for m in saved["modes"]
        ]
        packed = saved["packed"] and jax.device_put(self.names.load(Modes, saved["packed"]))
        self.jumps = saved | {"modes": modes, "packed": packed}

    def sweep(self, state: State, count: int) -> tuple[State, Draw]:
        state, draws = self.call(advance, self.model, self._schedule, state, count)
        return state, take(jax.device_get(draws), np.s_[:count])

    def advance(self, state: State, count: int) -> tuple[State, Draw]:
        """`sweep`, with a chance to jump after every few."""
        if not self.is_jumping:
            return self.sweep(state, count)
        parts, packed, length = [], self.jumps["packed"], self.jumps["length"]
        while count:
            until_jump = JUMP_PERIOD - int(state.iteration) % JUMP_PERIOD
            state, draws = self.sweep(state, made := min(count, until_jump))
            parts.append(draws)
            count -= made
            for attempt in range(len(self.jumps["modes"]) - 1 if made == until_jump else 0):
                state, _ = self.call(kernel.jump, self.model, state, packed, length, attempt)
        return state, concatenate(parts)

    def advance_together(self, states: list[State], count: int) -> tuple[list[State], Draw] | None:
        """Sharded over as many devices as divide the number of chains."""
        devices = self.backend.devices
        used = max(size for size in range(1, len(devices) + 1) if len(states) % size == 0)
        if used == 1 or self.is_jumping:
            return None
        mesh, common = Mesh(devices[:used], ("items",)), (self.model, self._schedule, count)
        common = jax.device_put(common, NamedSharding(mesh, PartitionSpec()))
        stacked = jax.device_put(stack(states), NamedSharding(mesh, PartitionSpec("items")))
        ends, draws = jax.device_get(self.call(_sharded_advance(mesh), common, stacked))
        return [take(ends, chain) for chain in range(len(states))], take(draws, np.s_[:, :count])
