"""A config and its gene trees, checked against each other before anything is compiled."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from msnc._util.errors import InputError
from msnc._util.log import logger, warn_about
from msnc.config import Config, DataConfig, ModelConfig, PriorConfig
from msnc.config.model import SIMPLEST
from msnc.config.section import Section
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods.cost import check_topologies
from msnc.likelihoods.mixtures import sampled_repeatedly
from msnc.mcmc.metadata import RunMetadata
from msnc.methods.bayes.problem import NetworkProblem, filled, network_priors, rounded_prior
from msnc.methods.bayes.start_networks import given_heights
from msnc.methods.start import checked_start, most_reticulations
from msnc.readers import read_gene_trees

# At this theta, heights are in coalescent units.
THETA = 2.0

_FOR_SEQUENCES: dict[str, tuple[type[Section], Iterable[str]]] = {
    "data": (DataConfig, ("theta", "mutation_rate", "generation_time")),
    "model": (ModelConfig, ModelConfig.model_fields.keys() - {"max_reticulations"}),
    "prior": (
        PriorConfig,
        (
            "theta",
            "psi",
            "kappa",
            "exchangeabilities",
            "frequencies",
            "alpha",
            "locus_rate_shape",
            "clock_spread",
            "residual_spread",
            "outlier_share",
        ),
    ),
}


@dataclass(frozen=True)
class GeneTreeProblem(NetworkProblem):
    """Its heights are in coalescent units.

    Attributes
    ----------
    crowded
        The species that have several individuals, as indices.
    products
        About how many the exact likelihood of the largest networks takes; 0 if it is not used.
    """

    data: GeneTrees
    crowded: tuple[int, ...]
    products: float

    @property
    def metadata(self) -> RunMetadata:
        size = {"loci": len(self.data.loci)}
        return RunMetadata(self.config, self.data.species, self.start, size)


def _without_sequence_keys(config: Config) -> Config:
    """A warning and not an error, so that one config can be tried on both kinds of data."""
    if config.model.ploidy != 1:
        raise InputError(
            "model.ploidy: loci of different ploidy cannot be combined from gene trees; "
            "leave out those of sex chromosomes and organelles"
        )
    kept = {"model.theta", "prior.theta"} if config.model.theta == "per-branch" else set()
    if config.data.calibration:
        kept.add("data.generation_time")
    blocks, ignored = {}, []
    for name, (section, keys) in _FOR_SEQUENCES.items():
        block = getattr(config, name)
        usual = {k: section.model_fields[k].default for k in keys if f"{name}.{k}" not in kept}
        if name == "model":
            usual = {key: SIMPLEST.get(key, value) for key, value in usual.items()}
        ignored += [f"{name}.{k}" for k in usual if getattr(block, k) not in (usual[k], "auto")]
        blocks[name] = block.model_copy(update=usual)
    text = (
        "no effect on a Bayesian run from gene trees, which uses their topologies alone and "
        "measures time in coalescent units"
    )
    warn_about(sorted(ignored), text, 30)
    return config.model_copy(update=blocks)


def _needed_priors(config: Config, species: int) -> dict[str, object]:
    # About a coalescent unit between one node and the next.
    needed = network_priors(config, 0.75 * species)
    if config.prior.network == "wen-nakhleh":
        needed["diameter"] = rounded_prior("Exponential", rate=1)
    if config.model.theta == "per-branch":
        needed["theta"] = rounded_prior("LogNormal", loc=math.log(THETA), scale=0.7)
    return needed


def _crowded(data: GeneTrees) -> tuple[int, ...]:
    found = sampled_repeatedly((locus.trees[0] for locus in data.loci), data.species_of)
    return tuple(i for i, species in enumerate(data.species) if species in found)


def prepare(config: Config) -> GeneTreeProblem:
    """Read the data. Raises `InputError` for whatever does not go together, or costs too much."""
    config = _without_sequence_keys(config.seeded())
    data = read_gene_trees(config.data)
    if len(data.species) < 2:
        raise InputError("data.gene_trees: a network needs at least two species")
    start, crowded, products = checked_start(config, data.species), _crowded(data), 0.0
    if not config.mcmc.prior_only:
        products = check_topologies(data, reticulations=most_reticulations(config, start))
        if config.model.theta == "shared" and crowded:
            logger.info(
                "Several individuals of a species reveal its population size. Unless all are "
                "alike, set model.theta: per-branch, or the misfit may be taken for gene flow."
            )
    config, default_priors = filled(config, _needed_priors(config, len(data.species)))
    heights = given_heights(start) if start else None
    return GeneTreeProblem(config, default_priors, data, start, heights, crowded, products)
