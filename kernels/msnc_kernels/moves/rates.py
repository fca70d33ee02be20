"""Moves on the substitution model and the rates of loci."""

import jax.numpy as jnp
from jax import Array, lax

from msnc_kernels import random
from msnc_kernels.model import SITE_PARAMETERS, Model
from msnc_kernels.moves.chain import Chain, adapted, evaluate, repeat, select, tallied
from msnc_kernels.moves.parameters import multiplied

__all__ = ["trade_rate_for_time", "update_locus_rates", "update_site_parameters"]


def update_site_parameters(seed: Array, model: Model, chain: Chain) -> Chain:
    """One step for each estimated parameter of the substitution model."""
    names = [name for name in SITE_PARAMETERS if name in model.parameter_priors]

    # A loop over names, not unrolled, so that the likelihood is compiled once.
    def step(turn: Array, chain: Chain) -> Chain:
        seed_step, seed_accept = random.split(random.fold(seed, turn), 2)
        old = chain.position
        parameters, log_jacobian = dict(old.parameters), jnp.zeros(())
        for index, name in enumerate(names):
            proposed = multiplied(seed_step, parameters[name], chain.tuning.steps[name])
            kept = (parameters[name], log_jacobian)
            parameters[name], log_jacobian = select(turn == index, proposed, kept)
        new, old_sites = old._replace(parameters=parameters), chain.site_model
        new_sites = model.site_model(parameters)
        log_likelihood, chain = evaluate(model, chain._replace(site_model=new_sites), new)
        log_ratio = (log_likelihood - chain.log_likelihood).sum()
        log_ratio += model.log_prior(new) - model.log_prior(old)
        accepted = random.is_accepted(seed_accept, log_ratio + log_jacobian)
        position, log_likelihood, sites = select(
            accepted, (new, log_likelihood, new_sites), (old, chain.log_likelihood, old_sites)
        )
        chain = chain._replace(position=position, log_likelihood=log_likelihood, site_model=sites)
        for index, name in enumerate(names):
            chain = adapted(chain, name, accepted, turn == index)
        return tallied(chain, "site_parameter", accepted)

    return lax.fori_loop(0, len(names), step, chain) if names else chain


def update_locus_rates(seed: Array, model: Model, chain: Chain) -> Chain:
    seed_step, seed_accept = random.split(seed, 2)
    old = chain.position
    log_factor = chain.tuning.steps["locus_rate"] * random.bactrian(seed_step, old.locus_rate.shape)
    new = old._replace(locus_rate=old.locus_rate * jnp.exp(log_factor))
    log_likelihood, chain = evaluate(model, chain, new)
    log_ratio = (
        (log_likelihood - chain.log_likelihood)
        + model.log_prior_each_locus_rate(new.locus_rate, old.parameters)
        - model.log_prior_each_locus_rate(old.locus_rate, old.parameters)
    )
    accepted = random.is_accepted(seed_accept, log_ratio + log_factor)
    position, log_likelihood = select(accepted, (new, log_likelihood), (old, chain.log_likelihood))
    chain = chain._replace(position=position, log_likelihood=log_likelihood)
    return adapted(tallied(chain, "locus_rate", accepted), "locus_rate", accepted)


def trade_rate_for_time(seed: Array, model: Model, chain: Chain) -> Chain:
    """Scale all heights and thetas up and all locus rates down. The likelihood cannot tell."""

    def step(seed: Array, chain: Chain) -> Chain:
        seed_step, seed_accept = random.split(seed, 2)
        old = chain.position
        log_factor = chain.tuning.steps["rate_against_time"] * random.bactrian(seed_step)
        factor, network, lineages = jnp.exp(log_factor), old.network, old.lineages
        end = jnp.where(lineages.target >= 0, lineages.end * factor, lineages.end)
        new = old._replace(
            network=network._replace(height=network.height * factor),
            theta=jnp.where(~network.active & model.theta_per_branch, 1.0, factor) * old.theta,
            lineages=lineages._replace(end=end),
            locus_rate=old.locus_rate / factor,
        )
        # The gene trees' own Jacobian cancels the change in their coalescent density.
        scaled = network.is_inner_node.sum() + model.free_thetas(network).sum()
        log_jacobian = (scaled - old.locus_rate.size) * log_factor
        log_ratio = model.log_prior(new) - model.log_prior(old) + log_jacobian
        accepted = random.is_accepted(seed_accept, log_ratio)
        chain = tallied(
            chain._replace(position=select(accepted, new, old)), "rate_against_time", accepted
        )
        return adapted(chain, "rate_against_time", accepted)

    return repeat(seed, 3, step, chain)
