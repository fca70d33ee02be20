"""Move the root, and let the rate of one edge below it keep the distance between its two sides.

Sequences say little else of these edges. The coalescences that rest on the root move as far as it.
"""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.heights.family import Carried, HeightMove, Scene
from msnc_kernels.moves.heights.speciation import lifted
from msnc_kernels.state.edits import put
from msnc_kernels.state.network import ROOT, NetworkArrays
from msnc_kernels.target.model import Model

# In units of the root's height: so wide that ages hardly change but for the shift.
_WINDOW = 20.0
# Likewise. No one size is learnt: it would fit either a root far above the next node or a near one.
_LARGEST_STEP, _SMALLEST_STEP = 0.25, 0.006


def carry(seed: Array, scene: Scene) -> Carried:
    seed_size, seed_side = random.split(seed, 2)
    size = _LARGEST_STEP * (_SMALLEST_STEP / _LARGEST_STEP) ** random.uniform(seed_size)
    scene = scene._replace(step=size * scene.step)
    carried = lifted(scene, scene.node, _WINDOW * scene.tuning.root_height)
    old, new = scene.position.network, carried.network
    log_rate, both = scene.position.log_rate, scene.edges.children[:, scene.node]
    assert log_rate is not None
    # Coalescences in an edge fix its rate, and that of a species has the fewest.
    is_tip = both < old.species_count
    is_first = jnp.where(is_tip[0] == is_tip[1], random.uniform(seed_side) < 0.5, is_tip[0])
    edge, other = jnp.where(is_first, both, both[::-1])
    rise, length = new.root_height - old.root_height, old.root_height - old.height[edge]
    before = jnp.exp(log_rate[edge]) * length
    after = before - jnp.exp(log_rate[other]) * rise
    return carried._replace(
        log_rate=put(log_rate, edge, jnp.log(after / (length + rise))),
        log_jacobian=carried.log_jacobian + jnp.log(before / after),
    )


def _nodes(model: Model, network: NetworkArrays) -> Array:
    return network.parent == ROOT


MOVE = HeightMove(carry, _nodes)
