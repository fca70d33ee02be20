"""The priors and constraints of a problem as the kernels' `Model`, whatever its data."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.distributions import Dirichlet, Gamma

from msnc._util.errors import InputError
from msnc.config import Distribution
from msnc.methods.bayes.problem import NetworkProblem
from msnc.methods.bayes.stable_priors import stable_prior
from msnc_kernels.target import network_priors
from msnc_kernels.target.model import SITE_PARAMETERS, Model

_HYPERPARAMETERS = (
    "psi",
    "locus_rate_shape",
    "clock_spread",
    "residual_spread",
    "outlier_share",
    "speciation_rate",
    "hybridization_rate",
)


def _constraints(problem: NetworkProblem) -> dict[str, Any]:
    return {"outgroups": len(problem.outgroups), "hybrids": len(problem.hybrids)}


def _check_reach(problem: NetworkProblem, counts: np.ndarray) -> None:
    """A reticulation gets to the other side of the root only by being deleted and added."""
    is_free_to_place = counts[0] > len(problem.hybrids)
    has_one_in_ingroup = len(problem.data.species) - len(problem.outgroups) == 1
    is_stuck = is_free_to_place or (has_one_in_ingroup and counts[0] > 0)
    if len(problem.outgroups) > 1 and len(counts) == 1 and is_stuck:
        raise InputError(
            f"data.outgroup: with several outgroups and always {counts[0]} reticulation(s), chains "
            "could not reach every network; name one outgroup, or let model.max_reticulations "
            "and prior.reticulations allow two numbers"
        )


def log_prior_reticulations(problem: NetworkProblem) -> np.ndarray:
    """[max_reticulations + 1] Up to a constant; -inf where no network meets the constraints."""
    counts, prior = np.arange(problem.max_reticulations + 1), problem.config.prior.reticulations
    if len(problem.outgroups) == len(problem.data.species):
        raise InputError("data.outgroup: every species is an outgroup, so none is left to study")
    if problem.config.network.fixed_topology and problem.start:
        return np.where(counts == len(problem.start.reticulations), 0.0, -np.inf)
    weights = np.zeros(len(counts))
    if prior is not None:
        weights = np.array(jax.jit(network_priors.log_prob)(prior.build(), counts))
    species, constraints = len(problem.data.species), _constraints(problem)
    for count in counts.tolist():
        if not network_priors.count_ranked_networks(species, count, **constraints):
            weights[count] = -np.inf
    # Reticulations come and go one at a time, so nothing beyond a gap could be reached.
    is_allowed = np.isfinite(weights)
    weights[np.cumsum(np.maximum.accumulate(is_allowed) & ~is_allowed) > 0] = -np.inf
    if not is_allowed.any():
        raise InputError(
            "no network meets data.outgroup, network.hybrids, model.max_reticulations "
            "and prior.reticulations at once"
        )
    _check_reach(problem, np.flatnonzero(np.isfinite(weights)))
    return weights


def _network_prior(problem: NetworkProblem) -> network_priors.NetworkPrior:
    prior, species = problem.config.prior, len(problem.data.species)
    assert prior.root_height is not None
    root_height, counts = stable_prior(prior.root_height.build()), log_prior_reticulations(problem)
    if prior.network == "birth-hybridization":
        return network_priors.BirthHybridization(root_height)
    if prior.diameter is not None:
        diameter = stable_prior(prior.diameter.build())
        return network_priors.wen_nakhleh(counts, root_height, diameter, species=species)
    if prior.ingroup_height and species < 3:
        raise InputError("prior.ingroup_height has no effect with fewer than three species")
    ingroup = stable_prior(prior.ingroup_height.build()) if prior.ingroup_height else None
    return network_priors.ranked_uniform(
        counts, root_height, species=species, ingroup_height=ingroup, **_constraints(problem)
    )


def network_model(problem: NetworkProblem, **data: Any) -> Model:
    """`data` are the fields that the kind of data decides."""
    config, prior = problem.config, problem.config.prior
    parameter_priors = {}
    for name in SITE_PARAMETERS + _HYPERPARAMETERS:
        if isinstance(given := getattr(prior, name), Distribution):
            parameter_priors[name] = stable_prior(given.build())
        elif isinstance(given, tuple):
            parameter_priors[name] = stable_prior(Dirichlet(jnp.array(given)))
    theta_prior = prior.theta.build() if prior.theta else Gamma(2.0, 1.0) if prior.psi else None
    return Model(
        **data,
        network_prior=_network_prior(problem),
        theta_prior=theta_prior and stable_prior(theta_prior),
        gamma_prior=stable_prior(prior.gamma.build()),
        parameter_priors=parameter_priors,
        max_reticulations=problem.max_reticulations,
        fixed_topology=config.network.fixed_topology,
        theta_per_branch=config.model.theta == "per-branch",
        has_locus_rates=config.model.locus_rates == "gamma",
        rate_categories=config.model.rate_categories if config.model.site_rates == "gamma" else 1,
        outgroups=problem.outgroups,
        hybrids=problem.hybrids,
    )
