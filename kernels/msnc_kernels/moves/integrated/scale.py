"""Multiply all heights by one factor."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.integrated.position import Position, Proposed, any_size, with_heights
from msnc_kernels.moves.move import Tuning
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Position) -> Proposed:
    seed_size, seed_step, seed_theta = random.split(seed, 3)
    network = old.network
    log_factor = any_size(seed_size, model) * random.bactrian(seed_step)
    height = network.height * jnp.where(network.active, jnp.exp(log_factor), 1.0)
    return with_heights(seed_theta, model, old, height, network.is_inner_node.sum() * log_factor)
