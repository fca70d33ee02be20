"""Scale the waiting times in the edges above one node or species, and with them their thetas.

Otherwise a small theta and the short waits under it would hold each other in place.
"""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random, vector_math
from msnc_kernels.moves.heights.family import Carried, HeightMove, Scene, moved_edges
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import edges_of_ends
from msnc_kernels.state.network import ROOT, NetworkArrays
from msnc_kernels.target.model import Model


def scale_waits(scene: Scene, new: NetworkArrays, factor: Array) -> Carried:
    """Scale the waiting times in each edge by its `factor` [edges], less and less towards its top.

    With w the wait above the bottom and l the edge's length, 1/w - 1/l is divided by the factor.
    """
    old, edges, end = scene.position.network, scene.edges, scene.position.lineages.end
    stirred = old.active & (factor != 1)
    found = edges_of_ends(edges.only(stirred | moved_edges(old, new)), scene.through, end, -1)
    edge = jnp.maximum(found, 0)
    curvature = factor / (new.top - new.height) - 1 / (edges.top - edges.bottom)
    wait, own_factor = end - edges.bottom[edge], factor[edge]
    damping = 1 + wait * curvature[edge]
    is_moved = (found >= 0) & (end < edges.top[edge])
    end = jnp.where(is_moved, new.height[edge] + own_factor * wait / damping, end)
    log_slope = jnp.where(is_moved, vector_math.log(own_factor / damping**2), 0.0)
    return Carried(new, end, log_slope.sum(axis=0).sum(), stirred=stirred)


def carry(seed: Array, scene: Scene) -> Carried:
    network, (for_size, for_fall) = scene.position.network, random.uniform(seed, (2,))
    is_above = network.node == scene.node
    count = jnp.where(is_above, scene.totals.coalescences, 0.0).sum()
    step = scene.step * 6**for_size / jnp.sqrt(count + 4)
    # Sequences fix the mean age of the coalescences, so a tree node mostly falls as they spread.
    fall = jnp.maximum(1.6 * for_fall - 0.4, 0.0) * step * scene.tuning.theta / 2
    new = network._replace(height=network.height - (is_above & network.is_tree_slot) * fall)
    return scale_waits(scene, new, jnp.exp(jnp.where(is_above, step, 0.0)))


def _nodes(model: Model, network: NetworkArrays) -> Array:
    # The edge of a species holds coalescences only if it has several sequences.
    has_several = (bitsets.count(model.sampling.tips) > 1).any(axis=-1)
    others = network.is_inner_node | jnp.pad(has_several, (0, network.size - len(has_several)))
    return jnp.where(network.parent == ROOT, 4, others)


MOVE = HeightMove(carry, _nodes)
