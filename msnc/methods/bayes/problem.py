"""What a Bayesian analysis knows of the network before it starts, whatever its data.

The priors that a config leaves open are wide, and on the scale of the data.
"""

from dataclasses import dataclass, field
from typing import Any

from msnc.config import Config, Distribution
from msnc.methods.start import most_reticulations
from msnc.network import Network


@dataclass(frozen=True)
class NetworkProblem:
    """An analysis that is ready to run.

    Attributes
    ----------
    config
        With the seed and all priors filled in; `default_priors` names those that were not given.
    data
        As read.
    room
        For at least so many reticulations, which lets fixed topologies share a compiled program.
    """

    config: Config
    default_priors: tuple[str, ...]
    data: Any
    start: Network | None
    start_heights: tuple[float, ...] | None
    room: int = field(default=0, kw_only=True)

    @property
    def max_reticulations(self) -> int:
        return max(most_reticulations(self.config, self.start), self.room)

    @property
    def outgroups(self) -> tuple[int, ...]:
        """Like `hybrids`, as indices into `data.species`."""
        return tuple(self.data.species.index(name) for name in self.config.data.outgroups)

    @property
    def hybrids(self) -> tuple[int, ...]:
        return tuple(self.data.species.index(name) for name in self.config.network.hybrids)


def rounded_prior(distribution: str, **arguments: float) -> Distribution:
    # Two digits are enough for a wide prior, and easy to quote.
    rounded = {name: float(f"{value:.2g}") for name, value in arguments.items()}
    return Distribution(distribution=distribution, arguments=rounded)


def network_priors(config: Config, root: float) -> dict[str, object]:
    """Those of a network whose root is about this high."""
    needed: dict[str, object] = {
        "root_height": rounded_prior("Gamma", concentration=2, rate=1.5 / root)
    }
    if config.prior.network == "birth-hybridization":
        needed["speciation_rate"] = rounded_prior("Exponential", rate=root / 2)
        needed["hybridization_rate"] = rounded_prior("Exponential", rate=root)
    else:
        needed["reticulations"] = rounded_prior("Poisson", rate=1)
    return needed


def ingroup_prior(config: Config, species: int) -> dict[str, Distribution]:
    """What `ranked-uniform` needs where only priors place the root.

    Uniform heights would pull it down to the ingroup.
    """
    if config.model.clock != "relaxed" or not config.data.outgroups or species < 3:
        return {}
    return {"ingroup_height": rounded_prior("Beta", concentration1=2, concentration0=2)}


def filled(config: Config, needed: dict[str, object]) -> tuple[Config, tuple[str, ...]]:
    """The config with each of the `needed` priors that it lacks; and which those were."""
    added = {name: prior for name, prior in needed.items() if getattr(config.prior, name) is None}
    return config.model_copy(update={"prior": config.prior.model_copy(update=added)}), tuple(added)
