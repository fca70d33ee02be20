"""The keys of a config, with their defaults. Paths are absolute once validated."""

import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from msnc.config.data import DataConfig
from msnc.config.large import ClusterConfig, DistanceConfig, EstimationConfig, FastNetConfig
from msnc.config.model import SIMPLEST, ModelConfig, PriorConfig
from msnc.config.network import NetworkConfig
from msnc.config.search import SearchConfig
from msnc.config.section import Section
from msnc.config.values import Count, Integer, PositiveCount, ResolvedPath, Seconds

_SITE_PARAMETERS = {
    "kappa": "model.substitution: HKY",
    "exchangeabilities": "model.substitution: GTR",
    "frequencies": "model.substitution: HKY or GTR",
    "alpha": "model.site_rates: gamma",
}
# Priors that may be given while their key of `model` is still `auto`.
_OPTIONAL = {
    "clock_spread": "clock",
    "residual_spread": "residual_rates",
    "outlier_share": "outliers",
}


class McmcConfig(Section):
    """`max_time` and `checkpoint_every` are in seconds."""

    chains: PositiveCount = 4
    target_ess: PositiveCount = 400
    warmup: Count | None = None
    draws: PositiveCount | None = None
    thin: PositiveCount = 1
    max_time: Seconds = 7200.0
    checkpoint_every: Seconds = 30.0
    prior_only: bool = False


class Config(Section):
    """Everything that determines an analysis. A `seed` of None is drawn afresh."""

    method: Literal["bayes", "ml", "mpl", "quartets", "fastnet", "distance"] = "bayes"
    data: DataConfig
    model: ModelConfig = ModelConfig()
    network: NetworkConfig = NetworkConfig()
    prior: PriorConfig = PriorConfig()
    mcmc: McmcConfig = McmcConfig()
    search: SearchConfig = SearchConfig()
    fastnet: FastNetConfig = FastNetConfig()
    distance: DistanceConfig = DistanceConfig()
    estimation: EstimationConfig = EstimationConfig()
    cluster: ClusterConfig = ClusterConfig()
    device: Literal["auto", "cpu", "gpu"] = "auto"
    seed: Annotated[Integer, Field(ge=0, lt=2**63)] | None = None
    output: ResolvedPath = Path("results")

    @property
    def unused_blocks(self) -> tuple[str, ...]:
        """The blocks that have no bearing on this method and kind of data."""
        is_bayes = self.method == "bayes"
        estimates_trees = not is_bayes or self.network.start == "distance"
        used = {
            "prior": is_bayes,
            "mcmc": is_bayes,
            "search": self.method in ("ml", "mpl", "quartets", "fastnet"),
            "fastnet": self.method == "fastnet",
            "distance": "distance" in (self.method, self.network.start),
            "estimation": estimates_trees and self.data.has_sequences,
        }
        return tuple(name for name, is_used in used.items() if not is_used)

    def seeded(self) -> Self:
        """With a seed drawn now, if none was given."""
        seed = secrets.randbelow(2**31) if self.seed is None else self.seed
        return self.model_copy(update={"seed": seed})

    def with_choices(self, values: Mapping[str, str | float]) -> Self:
        """With these for keys of `model` that were `auto`, and no priors that they leave idle."""
        update: dict[str, object] = dict(values)
        if "theta" in values:
            update["typical_theta"] = values["theta"] == "per-branch"
        model = self.model.model_copy(update=update)
        idle = {
            name: None for name, key in _OPTIONAL.items() if getattr(model, key) == SIMPLEST[key]
        }
        return self.model_copy(update={"model": model, "prior": self.prior.model_copy(update=idle)})

    @model_validator(mode="after")
    def _released_meaning(self) -> Self:
        """A config that fixes part of the first release's model still means all of that model."""
        if self.model.fixes_a_released_key or isinstance(self.prior.psi, float):
            left_out = {k: v for k, v in SIMPLEST.items() if k not in self.model.model_fields_set}
            # A validator must return the instance that it was given, which is frozen.
            self.__dict__["model"] = self.model.model_copy(update=left_out)
        return self

    @model_validator(mode="after")
    def _seed_of_the_loci(self) -> Self:
        self.__dict__["data"] = self.data.seeded(self.seed)
        return self

    @model_validator(mode="after")
    def _data_suit_the_method(self) -> Self:
        if self.data.concordance_factors is not None and self.method != "quartets":
            raise ValueError(f"data.concordance_factors needs method: quartets, not {self.method}")
        return self

    @model_validator(mode="after")
    def _chains_can_move(self) -> Self:
        count = self.prior.reticulations
        if count and (fewest := count.arguments.get("low", 0)) > self.model.max_reticulations:
            raise ValueError(
                f"prior.reticulations starts at {fewest:g}, above model.max_reticulations, "
                f"which is {self.model.max_reticulations}"
            )
        # A chain that started outside the bounds could never move.
        for name in ("diameter", "ingroup_height"):
            if (given := getattr(self.prior, name)) and "high" in given.arguments:
                raise ValueError(f"prior.{name} cannot be a distribution with bounds")
        return self

    @model_validator(mode="after")
    def _nothing_is_ignored(self) -> Self:
        model, prior = self.model, self.prior
        for name, needs in _SITE_PARAMETERS.items():
            given = [key for key in ("model", "prior") if getattr(getattr(self, key), name)]
            if given and name not in model.site_parameters:
                raise ValueError(f"{given[0]}.{name} has no effect without {needs}")
            if len(given) == 2:
                raise ValueError(f"prior.{name} has no effect, because model.{name} is given")
        if model.typical_theta and model.theta != "per-branch":
            raise ValueError("model.typical_theta has no effect without model.theta: per-branch")
        is_fixed, is_birth = isinstance(model.theta, float), prior.network == "birth-hybridization"
        for name, is_unused, cause in (
            ("theta", is_fixed, "when model.theta is a number"),
            ("psi", is_fixed, "when model.theta is a number"),
            ("psi", prior.theta is not None, "beside prior.theta; give one or the other"),
            ("diameter", prior.network != "wen-nakhleh", "without prior.network: wen-nakhleh"),
            ("ingroup_height", prior.network != "ranked-uniform", "with this prior.network"),
            ("ingroup_height", not self.data.outgroups, "without data.outgroup"),
            ("reticulations", is_birth, "with prior.network: birth-hybridization"),
            ("speciation_rate", not is_birth, "without prior.network: birth-hybridization"),
            ("hybridization_rate", not is_birth, "without prior.network: birth-hybridization"),
            ("locus_rate_shape", model.locus_rates != "gamma", "without model.locus_rates: gamma"),
            ("clock_spread", model.clock == "strict", "without model.clock: relaxed"),
            (
                "residual_spread",
                model.residual_rates == "equal",
                "without model.residual_rates: gamma",
            ),
            ("outlier_share", model.outliers == "none", "without model.outliers: mixture"),
        ):
            if is_unused and getattr(prior, name):
                raise ValueError(f"prior.{name} has no effect {cause}")
        return self
