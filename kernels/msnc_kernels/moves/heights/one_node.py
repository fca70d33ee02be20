"""What the moves on one node's height share."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels.moves.heights.family import Scene
from msnc_kernels.moves.walks import posterior_width
from msnc_kernels.state.network import NetworkArrays
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model

_NODE_KINDS = 1021


def slid(scene: Scene, upper: Array) -> NetworkArrays:
    """Add the step to the node's height and to `upper`'s, folding it at children and parents.

    `upper` is the node's parent, or the node itself.
    """
    network, node = scene.position.network, scene.node
    length, is_moved = (
        network.top - network.height,
        (network.node == node) | (network.node == upper),
    )
    is_below = (network.parent == node) | (network.parent == upper)
    down = jnp.where(is_below & ~is_moved, length, jnp.inf).min()
    width = down + jnp.where(is_moved & ~is_below, length, jnp.inf).min()
    offset = jnp.abs(down + scene.step * scene.tuning.root_height) % (2 * width)
    rise = jnp.where(offset > width, 2 * width - offset, offset) - down
    return network._replace(height=jnp.where(is_moved, network.height + rise, network.height))


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return {"stretch": jnp.full(_NODE_KINDS, posterior_width(position))}
