"""From a `SequenceProblem` to the kernel's `Model`."""

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.distributions import Dirichlet, Gamma

from msnc._util.errors import InputError
from msnc.config import Distribution
from msnc.methods.bayes.problem import NetworkProblem
from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc.methods.bayes.stable_priors import with_stable_priors
from msnc_kernels import network_priors, site_patterns
from msnc_kernels.embedding import Sampling, sampling
from msnc_kernels.model import SITE_PARAMETERS, Model
from msnc_kernels.patterns import SitePatterns

HYPERPARAMETERS = ("psi", "locus_rate_shape", "speciation_rate", "hybridization_rate")


def log_prior_reticulations(problem: NetworkProblem) -> np.ndarray:
    """[max_reticulations + 1] Up to a constant; -inf where no network meets the constraints."""
    counts, prior = np.arange(problem.max_reticulations + 1), problem.config.prior.reticulations
    if problem.config.network.fixed_topology:
        return np.where(counts == counts[-1], 0.0, -np.inf)
    weights = np.zeros(len(counts))
    if prior is not None:
        weights = np.array(jax.jit(network_priors.log_prob)(prior.build(), counts))
    for count in counts.tolist():
        if not network_priors.count_ranked_networks(
            len(problem.data.species),
            count,
            outgroup=problem.outgroup is not None,
            hybrids=len(problem.hybrids),
        ):
            weights[count] = -np.inf
    # Reticulations come and go one at a time, so nothing beyond a gap could be reached.
    is_allowed = np.isfinite(weights)
    weights[np.cumsum(np.maximum.accumulate(is_allowed) & ~is_allowed) > 0] = -np.inf
    if not is_allowed.any():
        raise InputError(
            "no network meets data.outgroup, network.hybrids, model.max_reticulations "
            "and prior.reticulations at once"
        )
    return weights


def _network_prior(problem: NetworkProblem) -> network_priors.NetworkPrior:
    prior, species = problem.config.prior, len(problem.data.species)
    assert prior.root_height is not None
    root_height, counts = prior.root_height.build(), log_prior_reticulations(problem)
    if prior.network == "birth-hybridization":
        return network_priors.BirthHybridization(root_height)
    if prior.diameter is not None:
        diameter = prior.diameter.build()
        return network_priors.wen_nakhleh(counts, root_height, diameter, species=species)
    return network_priors.ranked_uniform(
        counts,
        root_height,
        species=species,
        outgroup=problem.outgroup is not None,
        hybrids=len(problem.hybrids),
    )


def network_model(
    problem: NetworkProblem, samples: Sampling, patterns: SitePatterns | None
) -> Model:
    config, prior = problem.config, problem.config.prior
    parameter_priors = {}
    for name in SITE_PARAMETERS + HYPERPARAMETERS:
        if isinstance(given := getattr(prior, name), Distribution):
            parameter_priors[name] = given.build()
        elif isinstance(given, tuple):
            parameter_priors[name] = Dirichlet(jnp.array(given))
    theta_prior = prior.theta.build() if prior.theta else Gamma(2.0, 1.0) if prior.psi else None
    model = Model(
        sampling=samples,
        patterns=patterns,
        network_prior=_network_prior(problem),
        theta_prior=theta_prior,
        gamma_prior=prior.gamma.build(),
        parameter_priors=parameter_priors,
        max_reticulations=problem.max_reticulations,
        fixed_topology=config.network.fixed_topology,
        theta_per_branch=config.model.theta == "per-branch",
        rate_categories=config.model.rate_categories if config.model.site_rates == "gamma" else 1,
        outgroup=problem.outgroup,
        hybrids=problem.hybrids,
    )
    return with_stable_priors(model)


def build_model(problem: SequenceProblem) -> Model:
    config = problem.config
    patterns = None
    if not config.mcmc.prior_only:
        alignments = [locus.states for locus in problem.sampled.loci]
        patterns = site_patterns(alignments, jc69_only=config.model.substitution == "JC69")
    make_sampling = jax.jit(sampling, static_argnums=1)
    samples = make_sampling(problem.divergence.species, len(problem.data.species), problem.ploidy)
    return network_model(problem, samples, patterns)
