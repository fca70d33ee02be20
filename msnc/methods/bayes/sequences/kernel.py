"""The compiled programs of the sampler for alignments."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from msnc.mcmc.devices import Backend
from msnc.mcmc.draws import Draw, Saved, concatenate, take
from msnc.mcmc.health import check_start
from msnc.mcmc.kernel import ADAPTING, Kernel
from msnc.mcmc.modes import Mode, as_points
from msnc.mcmc.recorder import FEWEST_DRAWS
from msnc.methods.bayes.sequences.mesh import mesh_for
from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc.methods.bayes.sequences.start import build_model, start_positions
from msnc.methods.bayes.sequences.sweeps import advance
from msnc.methods.bayes.stored import SEQUENCES
from msnc_kernels.moves.mode_jump import JumpInfo
from msnc_kernels.moves.modes import Modes
from msnc_kernels.moves.umbrella import Umbrella
from msnc_kernels.samplers import sequences as kernel
from msnc_kernels.samplers.schedule import default_schedule
from msnc_kernels.samplers.sequences import State
from msnc_kernels.state.network import is_valid
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model

# Sweeps between jumps, and the fewest gene trees that a jump draws at each locus.
JUMP_PERIOD, SHORTEST_JUMP = 10, 16
# Gene trees are kept for at most this many draws in all, and fewer if they have many nodes.
_GENE_TREE_DRAWS = 600
_GENE_TREE_NODES = 1_000_000


def _init(key: Array, model: Model, position: Position) -> tuple[State, Array]:
    is_allowed = is_valid(position.network) & model.allows(position.network)
    log_prior = jnp.where(is_allowed, model.log_prior(position), -jnp.inf)
    return kernel.init(key, model, position, ADAPTING), log_prior


def under(state: State, umbrella: Umbrella | None) -> State:
    """Only sweeps heed an umbrella. Other programs are given none, and so are compiled once."""
    return state._replace(tuning=state.tuning._replace(umbrella=umbrella))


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
        self.model, self._schedule = backend.put(model), default_schedule(model)
        self._mesh = mesh_for(backend, config, model, self._schedule)
        self.starts = start_positions(problem, config.mcmc.chains)
        kept = min(_GENE_TREE_DRAWS, _GENE_TREE_NODES // model.sampling.present.size)
        self.positions_kept = max(FEWEST_DRAWS, kept // config.mcmc.chains)
        length = max(SHORTEST_JUMP, model.locus_count // 3)
        self.jumps = {"length": length, "modes": [], "packed": None}

    @property
    def keeps_modes(self) -> bool:
        return self.jumps["packed"] is not None

    def state_at(self, key: Any, position: Position) -> State:
        state, log_prior = self.call(_init, key, self.model, position)
        check_start(float(log_prior))
        return state

    def restart(self, like: State, key: Any, position: Position) -> State | None:
        """A state at `position` with the step sizes of another; None if the prior rules it out."""
        state, log_prior = self.call(_init, key, self.model, position)
        return state._replace(tuning=like.tuning) if np.isfinite(log_prior) else None

    def state_from(self, saved: Saved) -> State:
        state = super().state_from(saved)
        umbrella = state.tuning.umbrella and self.names.load(Umbrella, state.tuning.umbrella)
        return self.backend.put(under(state, umbrella))

    def restore_jumps(self, saved: Saved) -> None:
        modes = [
            m | {"mode": self.names.load(Mode, m["mode"]), "state": self.state_from(m["state"])}
            for m in saved["modes"]
        ]
        packed = saved["packed"] and jax.device_put(self.names.load(Modes, saved["packed"]))
        self.jumps = saved | {"modes": modes, "packed": packed}

    def modes_of(self, draws: Draw) -> np.ndarray | None:
        if not self.keeps_modes:
            return None
        points = as_points(self.model, draws)
        return np.array([known["mode"].holds(points) for known in self.jumps["modes"]])

    def sweep(self, state: State, count: int) -> tuple[State, Draw]:
        arguments = self.model, self._schedule, state, count
        state, draws = self.call(advance, *arguments, variant=state.tuning.umbrella is None)
        return state, take(jax.device_get(draws), np.s_[:count])

    def advance(self, state: State, count: int) -> tuple[State, Draw]:
        """`sweep`, with a chance to jump after every few."""
        if not self.keeps_modes:
            return self.sweep(state, count)
        parts, packed, length = [], self.jumps["packed"], self.jumps["length"]
        while count:
            until_jump = JUMP_PERIOD - int(state.iteration) % JUMP_PERIOD
            state, draws = self.sweep(state, made := min(count, until_jump))
            parts.append(draws)
            count -= made
            for attempt in range(len(self.jumps["modes"]) - 1 if made == until_jump else 0):
                state, _ = self.jump(state, packed, length, attempt)
        return state, concatenate(parts)

    def jump(self, state: State, modes: Modes, length: int, attempt: int) -> tuple[State, JumpInfo]:
        end, info = self.call(kernel.jump, self.model, under(state, None), modes, length, attempt)
        return under(end, state.tuning.umbrella), info

    def advance_together(self, states: list[State], count: int) -> tuple[list[State], Draw] | None:
        if self._mesh is None or self.keeps_modes:
            return None
        ends, draws = self._mesh.advance(states, count)
        return ends, take(draws, np.s_[:, :count])
