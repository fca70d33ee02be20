"""The posterior that the kernel samples: its data and priors."""

from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln
from numpyro.distributions import Distribution

from msnc_kernels.state.embedding import Sampling, routes
from msnc_kernels.state.genealogy import Ranking, as_gene_trees, branch_lengths
from msnc_kernels.state.network import Layout, NetworkArrays, is_rooted_on, layout
from msnc_kernels.state.position import Position
from msnc_kernels.target import clock, outliers
from msnc_kernels.target.network_priors import NetworkPrior, log_prob
from msnc_kernels.target.patterns import SitePatterns, Sites
from msnc_kernels.target.residual_rates import shape_for
from msnc_kernels.target.substitution import SiteModel, discrete_gamma, gtr, hky

__all__ = ["SITE_PARAMETERS", "Model"]

SITE_PARAMETERS = ("kappa", "exchangeabilities", "frequencies", "alpha")


def _log_gamma_of_mean_1(value: Array, shape: Array) -> Array:
    return shape * jnp.log(shape * value) - gammaln(shape) - jnp.log(value) - shape * value


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Model:
    """Data and priors. Arrays are traced, so data of one shape share a compiled program.

    Attributes
    ----------
    patterns
        None ignores the sequences.
    theta_prior
        None fixes theta. With a parameter `psi`, this is the prior of theta / psi.
    parameter_priors
        A parameter without a prior is fixed.
    sites
        The `patterns` site by site. With them, most moves are judged by substitution histories.
    power
        Raises the likelihood to a power, as estimates of marginal likelihoods need.
    outlier_scale
        That of the prior on an outlier's theta; None if every locus follows the network.
    either_parent
        Whether gamma's prior is for either parent although the topology is fixed.
    outgroups
        Tips of which some, and no others, must be one side of the root.
    hybrids
        Tips whose parents must be reticulations.
    integrated_loci
        If gene trees are integrated out, about how many there are; `sampling` is then None.
    """

    sampling: Sampling
    patterns: SitePatterns | None
    network_prior: NetworkPrior
    theta_prior: Distribution | None
    gamma_prior: Distribution
    parameter_priors: dict[str, Distribution] = field(default_factory=dict)
    sites: Sites | None = None
    power: Array | None = None
    outlier_scale: Array | None = None
    has_relaxed_clock: bool = field(default=False, metadata={"static": True})
    max_reticulations: int = field(default=0, metadata={"static": True})
    fixed_topology: bool = field(default=False, metadata={"static": True})
    either_parent: bool = field(default=False, metadata={"static": True})
    theta_per_branch: bool = field(default=False, metadata={"static": True})
    has_locus_rates: bool = field(default=False, metadata={"static": True})
    rate_categories: int = field(default=1, metadata={"static": True})
    outgroups: tuple[int, ...] = field(default=(), metadata={"static": True})
    hybrids: tuple[int, ...] = field(default=(), metadata={"static": True})
    integrated_loci: int = field(default=0, metadata={"static": True})

    @property
    def locus_count(self) -> int:
        return self.integrated_loci or self.sampling.ploidy.shape[0]

    @property
    def estimated_site_parameters(self) -> list[str]:
        return [name for name in SITE_PARAMETERS if name in self.parameter_priors]

    @property
    def estimated_hyperparameters(self) -> list[str]:
        """Those that only priors depend on."""
        others = SITE_PARAMETERS + ("residual_spread",) * self.has_residual_spread
        return [name for name in sorted(self.parameter_priors) if name not in others]

    @property
    def has_residual_spread(self) -> bool:
        """Whether the sequences bear on an estimate of it. That needs `sites`."""
        return "residual_spread" in self.parameter_priors and self.patterns is not None

    def site_model(self, parameters: dict[str, Array]) -> SiteModel:
        substitution = None
        if "kappa" in parameters:
            substitution = hky(parameters["kappa"], parameters["frequencies"])
        elif "exchangeabilities" in parameters:
            substitution = gtr(parameters["exchangeabilities"], parameters["frequencies"])
        if "alpha" not in parameters:
            return SiteModel(substitution, jnp.ones(1))
        return SiteModel(substitution, discrete_gamma(parameters["alpha"], self.rate_categories))

    def embedded(self, position: Position) -> Array:
        """[N, loci] The lineages that are in the network."""
        if self.outlier_scale is None:
            return self.sampling.present
        return self.sampling.present & ~position.is_outlier

    def sampling_at(self, position: Position) -> Sampling:
        """In which no species has the lineages of an outlier."""
        if self.outlier_scale is None:
            return self.sampling
        return self.sampling._replace(tips=jnp.where(position.is_outlier, 0, self.sampling.tips))

    def routes(self, edges: Layout, position: Position) -> Array:
        return routes(edges, self.sampling_at(position).tips, position.choices)

    def locus_speed(self, position: Position) -> Array | float:
        return position.locus_rate if self.has_locus_rates else 1.0

    def branch_lengths(
        self, position: Position, ranked: Ranking, routed: tuple[Layout, Array] | None = None
    ) -> Array:
        """[N - 1, 2, loci] In expected substitutions per site: the clock of every likelihood.

        `routed` are the position's layout and routes, if they are known.
        """
        if position.log_rate is None:
            lengths = branch_lengths(as_gene_trees(position.lineages, ranked))
            return lengths * self.locus_speed(position)
        edges, through = routed or (edges := layout(position.network), self.routes(edges, position))
        branches = clock.spans(position.lineages, ranked)
        lengths = clock.integrate_rates(branches, edges, through, position.log_rate)
        if self.outlier_scale is not None:
            lengths = jnp.where(position.is_outlier, branches.high - branches.low, lengths)
        return lengths * self.locus_speed(position)

    def allows(self, network: NetworkArrays) -> Array:
        """Whether a valid network meets the constraints."""
        allowed = network.reticulation_count <= self.max_reticulations
        if self.outgroups:
            allowed &= is_rooted_on(network, self.outgroups)
        for tip in self.hybrids:
            allowed &= network.parent[tip] >= network.first_reticulation
        return allowed

    def log_prior_gamma(self, gamma: Array) -> Array:
        if self.fixed_topology and not self.either_parent:
            return log_prob(self.gamma_prior, gamma)
        # When the topology changes, nothing tells a first parent from a second.
        either = log_prob(self.gamma_prior, jnp.stack([gamma, 1 - gamma]))
        return jnp.logaddexp(either[0], either[1]) - jnp.log(2)

    def log_prior_network(self, network: NetworkArrays, parameters: dict[str, Array]) -> Array:
        """Of the topology, heights and gammas."""
        gammas = jnp.where(network.has_reticulation, self.log_prior_gamma(network.gamma), 0.0)
        return self.network_prior.log_prob(network, parameters) + gammas.sum()

    def free_thetas(self, network: NetworkArrays) -> Array:
        """[edges] The slots of theta that are variables in their own right."""
        if self.theta_per_branch:
            return network.active
        return jnp.asarray((network.slots == 0) & (self.theta_prior is not None))

    def log_prior_each_theta(self, theta: Array, parameters: dict[str, Array]) -> Array:
        if self.theta_prior is None:
            return jnp.zeros_like(theta)
        psi = parameters.get("psi", 1.0)
        return log_prob(self.theta_prior, theta / psi) - jnp.log(psi)

    def log_prior_each_locus_rate(self, rate: Array, parameters: dict[str, Array]) -> Array:
        return _log_gamma_of_mean_1(rate, parameters["locus_rate_shape"])

    def log_prior_residual_rates(self, position: Position) -> Array:
        """[loci]"""
        if position.residual_rate is None:
            return jnp.zeros_like(position.locus_rate)
        shape = shape_for(position.parameters["residual_spread"])
        return _log_gamma_of_mean_1(position.residual_rate, shape).sum(axis=0)

    def log_prior_species(self, position: Position) -> Array:
        """The part of `log_prior` that depends on the network, the thetas and the edges' rates."""
        network, parameters = position.network, position.parameters
        thetas = self.log_prior_each_theta(position.theta, parameters)
        total = self.log_prior_network(network, parameters)
        if self.has_relaxed_clock:
            assert position.log_rate is not None
            rates = clock.log_prior_rates(position.log_rate, parameters["clock_spread"])
            total += jnp.where(network.active, rates, 0.0).sum()
        return total + jnp.where(self.free_thetas(network), thetas, 0.0).sum()

    def log_prior(self, position: Position) -> Array:
        """Of everything but the gene trees, up to a constant."""
        parameters = position.parameters
        total = self.log_prior_species(position)
        if "residual_spread" in parameters:
            total += self.log_prior_residual_rates(position).sum()
        for name, prior in self.parameter_priors.items():
            total += log_prob(prior, parameters[name])
        if self.has_locus_rates:
            total += self.log_prior_each_locus_rate(position.locus_rate, parameters).sum()
        if self.outlier_scale is not None:
            assert position.outlier_theta is not None
            share = parameters["outlier_share"]
            own = jnp.log(share) + outliers.log_prior_theta(
                position.outlier_theta, self.outlier_scale
            )
            total += jnp.where(position.is_outlier, own, jnp.log1p(-share)).sum()
        return total
