"""A step in all parameters of the network's prior."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.integrated.position import Position, Proposed
from msnc_kernels.moves.move import Tuning
from msnc_kernels.moves.walks import multiplied
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Position) -> Proposed:
    names, values, log_jacobian = sorted(model.parameter_priors), {}, jnp.zeros(())
    for name, seed_step in zip(names, random.split(seed, len(names)), strict=True):
        values[name], log_factor = multiplied(seed_step, old.parameters[name], jnp.array(0.7))
        log_jacobian += log_factor
    return old._replace(parameters=old.parameters | values), {"jacobian": log_jacobian}
