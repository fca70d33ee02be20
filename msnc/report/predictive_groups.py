"""The predictive check's data sets, as the groups that ArviZ plots."""

import numpy as np
import xarray

from msnc.results.predictive.frequencies import Frequencies, describe_frequency

# Those that have enough values to make a distribution, and what the values are of.
_AXES = {"divergence": "checked_locus", "site_patterns": "site_pattern", "triplets": "triplet"}


def predictive_groups(found: list[Frequencies], tips: list[str]) -> dict[str, xarray.Dataset]:
    """From the frequencies of each data set, the real one first."""
    every = xarray.Dataset()
    for name in (name for name in _AXES if name in found[0] and len(found[0][name][0]) > 1):
        counts, totals = np.array([one[name] for one in found]).swapaxes(0, 1)
        every[name] = ("draw", _AXES[name]), counts / np.maximum(totals, 1)
        places = range(counts.shape[1])
        every[_AXES[name]] = (
            list(places)
            if name == "divergence"
            else [describe_frequency(name, i, tips) for i in places]
        )
    if not every:
        return {}
    simulated = every.isel(draw=slice(1, None)).assign_coords(draw=np.arange(len(found) - 1))
    return {
        "observed_data": every.isel(draw=0),
        "posterior_predictive": simulated.expand_dims(chain=[0]),
    }
