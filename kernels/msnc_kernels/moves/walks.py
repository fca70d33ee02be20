"""Symmetric steps on the scales of bounded parameters."""

import jax.numpy as jnp
from jax import Array
from jax.nn import sigmoid

from msnc_kernels import random
from msnc_kernels.moves.acceptance import select
from msnc_kernels.moves.move import Proposal, Tuning
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def shift_logit(gamma: Array, step: Array) -> tuple[Array, Array]:
    """A step on the logit scale, and its log Jacobian."""
    new = sigmoid(jnp.log(gamma / (1 - gamma)) + step)
    return new, jnp.log(new * (1 - new) / (gamma * (1 - gamma)))


def multiplied(seed: Array, value: Array, size: Array) -> tuple[Array, Array]:
    """A step on the log scale, and its log Jacobian. A vector stays on the simplex."""
    new = value * jnp.exp(size * random.bactrian(seed, value.shape))
    if value.ndim:
        new = new / new.sum()
    return new, jnp.log(new / value).sum()


def step_in_one(
    seed: Array, model: Model, tuning: Tuning, old: Position, names: list[str], which: Array
) -> Proposal:
    """Multiply one of the parameters `names`."""
    parameters, log_jacobian = dict(old.parameters), jnp.zeros(())
    for index, name in enumerate(names):
        proposed = multiplied(seed, parameters[name], tuning.steps[name])
        parameters[name], log_jacobian = select(
            which == index, proposed, (parameters[name], log_jacobian)
        )
    used = {name: which == index for index, name in enumerate(names)}
    new = old._replace(parameters=parameters)
    factors = {"prior": model.log_prior(new) - model.log_prior(old), "jacobian": log_jacobian}
    return Proposal(new, factors, adapts=used)


def posterior_width(position: Position) -> Array:
    """Roughly, and relative to its value, of a parameter that all loci share."""
    return jnp.array(position.locus_rate.size**-0.5, float)
