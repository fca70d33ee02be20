"""Scale the time between a node and the next younger one, and shift all that is older."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.integrated.position import Position, Proposed, any_size, with_heights
from msnc_kernels.moves.move import Tuning
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Position) -> Proposed:
    seed_pick, seed_size, seed_step, seed_theta = random.split(seed, 4)
    network = old.network
    level = network.height[random.choose(seed_pick, network.is_inner_node)]
    gap = level - jnp.where(network.active & (network.height < level), network.height, 0.0).max()
    log_factor = 3 * any_size(seed_size, model) * random.bactrian(seed_step)
    shift = jnp.where(network.active & (network.height >= level), gap * jnp.expm1(log_factor), 0.0)
    return with_heights(seed_theta, model, old, network.height + shift, log_factor)
