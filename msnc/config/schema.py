"""The keys of a config, with their defaults. Paths are absolute once validated."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from msnc.config.distributions import CountPrior, Distribution, PositivePrior, ProportionPrior
from msnc.config.section import Section
from msnc.config.values import Integer, NewickOrPath, Paths, ResolvedPath, Seconds, SpeciesMap


class DataConfig(Section):
    """`alignments` are files, folders or globs; `species_map` is a file or inline."""

    unavailable = frozenset({"gene_trees", "partitions", "theta"})

    alignments: Paths
    species_map: SpeciesMap | None = None
    outgroup: str | None = None


class ModelConfig(Section):
    unavailable = frozenset({"substitution: HKY", "substitution: GTR", "theta: per-branch"})

    substitution: Literal["JC69"] = "JC69"
    theta: Literal["shared"] = "shared"
    max_reticulations: Annotated[Integer, Field(ge=0, le=16)] = 4


class NetworkConfig(Section):
    """`start` is a Newick string or the path of a file; `read_network` takes either."""

    start: NewickOrPath | None = None
    fixed_topology: bool = False

    @model_validator(mode="after")
    def _fixed_needs_start(self) -> Self:
        if self.fixed_topology and self.start is None:
            raise ValueError("fixed_topology needs network.start, the network to hold fixed")
        return self


class PriorConfig(Section):
    """A prior that is None is scaled to the data."""

    unavailable = frozenset({"network: wen-nakhleh", "network: birth-hybridization"})

    network: Literal["ranked-uniform"] = "ranked-uniform"
    reticulations: CountPrior = Distribution(distribution="Poisson", arguments={"rate": 1})
    root_height: PositivePrior | None = None
    theta: PositivePrior | None = None
    gamma: ProportionPrior = Distribution(
        distribution="Beta", arguments={"concentration1": 1, "concentration0": 1}
    )


class McmcConfig(Section):
    """`max_time` is in seconds."""

    chains: Annotated[Integer, Field(ge=1)] = 4
    target_ess: Annotated[Integer, Field(ge=1)] = 400
    warmup: Annotated[Integer, Field(ge=0)] | None = None
    draws: Annotated[Integer, Field(ge=1)] | None = None
    max_time: Seconds = 7200.0
    prior_only: bool = False


class Config(Section):
    """Everything that determines an analysis. A `seed` of None is drawn afresh."""

    unavailable = frozenset(
        {"search", "method: ml", "method: mpl", "method: fastnet", "method: distance"}
    )

    method: Literal["bayes"] = "bayes"
    data: DataConfig
    model: ModelConfig = ModelConfig()
    network: NetworkConfig = NetworkConfig()
    prior: PriorConfig = PriorConfig()
    mcmc: McmcConfig = McmcConfig()
    seed: Annotated[Integer, Field(ge=0, lt=2**63)] | None = None
    output: ResolvedPath = Path("results")

    @model_validator(mode="after")
    def _prior_reaches_the_cap(self) -> Self:
        fewest = self.prior.reticulations.arguments.get("low", 0)
        if fewest > self.model.max_reticulations:
            raise ValueError(
                f"prior.reticulations starts at {fewest:g}, above model.max_reticulations, "
                f"which is {self.model.max_reticulations}"
            )
        return self
