"""Lower all nodes as theta grows, or the reverse.

Sequences fix the mean age of coalescences, which is theta / 2 above their node.
"""

import jax.numpy as jnp
from jax import Array

from msnc_kernels.moves.heights.family import Carried, HeightMove, Scene
from msnc_kernels.moves.heights.waiting_times import scale_waits
from msnc_kernels.moves.walks import posterior_width
from msnc_kernels.state.network import NetworkArrays
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def _lowered(scene: Scene) -> NetworkArrays:
    network = scene.position.network
    is_inner = network.active & (network.slots >= network.species_count)
    return network._replace(height=network.height - is_inner * scene.step * scene.tuning.theta / 2)


def carry(seed: Array, scene: Scene) -> Carried:
    return scale_waits(scene, _lowered(scene), jnp.full_like(scene.edges.top, jnp.exp(scene.step)))


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return {"theta_against_time": posterior_width(position)}


MOVE = HeightMove(carry, step_sizes=step_sizes)
