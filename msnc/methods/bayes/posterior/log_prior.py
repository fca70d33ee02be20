"""The log prior of each draw, in the terms that a config's `prior` block states."""

from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np
from scipy import stats

from msnc.config import Config, Distribution
from msnc.mcmc.draws import Draw
from msnc.mcmc.metadata import RunMetadata
from msnc.methods.bayes.model import log_prior_reticulations
from msnc.methods.bayes.problem import NetworkProblem
from msnc.results.densities import frozen
from msnc_kernels.target import network_priors

# Of a reticulation that a chain might add next.
_WEAK_GAMMA = 0.01

_each_diameter = jax.jit(jax.vmap(network_priors.diameters))


class NetworkTerms(NamedTuple):
    """Of the prior on the network, but for those on the heights of the root and the ingroup.

    Attributes
    ----------
    by_count
        [draws, counts] What each draw would get for having each number of reticulations.
    by_reticulation
        [draws, K + 1] What each gets for itself, be it in use or not; the last is a weak one.
    """

    by_count: np.ndarray
    by_reticulation: np.ndarray


class LogPrior:
    """Of draws [all draws, ...] under any config that differs from the run's only in its priors."""

    def __init__(self, metadata: RunMetadata, draws: Draw) -> None:
        self._metadata, self._draws, network = metadata, draws, draws.network
        self.species = len(metadata.species)
        self.has_reticulation = np.asarray(network.has_reticulation)
        self.count, self.gamma = self.has_reticulation.sum(axis=1), np.asarray(network.gamma)
        self._root = np.where(network.active, network.height, 0).max(axis=1)
        self._ingroup = np.where(network.parent >= 0, network.height, 0).max(axis=1) / self._root

    @cached_property
    def _diameters(self) -> np.ndarray:
        return np.column_stack([_each_diameter(self._draws.network), self._root])

    def _of_counts(self, config: Config) -> np.ndarray:
        # The metadata have the species, which is all that is asked of the data.
        problem = NetworkProblem(config, (), self._metadata, self._metadata.start, None)
        return log_prior_reticulations(problem)

    def _of_gammas(self, config: Config, gamma: np.ndarray) -> np.ndarray:
        density = frozen(config.prior.gamma).logpdf
        if config.network.fixed_topology:
            return density(gamma)
        return np.logaddexp(density(gamma), density(1 - gamma)) - np.log(2)

    def of_network(self, config: Config) -> NetworkTerms:
        """Birth-hybridization has no such terms, so only its gammas count."""
        prior, counts, species = config.prior, self._of_counts(config), self.species
        own = self._of_gammas(
            config, np.pad(self.gamma, ((0, 0), (0, 1)), constant_values=_WEAK_GAMMA)
        )
        unused: Any = None
        by_count = np.tile(counts, (len(own), 1))
        if prior.diameter:
            by_count[:] = network_priors.wen_nakhleh(
                counts, unused, unused, species=species
            ).log_weight
            own += frozen(prior.diameter).logpdf(self._diameters)
        elif prior.network == "ranked-uniform":
            rules = {
                "outgroups": len(config.data.outgroups),
                "hybrids": len(config.network.hybrids),
            }
            by_count[:] = network_priors.ranked_uniform(
                counts, unused, species=species, **rules
            ).log_weight
            below_root = species - 2 + 2 * np.arange(len(counts))
            by_count -= np.outer(np.log(self._root), below_root)
            if prior.ingroup_height:
                by_count -= stats.beta(below_root, 1).logpdf(self._ingroup[:, None])
        return NetworkTerms(by_count, own)

    def of_parameters(self, config: Config) -> dict[str, np.ndarray]:
        """[draws] By the key of `prior`, for all but the network's shape and gammas."""
        prior, draws, terms = config.prior, self._draws, {}
        heights = {"root_height": self._root, "ingroup_height": self._ingroup}
        for name, values in (heights | draws.parameters).items():
            if isinstance(given := getattr(prior, name), Distribution):
                terms[name] = frozen(given).logpdf(values)
            elif isinstance(given, tuple):
                terms[name] = stats.dirichlet.logpdf(values.T, given)
        if prior.theta and config.model.theta == "per-branch":
            each = frozen(prior.theta).logpdf(draws.theta)
            terms["theta"] = np.where(draws.network.active, each, 0).sum(axis=1)
        elif prior.theta:
            terms["theta"] = frozen(prior.theta).logpdf(draws.theta[:, 0])
        return terms

    def stated(self) -> dict[str, np.ndarray]:
        """[draws] Each distribution of the run's own `prior` block, as ArviZ scales them."""
        config = self._metadata.config
        terms = self.of_parameters(config)
        if self.count.any():
            terms["gamma"] = self._of_gammas(config, self.gamma).sum(
                axis=1, where=self.has_reticulation
            )
        if config.prior.reticulations and not config.network.fixed_topology:
            terms["reticulations"] = frozen(config.prior.reticulations).logpmf(self.count)
        return terms
