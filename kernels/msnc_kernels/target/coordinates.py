"""All that the loci share in one topology, as a vector that may take any real values."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.nn import log_sigmoid, log_softmax, sigmoid
from jax.scipy.special import logit

from msnc_kernels.state.gaps import from_gaps, to_gaps
from msnc_kernels.target.model import Model
from msnc_kernels.target.network_priors import log_prob

__all__ = ["from_coordinates", "to_coordinates"]

_SHARES = ("outlier_share",)


def to_coordinates(model: Model, position: Any) -> tuple[Array, Array]:
    """Of either sampler's position; and which of them are variables. The others are zero."""
    network = position.network
    parts = [
        (to_gaps(network)[0].height, network.is_inner_node),
        (logit(network.gamma), network.has_reticulation),
        (jnp.log(position.theta), model.free_thetas(network)),
    ]
    if model.has_relaxed_clock:
        parts.append((position.log_rate, network.active))
    for name in sorted(model.parameter_priors):
        value = position.parameters[name]
        if jnp.ndim(value):
            free = jnp.log(value[1:] / value[0])
        else:
            free = (logit(value) if name in _SHARES else jnp.log(value))[None]
        parts.append((free, jnp.ones(len(free), bool)))
    values, is_free = map(jnp.concatenate, zip(*parts, strict=True))
    return jnp.where(is_free, values, 0.0), is_free


def from_coordinates(model: Model, like: Any, values: Array) -> tuple[Any, Array]:
    """The position `like` with these values, and their log prior density as coordinates.

    The density lacks only the constant factor that `model.network_prior` leaves out.
    """
    old = like.network
    gaps, gamma, log_theta, values = jnp.split(
        values, [old.size, old.size + old.capacity, 2 * old.size + old.capacity]
    )
    network = from_gaps(old._replace(height=gaps[old.node], gamma=sigmoid(gamma)))
    log_jacobian = -to_gaps(network)[1] + jnp.where(model.free_thetas(old), log_theta, 0.0).sum()
    slopes = log_sigmoid(gamma) + log_sigmoid(-gamma)
    log_jacobian += jnp.where(old.has_reticulation, slopes, 0.0).sum()
    new = like._replace(network=network)
    if model.theta_per_branch:
        new = new._replace(theta=jnp.where(old.active, jnp.exp(log_theta), like.theta))
    elif model.theta_prior is not None:
        new = new._replace(theta=jnp.full(old.size, jnp.exp(log_theta[0])))
    if model.has_relaxed_clock:
        log_rate, values = jnp.split(values, [old.size])
        new = new._replace(log_rate=log_rate)
    parameters = dict(like.parameters)
    for name in sorted(model.parameter_priors):
        own, values = jnp.split(values, [max(jnp.size(parameters[name]) - 1, 1)])
        if jnp.ndim(parameters[name]) or name in _SHARES:
            logs = log_softmax(jnp.append(0.0, own))
            parameters[name] = jnp.exp(logs[1] if name in _SHARES else logs)
        else:
            parameters[name] = jnp.exp(logs := own[0])
        log_jacobian += logs.sum()
    new = new._replace(parameters=parameters)
    log_prior = model.log_prior_species(new) + log_jacobian
    for name, prior in model.parameter_priors.items():
        log_prior += log_prob(prior, parameters[name])
    return new, log_prior
