"""Years, generations and individuals, from a mutation rate or from the age of a clade."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from msnc.config import Config
from msnc.results.parts import Part, Quantity

if TYPE_CHECKING:
    from msnc.mcmc.network_sample import NetworkSample

TimeUnit = Literal["generations", "years"]


class RealUnits(Part):
    """Each is there if the config gives enough for it. Sizes are in diploid individuals.

    Attributes
    ----------
    root_age
        In `time_unit`, over all networks.
    rate_per_year, mutation_rate
        Per site, and the latter per generation, as a calibration implies them.
    branch_population_sizes
        For the best topology.
    """

    time_unit: TimeUnit
    root_age: Quantity
    rate_per_year: Quantity | None = None
    mutation_rate: Quantity | None = None
    population_size: Quantity | None = None
    branch_population_sizes: dict[str, Quantity] | None = None


class Scales(NamedTuple):
    """[draws] How many of each unit of time make one unit of height, in each draw."""

    times: dict[TimeUnit, np.ndarray]

    @property
    def individuals(self) -> np.ndarray | None:
        """For each unit of theta, which is four times their number in generations."""
        return self.times["generations"] / 4 if "generations" in self.times else None

    def ages(self, heights: np.ndarray, draws: np.ndarray, prefix: str = "") -> dict[str, Quantity]:
        """Of the `heights` in these `draws`, by unit."""
        return {prefix + unit: Quantity.of(heights * x[draws]) for unit, x in self.times.items()}


def ancestor_heights(sample: "NetworkSample", clade: Sequence[str]) -> np.ndarray:
    """[draws] Of these species' most recent common ancestor in each draw's major tree."""
    draws, below = np.arange(len(sample)), np.zeros(sample.height.shape, int)
    below[[sample.species.index(name) for name in clade]] = 1
    for node in range(sample.last_node):
        below[sample.parents[0, node], draws] += below[node]
    return sample.height[(below == len(clade)).argmax(axis=0), draws]


def scales_of(config: Config, sample: "NetworkSample") -> Scales:
    """Sequences say nothing of absolute time, so each draw gets its own value of what is given."""
    from msnc.results.densities import spread_evenly  # SciPy's statistics are slow to import

    data, rng = config.data, np.random.default_rng(config.seed or 0)
    generation = data.generation_time and spread_evenly(data.generation_time, len(sample), rng)
    if data.mutation_rate:
        generations = 1 / spread_evenly(data.mutation_rate, len(sample), rng)
        if generation is None:
            return Scales({"generations": generations})
        return Scales({"generations": generations, "years": generations * generation})
    if data.calibration:
        years = spread_evenly(data.calibration.years, len(sample), rng)
        years = years / ancestor_heights(sample, data.calibration.clade)
        if generation is None:
            return Scales({"years": years})
        return Scales({"generations": years / generation, "years": years})
    return Scales({})
