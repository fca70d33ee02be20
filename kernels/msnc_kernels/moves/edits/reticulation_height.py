"""A new height for a reticulation, uniform between its child and its younger parent."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.edits.edit import Edit
from msnc_kernels.moves.move import Tuning
from msnc_kernels.state.edits import Populations
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Edit:
    seed_pick, seed_height = random.split(seed, 2)
    network = old.network
    focus = random.choose(seed_pick, network.has_reticulation)
    node = network.first_reticulation + focus
    low = jnp.where(network.parent == node, network.height, 0.0).max()
    high = jnp.where(network.node == node, network.top, jnp.inf).min()
    height = low + (high - low) * random.uniform(seed_height)
    network = network._replace(height=jnp.where(network.node == node, height, network.height))
    return Edit(old._replace(network=network), {}, network.has_reticulation[focus], focus)
