"""A step in all parameters of the substitution model, about a fit to their posterior.

With many sites that posterior is nearly normal, so a draw from the fit is often accepted. Each
proposal costs a pruning pass, and a random walk would need about ten to get as far.
"""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.moves.walks import posterior_width
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model
from msnc_kernels.target.targets import target_of

# Of the Student's t that is fitted. Heavy tails let a chain come back from where the fit is poor.
_DEGREES = 8
_STEP, _MEAN, _COVARIANCE = "site_model", "site_model_mean", "site_model_covariance"
_SEEN = "site_model_draws"
# A fit that is given counts for as much as so many sweeps.
_WORTH_OF_A_FIT = 1000.0


def coordinates(model: Model, parameters: Mapping[str, Array]) -> Array:
    """Logarithms; on a simplex, of the ratios to its last component."""
    values = (jnp.log(parameters[name]) for name in model.estimated_site_parameters)
    return jnp.concatenate([x[:-1] - x[-1] if x.ndim else x[None] for x in values])


def _parameters(model: Model, like: Mapping[str, Array], point: Array) -> dict[str, Array]:
    values = {}
    for name in model.estimated_site_parameters:
        own, point = jnp.split(point, [max(like[name].size - 1, 1)])
        values[name] = jax.nn.softmax(jnp.append(own, 0.0)) if like[name].ndim else jnp.exp(own[0])
    return values


class Evaluated(NamedTuple):
    """At one point: `log_likelihood` by locus, and the `log_posterior` of its coordinates."""

    parameters: dict[str, Array]
    log_likelihood: Array
    log_posterior: Array


def evaluate(model: Model, position: Position, point: Array) -> Evaluated:
    values = _parameters(model, position.parameters, point)
    new = position._replace(parameters=position.parameters | values)
    by_locus = target_of(model, new, new.locus_rate).at(model, new).log_density
    log_jacobian = sum(jnp.log(x).sum() for x in values.values())
    return Evaluated(new.parameters, by_locus, by_locus.sum() + model.log_prior(new) + log_jacobian)


def as_fitted(mean: ArrayLike, covariance: ArrayLike) -> dict[str, Array]:
    """The step sizes that stand for this fit."""
    steps = {_STEP: 0.8, _MEAN: mean, _COVARIANCE: covariance, _SEEN: _WORTH_OF_A_FIT}
    return {name: jnp.asarray(value, float) for name, value in steps.items()}


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    mean = chain.tuning.steps[_MEAN]
    variances, axes = jnp.linalg.eigh(chain.tuning.steps[_COVARIANCE])
    deviations, size = jnp.sqrt(variances), len(mean)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        old, share = chain.position, jnp.minimum(chain.tuning.steps[_STEP], 1.0)
        noise, luck = jnp.split(random.normal(seed, 2 * size + _DEGREES), [size])
        here = (coordinates(model, old.parameters) - mean) @ axes / deviations
        # The t is a normal with a random scale. Given that scale, this step keeps the normal.
        scale = jnp.sqrt((_DEGREES + here @ here) / (luck @ luck))
        # Where variances tie the axes are arbitrary, and the step must not depend on them.
        there = jnp.sqrt(1 - share**2) * here + share * scale * noise @ axes
        values = _parameters(model, old.parameters, mean + axes @ (there * deviations))
        new = old._replace(parameters=old.parameters | values)
        factors = {
            "prior": model.log_prior(new) - model.log_prior(old),
            "jacobian": sum(jnp.log(x / old.parameters[name]).sum() for name, x in values.items()),
            "fit": (_DEGREES + size)
            / 2
            * jnp.log((_DEGREES + there @ there) / (_DEGREES + here @ here)),
        }
        return Proposal(new, factors, adapts={_STEP: True})

    def refit(chain: Chain) -> Chain:
        # This forgets slowly enough for a covariance, and soon enough to lose the start.
        steps, is_learning = chain.tuning.steps, chain.learning_rate > 0
        rate = is_learning * 5 / (steps[_SEEN] + 25)
        offset = coordinates(model, chain.position.parameters) - mean
        covariance = (1 - rate) * (steps[_COVARIANCE] + rate * jnp.outer(offset, offset))
        fitted = {_MEAN: mean + rate * offset, _COVARIANCE: covariance}
        fitted[_SEEN] = steps[_SEEN] + is_learning
        return chain._replace(tuning=chain.tuning._replace(steps=steps | fitted))

    return Plan(count, propose, finish=refit)


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    if not model.estimated_site_parameters:
        return {}
    mean = coordinates(model, position.parameters)
    covariance = posterior_width(position) ** 2 * jnp.eye(len(mean))
    return {
        _STEP: jnp.array(0.2, float),
        _MEAN: mean,
        _COVARIANCE: covariance,
        _SEEN: jnp.zeros(()),
    }


MOVE = Move(plan, Changes.SITE_MODEL, step_sizes)
