"""Move a reticulation. In the edges that meet there, coalescences near it stretch along."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import vector_math
from msnc_kernels.moves.heights import one_node
from msnc_kernels.moves.heights.family import Carried, HeightMove, Scene, moved_edges
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import over_edges
from msnc_kernels.state.network import NetworkArrays
from msnc_kernels.target.model import Model

# How far from the node coalescences move with it, in units of theta.
_WINDOW = 0.4


def carry(seed: Array, scene: Scene) -> Carried:
    old, new = scene.position.network, one_node.slid(scene, scene.node)
    end, window, new_top = scene.position.lineages.end, _WINDOW * scene.tuning.theta, new.top

    def step(edge: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        bottom, top = old.height[edge], scene.edges.top[edge]
        rise_bottom, rise_top = new.height[edge] - bottom, new_top[edge] - top
        # The knots are the same for the way back. An edge too short for them stretches as a whole.
        low = jnp.maximum(bottom, new.height[edge]) + window
        high = jnp.minimum(top, new_top[edge]) - window
        low, high = jnp.where(low < high, low, top), jnp.where(low < high, high, bottom)
        slope_low = -rise_bottom / (low - bottom)
        slope_high = jnp.where(rise_top == 0, 0.0, rise_top / (top - high))
        ends_here = bitsets.unpack(scene.through[edge], len(end)) & (end >= bottom) & (end < top)
        is_low, is_high = ends_here & (end < low), ends_here & (end >= high)
        shift = jnp.where(is_low, slope_low * (end - low), 0.0)
        shift += jnp.where(is_high, slope_high * (end - high), 0.0)
        slope = jnp.where(is_low, slope_low, 0.0) + jnp.where(is_high, slope_high, 0.0)
        return state[0] + shift, state[1] + slope

    moved, slope = over_edges(scene.edges.only(moved_edges(old, new)), step, (end, 1 + 0 * end))
    return Carried(new, moved, vector_math.log(slope).sum(axis=0).sum())


def _nodes(model: Model, network: NetworkArrays) -> Array:
    return network.is_inner_node & ~network.is_tree_slot


MOVE = HeightMove(carry, _nodes, one_node.step_sizes)
