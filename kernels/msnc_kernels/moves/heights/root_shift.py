"""Move the root, and let the rate of one edge below it keep the distance between its two sides.

Sequences say little else of these edges, but substitution histories do: so this is for pruning.
"""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.heights import speciation
from msnc_kernels.moves.heights.family import Carried, HeightMove, Scene
from msnc_kernels.moves.walks import posterior_width
from msnc_kernels.state.edits import put
from msnc_kernels.state.network import ROOT, NetworkArrays
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def carry(seed: Array, scene: Scene) -> Carried:
    seed_lift, seed_side = random.split(seed, 2)
    lifted, old, log_rate = (
        speciation.carry(seed_lift, scene),
        scene.position,
        scene.position.log_rate,
    )
    assert log_rate is not None
    both = scene.edges.children[:, scene.node]
    edge, other = jnp.where(random.uniform(seed_side) < 0.5, both, both[::-1])
    rise, length = (
        lifted.network.root_height - old.network.root_height,
        old.network.root_height - old.network.height[edge],
    )
    before = jnp.exp(log_rate[edge]) * length
    after = before - jnp.exp(log_rate[other]) * rise
    return lifted._replace(
        log_rate=put(log_rate, edge, jnp.log(after / (length + rise))),
        log_jacobian=lifted.log_jacobian + jnp.log(before / after),
    )


def _nodes(model: Model, network: NetworkArrays) -> Array:
    return network.parent == ROOT


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return {"root_shift": 0.3 * posterior_width(position)} if model.has_relaxed_clock else {}


MOVE = HeightMove(carry, _nodes, step_sizes)
