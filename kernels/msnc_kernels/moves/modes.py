"""Fitted approximations of the modes of a posterior, from which both samplers draw their jumps."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.state.edits import Populations
from msnc_kernels.state.network import NetworkArrays
from msnc_kernels.target.model import Model

__all__ = ["Modes", "coordinates", "draw_from_mode", "log_mode_densities"]


class Modes(NamedTuple):
    """Approximations of modes: `mean + scale @ z` in `coordinates`, with z standard logistic.

    Attributes
    ----------
    parent
        [modes, edges] Each topology, in `canonical` slots.
    mean
        [modes, coordinates]
    scale, inverse_scale
        [modes, coordinates, coordinates] Lower triangular; the identity in unused coordinates.
    log_weight
        [modes] A guess at each one's probability, which spares hopeless attempts; -inf for padding.
    """

    parent: Array
    mean: Array
    scale: Array
    inverse_scale: Array
    log_weight: Array


def _log_lengths(network: NetworkArrays) -> Array:
    """Rate times length is nearly independent of the heights, as the rate is not."""
    return jnp.log(jnp.where(network.parent >= 0, network.top - network.height, 1.0))


def coordinates(model: Model, populations: Populations) -> tuple[Array, Array]:
    """Any rates, heights, gammas and log thetas in one vector, and which of them are variables."""
    network, theta, log_rate = populations
    free = [network.is_inner_node, network.has_reticulation, model.free_thetas(network)]
    values = jnp.concatenate([network.height, network.gamma, jnp.log(theta)])
    if log_rate is not None:
        free, values = [network.active, *free], jnp.append(log_rate + _log_lengths(network), values)
    return jnp.where(jnp.concatenate(free), values, 0.0), jnp.concatenate(free)


def log_mode_densities(model: Model, modes: Modes, populations: Populations) -> Array:
    """[modes] The density of canonical `populations` under each approximation."""
    values, is_free = coordinates(model, populations)
    z = jnp.abs((modes.inverse_scale * (values - modes.mean)[:, None]).sum(axis=-1))
    diagonal = jnp.diagonal(modes.scale, axis1=1, axis2=2)
    terms = jnp.where(is_free, -z - 2 * jnp.log1p(jnp.exp(-z)) - jnp.log(diagonal), 0.0)
    log_jacobian = -values[-populations.theta.size :].sum()
    is_match = (modes.parent == populations.network.parent).all(axis=1)
    in_use = modes.log_weight > -jnp.inf
    return jnp.where(is_match & in_use, terms.sum(axis=1) + log_jacobian, -jnp.inf)


def draw_from_mode(
    seed: Array, model: Model, modes: Modes, mode: Array, old: Populations
) -> Populations:
    u = random.uniform(seed, modes.mean.shape[1:])
    values = modes.mean[mode] + (modes.scale[mode] * jnp.log(u / (1 - u))).sum(axis=1)
    edges = old.network.size
    rates, values = jnp.split(values, [0 if old.log_rate is None else edges])
    height, gamma, log_theta = jnp.split(values, [edges, len(values) - edges])
    shape = NetworkArrays(modes.parent[mode], height, gamma)
    network = shape._replace(
        height=jnp.where(shape.is_inner_node, height, 0.0)[shape.node],
        gamma=jnp.where(shape.has_reticulation, gamma, 0.5),
    )
    log_rate = None if old.log_rate is None else rates - _log_lengths(network)
    if model.theta_prior is None:
        return Populations(network, old.theta, log_rate)
    log_theta = log_theta if model.theta_per_branch else jnp.full_like(log_theta, log_theta[0])
    return Populations(network, jnp.exp(log_theta), log_rate)
