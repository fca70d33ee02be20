"""Move a tree node, and only the coalescences that rest on it: those that join its two sides."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves import acceptance
from msnc_kernels.moves.acceptance import select
from msnc_kernels.moves.heights import one_node
from msnc_kernels.moves.heights.family import Carried, HeightMove, Scene
from msnc_kernels.state.embedding import joins
from msnc_kernels.state.network import ROOT, NetworkArrays
from msnc_kernels.state.transport import follow_floors
from msnc_kernels.target.model import Model

# How far above the node coalescences move with it, in units of theta.
_WINDOW = 0.8
# Likewise, how close its parent must be to move with it often.
_CLOSE = 0.15


def _chance_of_both(scene: Scene, network: NetworkArrays) -> Array:
    """That the parent moves too. Two nodes that are close hold each other in place."""
    parent, gap = network.parent[scene.node], (network.top - network.height)[scene.node]
    is_tree_node = (parent >= 0) & (parent < network.first_reticulation)
    return jnp.where(is_tree_node, 0.6 / (1 + (gap / (_CLOSE * scene.tuning.theta)) ** 2), 0.0)


def lifted(scene: Scene, upper: Array, window: Array) -> Carried:
    """The node moves with `upper`, and what rests on them follows up to a `window` above."""
    old, lineages, node = scene.position.network, scene.position.lineages, scene.node
    new = one_node.slid(scene, upper)
    floors = jnp.zeros_like(lineages.end), jnp.zeros_like(lineages.end)
    for one in (node, upper):
        left, right = scene.through[scene.edges.children[:, one]]
        rests = joins(lineages, left, right) & (lineages.end >= old.height[one])
        floors = select(rests, (old.height[one], new.height[one]), floors)
    lineages, log_jacobian = follow_floors(lineages, scene.ranked, floors, window, new.top[upper])
    return Carried(new, lineages.end, log_jacobian.sum())


def carry(seed: Array, scene: Scene) -> Carried:
    old, node = scene.position.network, scene.node
    is_both = random.uniform(seed) < _chance_of_both(scene, old)
    new = lifted(scene, jnp.where(is_both, old.parent[node], node), _WINDOW * scene.tuning.theta)
    alone = jnp.log1p(-_chance_of_both(scene, new.network)) - jnp.log1p(
        -_chance_of_both(scene, old)
    )
    pick = acceptance.log_product("lift", {"alone": jnp.where(is_both, 0.0, alone)})
    return new._replace(log_jacobian=new.log_jacobian + pick)


def _nodes(model: Model, network: NetworkArrays) -> Array:
    # The root, with the most coalescences on it, is the slowest.
    return jnp.where(network.parent == ROOT, 3, network.active & network.is_tree_slot)


MOVE = HeightMove(carry, _nodes, one_node.step_sizes)
