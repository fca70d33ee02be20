"""The jump between modes as a transition, with approximations fitted to draws from the prior."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from msnc.mcmc.draws import Draw, take
from msnc.mcmc.modes import MOST_MODES, as_points, fit_mode, pack_modes
from msnc_kernels.moves.modes import Modes
from msnc_kernels.samplers import sequences as kernel
from msnc_kernels.samplers.sequences import State
from msnc_kernels.state.canonical import canonical
from msnc_kernels.target.model import Model

from .draws import draw_positions
from .sampler import build_model
from .scenario import Scenario

__all__ = ["ModeJump"]

# The fits must not have seen the replicates.
_SEED = 2


@cache
def _modes(scenario: Scenario) -> Modes:
    """The commonest topologies with uneven weights; the first has two overlapping fits."""
    exact = draw_positions(scenario, 4096, _SEED)
    network, theta, log_rate = jax.jit(jax.vmap(canonical))(exact.populations)
    points = as_points(build_model(scenario), take(Draw(network, theta, {}, None, log_rate), None))
    _, which, counts = np.unique(points.parent[0], axis=0, return_inverse=True, return_counts=True)
    members = [which.reshape(1, -1) == i for i in np.argsort(-counts)[: MOST_MODES - 1]]
    members.append(members[0] & (network.root_height < np.median(network.root_height)))
    modes = [mode for group in members if (mode := fit_mode(points, np.asarray(group)))]
    return jax.device_get(pack_modes(modes, [-0.5 * (i % 3) for i in range(len(modes))]))


@dataclass(frozen=True)
class ModeJump:
    """Runs are short, for that is where an error in their weights would show."""

    scenario: Scenario
    length: int = 3
    moves: ClassVar[tuple[str, ...]] = ("mode_jump",)

    def __call__(self, model: Model, state: State) -> State:
        with jax.ensure_compile_time_eval():
            modes = jax.tree.map(jnp.asarray, _modes(self.scenario))
        state, _ = kernel.jump(model, state, modes, jnp.array(self.length), jnp.array(0))
        return state._replace(iteration=state.iteration + 1)
