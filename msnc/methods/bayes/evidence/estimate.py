"""One hypothesis's marginal likelihood, from as many rounds of trips as it has had."""

from typing import Any

import numpy as np

from msnc._util.statistics import rhat
from msnc.mcmc.monte_carlo import MonteCarlo
from msnc.methods.bayes.evidence.bridge import Bridge, bridge
from msnc.methods.bayes.evidence.reference import Reference
from msnc.methods.bayes.evidence.tasks import Trips
from msnc.methods.bayes.evidence.walkers import Effort, Weights

# Below these overlaps of the two directions, longer paths pay better than more of them.
_POOR_CARRYING, _POOR_COOLING = 0.25, 0.6
_TRIPS_TO_JUDGE, _HELPFUL = 32, 2.0
_FIRST_EFFORT, _LONGER, _MOST_LENGTHENINGS = Effort(48, 160), 3, 3
# About the factor by which a lengthening cuts the variance of the weights of carrying.
_GAIN = 2.5


def _pays(effort: Effort, shared: float, of_loci: float) -> bool:
    """Whether longer carrying gives the same error for less work, with these two variances."""
    longer = effort._replace(carrying=_LONGER * effort.carrying)
    return (shared / _GAIN + of_loci) * sum(longer) < (shared + of_loci) * sum(effort)


class Estimate:
    """Begins with each chain's `pilots`. `value`, `mcse` and `rhat` are NaN until a round is added.

    Attributes
    ----------
    rhat
        The largest among the coordinates, over the pilots and all that followed.
    """

    def __init__(self, pilots: list[dict[str, Any]], has_paths: bool) -> None:
        draws, is_free = (
            np.array([x["coordinates"] for x in pilots]),
            np.array(pilots[0]["is_free"]),
        )
        self._reference = Reference.fitted(np.concatenate(draws), is_free)
        self._is_outlier = np.mean([x["is_outlier"] for x in pilots], axis=0) > 0.5
        self._states = [x["state"] for x in pilots]
        self._weights: list[list[Any]] = [[] for _ in pilots]
        self._effort, self._lengthenings_left = _FIRST_EFFORT, _MOST_LENGTHENINGS * has_paths
        self._draws = draws[:, :: pilots[0]["thin"]]
        self.value = self.mcse = self.rhat = np.nan
        self.trips, self._overlap_before = 0, 0.0

    def tasks(self) -> list[Trips]:
        shared = self._reference, self._effort, self._is_outlier
        return [Trips(chain, state, *shared) for chain, state in enumerate(self._states)]

    def add(self, results: list[dict[str, Any]]) -> None:
        self._states = [x["state"] for x in results]
        self._draws = np.concatenate([self._draws, [x["coordinates"] for x in results]], axis=1)
        variables = self._draws.transpose(2, 0, 1)[self._reference.is_free]
        self.rhat = float(np.nanmax([1.0, *map(rhat, variables)]))
        self._weights = [x + y["weights"] for x, y in zip(self._weights, results, strict=True)]
        every = [trip for chain in self._weights for trip in chain]
        weights = Weights(*map(np.array, zip(*every, strict=True)))
        if any(np.isnan(values).any() for values in weights):
            raise FloatingPointError("a weight of a hypothesis's marginal likelihood is NaN")
        shared = bridge(np.c_[weights.there], np.c_[weights.back])
        loci = bridge(weights.heating, weights.cooling)
        influence = shared.influence.sum(axis=1) + loci.influence.sum(axis=1)
        errors = MonteCarlo(len(results), len(every) // len(results))
        self.trips, self.value = len(every), float(shared.log_ratio.sum() + loci.log_ratio.sum())
        self.mcse = max(
            errors.mean_error(np.arange(len(every)), influence),
            float(np.sqrt(shared.variance.sum() + loci.variance.sum())),
        )
        if self._lengthenings_left and len(every) >= _TRIPS_TO_JUDGE:
            self._lengthen(shared, loci)

    def _lengthen(self, shared: Bridge, loci: Bridge) -> None:
        """By the overlaps. Weights of shorter paths cannot be pooled with the new ones."""
        (carrying, cooling), overlap = self._effort, shared.overlap[0]
        # If the last lengthening did little, the reference is at fault and not the path.
        is_poor = _HELPFUL * self._overlap_before < overlap < _POOR_CARRYING
        if is_poor and _pays(self._effort, shared.variance.sum(), loci.variance.sum()):
            carrying, self._overlap_before = _LONGER * carrying, overlap
        if loci.overlap.min() < _POOR_COOLING:
            cooling *= _LONGER
        if (carrying, cooling) != self._effort:
            self._effort, self._weights = Effort(carrying, cooling), [[] for _ in self._weights]
            self._lengthenings_left -= 1
