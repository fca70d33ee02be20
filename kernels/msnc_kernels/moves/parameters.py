"""Moves on theta, gamma and hyperparameters given the embedded gene trees: all of them cheap."""

import jax.numpy as jnp
from jax import Array
from jax.nn import sigmoid

from msnc_kernels import bitsets, random
from msnc_kernels.edits import put
from msnc_kernels.embedding import EdgeTotals, arrivals, coalescences, edge_totals, routes
from msnc_kernels.model import SITE_PARAMETERS, Model
from msnc_kernels.moves.chain import Chain, adapted, draw_flags, repeat, select, tallied
from msnc_kernels.network import is_valid, layout

__all__ = ["multiplied", "shift_logit", "update_gamma", "update_hyperparameters", "update_theta"]

# Enough random-walk steps to stand in for a draw from the conditional, whatever the prior.
_STEPS = 4


def update_theta(seed: Array, model: Model, chain: Chain) -> Chain:
    network, parameters = chain.position.network, chain.position.parameters
    edges = layout(network)
    through = routes(edges, model.sampling.tips, chain.position.flags)
    genes = coalescences(chain.position.lineages)
    totals = edge_totals(edges, genes, through, model.sampling.ploidy)
    theta, is_free = chain.position.theta, network.active
    if not model.theta_per_branch:
        totals = EdgeTotals(totals.coalescences.sum(), totals.pair_time.sum())
        theta, is_free = theta[0], jnp.array(True)

    def log_conditional(theta: Array) -> Array:
        return totals.log_density(theta) + model.log_prior_each_theta(theta, parameters)

    def step(seed: Array, state: tuple[Chain, Array]) -> tuple[Chain, Array]:
        chain, theta = state
        seed_step, seed_accept = random.split(seed, 2)
        log_factor = 2 * random.bactrian(seed_step, theta.shape) / jnp.sqrt(totals.coalescences + 2)
        new = theta * jnp.exp(log_factor)
        log_ratio = log_conditional(new) - log_conditional(theta) + log_factor
        accepted = is_free & random.is_accepted(seed_accept, log_ratio)
        return tallied(chain, "theta", accepted, is_free), jnp.where(accepted, new, theta)

    chain, theta = repeat(seed, _STEPS, step, (chain, theta))
    theta = jnp.broadcast_to(theta, chain.position.theta.shape)
    return chain._replace(position=chain.position._replace(theta=theta))


def shift_logit(gamma: Array, step: Array) -> tuple[Array, Array]:
    """A step on the logit scale, and its log Jacobian."""
    new = sigmoid(jnp.log(gamma / (1 - gamma)) + step)
    return new, jnp.log(new * (1 - new) / (gamma * (1 - gamma)))


def update_gamma(seed: Array, model: Model, chain: Chain) -> Chain:
    """Update gammas given the flags of lineages that arrive, then redraw all other flags."""
    seed_steps, seed_flags = random.split(seed, 2)
    position = chain.position
    through = routes(layout(position.network), model.sampling.tips, position.flags)
    used = arrivals(position.network, through, position.lineages.end)
    first = bitsets.count(used & position.flags).sum(axis=1)
    second = bitsets.count(used & ~position.flags).sum(axis=1)

    def step(seed: Array, chain: Chain) -> Chain:
        seed_pick, seed_step, seed_accept = random.split(seed, 3)
        old = chain.position.network
        which = random.choose(seed_pick, old.has_reticulation)
        size = 2 * jnp.sqrt(1 / (first[which] + 0.5) + 1 / (second[which] + 0.5))
        gamma, log_jacobian = shift_logit(old.gamma[which], size * random.bactrian(seed_step))
        new = old._replace(gamma=put(old.gamma, which, gamma))
        log_ratio = (
            first[which] * jnp.log(gamma / old.gamma[which])
            + second[which] * jnp.log((1 - gamma) / (1 - old.gamma[which]))
            + model.log_prior_network(new, position.parameters)
            - model.log_prior_network(old, position.parameters)
        )
        accepted = is_valid(new) & random.is_accepted(seed_accept, log_ratio + log_jacobian)
        chain = chain._replace(position=position._replace(network=select(accepted, new, old)))
        return tallied(chain, "gamma", accepted)

    chain = repeat(seed_steps, _STEPS * position.network.reticulation_count, step, chain)
    fresh = draw_flags(seed_flags, chain.position.network.gamma, position.lineages.end.shape)
    flags = (position.flags & used) | (fresh & ~used)
    return chain._replace(position=chain.position._replace(flags=flags))


def multiplied(seed: Array, value: Array, size: Array) -> tuple[Array, Array]:
    """A step on the log scale, and its log Jacobian. A vector stays on the simplex."""
    new = value * jnp.exp(size * random.bactrian(seed, value.shape))
    if value.ndim:
        new = new / new.sum()
    return new, jnp.log(new / value).sum()


def update_hyperparameters(seed: Array, model: Model, chain: Chain) -> Chain:
    """Update the parameters that only priors depend on."""
    names = [name for name in sorted(model.parameter_priors) if name not in SITE_PARAMETERS]

    def step(seed: Array, chain: Chain) -> Chain:
        for name, seed_name in zip(names, random.split(seed, len(names)), strict=True):
            seed_step, seed_accept = random.split(seed_name, 2)
            old = chain.position
            value, log_jacobian = multiplied(
                seed_step, old.parameters[name], chain.tuning.steps[name]
            )
            new = old._replace(parameters={**old.parameters, name: value})
            log_ratio = model.log_prior(new) - model.log_prior(old) + log_jacobian
            accepted = random.is_accepted(seed_accept, log_ratio)
            chain = chain._replace(position=select(accepted, new, old))
            chain = adapted(tallied(chain, "hyperparameter", accepted), name, accepted)
        return chain

    return repeat(seed, _STEPS, step, chain) if names else chain
