"""A config and its data, checked against each other before anything is compiled."""

import math
from dataclasses import dataclass, replace

import numpy as np

from msnc._util.errors import InputError, listing, suggestion
from msnc.config import Config
from msnc.config.data import LociConfig
from msnc.data.diploids import Diploids, randomly_phased, split_diploids
from msnc.data.loci import Loci
from msnc.inspection import with_model
from msnc.mcmc.metadata import LocusMetadata, RunMetadata
from msnc.methods.bayes.problem import (
    NetworkProblem,
    filled,
    ingroup_prior,
    network_priors,
    rounded_prior,
)
from msnc.methods.bayes.sequences.divergence import Divergence, measure_divergence
from msnc.methods.bayes.start_networks import given_heights
from msnc.methods.start import checked_start
from msnc.readers.loci import as_read, read_loci

# Without sequences the number of loci does not change the prior, but many would slow the chain.
_LOCI_WITHOUT_DATA = 2


@dataclass(frozen=True)
class SequenceProblem(NetworkProblem):
    """No key of its `config.model` is `auto`. `diploids` hold the loci that the chains carry."""

    data: Loci
    diploids: Diploids
    divergence: Divergence
    ploidy: np.ndarray

    @property
    def sampled(self) -> Loci:
        """With a row for each tip of the gene trees."""
        return self.diploids.loci

    @property
    def metadata(self) -> RunMetadata:
        config, data = self.config, self.data
        loci = tuple(LocusMetadata(x.name, x.individuals, x.sites) for x in self.sampled.loci)
        size = {"loci": len(data.loci), "sites": sum(locus.sites for locus in data.loci)}
        if config.mcmc.prior_only:
            return RunMetadata(config, data.species, self.start, size)
        return RunMetadata(config, data.species, self.start, size, loci, self.divergence.species)


def _ploidy(config: Config, data: Loci) -> np.ndarray:
    given, names = config.model.ploidy, [locus.name for locus in data.loci]
    if isinstance(given, dict):
        unknown = [name + suggestion(name, names) for name in given if name not in names]
        # A locus that data.loci has left out may still have its ploidy.
        if unknown and config.data.loci == LociConfig():
            raise InputError(f"model.ploidy: no locus is called {listing(unknown)}")
        return np.array([given.get(name, 1.0) for name in names])
    if isinstance(given, tuple) and len(given) != len(names):
        raise InputError(f"model.ploidy: {len(given)} numbers for {len(names)} loci")
    return np.broadcast_to(given, len(names))


def _needed_priors(config: Config, species: int, divergence: Divergence) -> dict[str, object]:
    model, prior = config.model, config.prior
    needed = network_priors(config, divergence.root_height)
    if prior.network == "wen-nakhleh":
        needed["root_height"] = rounded_prior("Uniform", low=0, high=1000)
        needed["diameter"] = rounded_prior("Exponential", rate=0.1)
    if not isinstance(model.theta, float) and prior.theta is None and prior.psi is None:
        if prior.network == "wen-nakhleh":
            needed["psi"] = rounded_prior("LogUniform", low=1e-9, high=10)
        elif model.theta == "per-branch":
            needed["psi"] = rounded_prior(
                "LogNormal", loc=math.log(divergence.theta / 2), scale=1.5
            )
        else:
            needed["theta"] = rounded_prior("LogNormal", loc=math.log(divergence.theta), scale=1.5)
    if model.locus_rates == "gamma":
        needed["locus_rate_shape"] = rounded_prior("LogNormal", loc=2, scale=1.5)
    if model.clock == "relaxed":
        needed["clock_spread"] = rounded_prior("LogNormal", loc=-1.6, scale=0.8)
    if model.residual_rates == "gamma":
        needed["residual_spread"] = rounded_prior("LogNormal", loc=-1.6, scale=0.8)
    if prior.network == "ranked-uniform":
        needed |= ingroup_prior(config, species)
    if model.outliers == "mixture":
        needed["outlier_share"] = rounded_prior("Beta", concentration1=1, concentration0=50)
    site_priors = {
        "kappa": rounded_prior("LogNormal", loc=1, scale=1.2),
        "exchangeabilities": (1.0,) * 6,
        "frequencies": (1.0,) * 4,
        "alpha": rounded_prior("LogNormal", loc=-0.5, scale=1),
    }
    estimated = (name for name in model.site_parameters if getattr(model, name) is None)
    return needed | {name: site_priors[name] for name in estimated}


def prepare(config: Config) -> SequenceProblem:
    """Read the data. Raises `InputError` for whatever does not go together."""
    data = read_loci(config.data)
    config, unphased = as_read(config, data).seeded(), set(data.unphased)
    ploidy, config = _ploidy(config, data), with_model(config, data)
    start, diploids = checked_start(config, data.species), split_diploids(data, unphased)
    divergence = measure_divergence(randomly_phased(diploids))
    config, default_priors = filled(config, _needed_priors(config, len(data.species), divergence))
    if config.mcmc.prior_only:
        diploids = split_diploids(replace(data, loci=data.loci[:_LOCI_WITHOUT_DATA]), unphased)
        divergence = measure_divergence(randomly_phased(diploids))
    heights, ploidy = given_heights(start) if start else None, ploidy[: len(diploids.partner)]
    return SequenceProblem(
        config, default_priors, data, start, heights, diploids, divergence, ploidy
    )
