"""What a Bayesian analysis knows of the network before it starts, whatever its data."""

from dataclasses import dataclass
from typing import Any

from msnc.config import Config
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
    """

    config: Config
    default_priors: tuple[str, ...]
    data: Any
    start: Network | None
    start_heights: tuple[float, ...] | None

    @property
    def max_reticulations(self) -> int:
        return most_reticulations(self.config, self.start)

    @property
    def outgroup(self) -> int | None:
        """Like `hybrids`, as an index into `data.species`."""
        name = self.config.data.outgroup
        return None if name is None else self.data.species.index(name)

    @property
    def hybrids(self) -> tuple[int, ...]:
        return tuple(self.data.species.index(name) for name in self.config.network.hybrids)
