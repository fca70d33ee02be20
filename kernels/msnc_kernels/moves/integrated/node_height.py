"""A step in the height of one node."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.integrated.position import Position, Proposed, any_size, with_heights
from msnc_kernels.moves.move import Tuning
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Position) -> Proposed:
    seed_pick, seed_size, seed_step, seed_theta = random.split(seed, 4)
    network = old.network
    node = random.choose(seed_pick, network.is_inner_node)
    step = tuning.root_height / 3 * any_size(seed_size, model) * random.bactrian(seed_step)
    height = network.height + jnp.where(network.node == node, step, 0.0)
    return with_heights(seed_theta, model, old, height, jnp.zeros(()))
