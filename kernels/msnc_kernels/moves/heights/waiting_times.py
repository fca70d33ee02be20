"""Scale the waiting times in the edges above one node or species, and with them their thetas.

Otherwise a small theta and the short waits under it would hold each other in place.
"""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random, vector_math
from msnc_kernels.moves.heights.family import Carried, HeightMove, Scene
from msnc_kernels.parallel import over_loci
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import coalescences, edge_totals, edges_of_ends
from msnc_kernels.state.network import FOREVER, NetworkArrays
from msnc_kernels.target.model import Model


def scale_waits(scene: Scene, new: NetworkArrays, factor: Array) -> Carried:
    """Scale the waiting times in each edge by its `factor` [edges], less and less towards its top.

    With w the wait above the bottom and l the edge's length, 1/w - 1/l is divided by the factor.
    """
    genes, edges, through = coalescences(scene.position.lineages), scene.edges, scene.through
    edge = edges_of_ends(edges, through, genes.end)
    curvature = factor / (new.top - new.height) - 1 / (edges.top - edges.bottom)
    wait, own_factor = genes.end - edges.bottom[edge], factor[edge]
    damping = 1 + wait * curvature[edge]
    is_moved = scene.model.embedded(scene.position) & (genes.end < FOREVER)
    end = jnp.where(is_moved, new.height[edge] + own_factor * wait / damping, genes.end)
    log_slope = jnp.where(is_moved, vector_math.log(own_factor / damping**2), 0.0)
    edges = edges._replace(bottom=new.height, top=new.top)
    totals = edge_totals(edges, genes._replace(end=end), through, scene.model.sampling.ploidy)
    return Carried(new, end, totals, over_loci(log_slope.sum(axis=0)))


def carry(seed: Array, scene: Scene) -> Carried:
    network = scene.position.network
    is_above = network.node == scene.node
    count = jnp.where(is_above, scene.totals.coalescences, 0.0).sum()
    size = 6 ** random.uniform(seed) / jnp.sqrt(count + 4)
    return scale_waits(scene, network, jnp.exp(jnp.where(is_above, size * scene.step, 0.0)))


def _nodes(model: Model, network: NetworkArrays) -> Array:
    # The edge of a species holds coalescences only if it has several sequences.
    has_several = (bitsets.count(model.sampling.tips) > 1).any(axis=-1)
    return network.is_inner_node | jnp.pad(has_several, (0, network.size - len(has_several)))


MOVE = HeightMove(carry, _nodes)
