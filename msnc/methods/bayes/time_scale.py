"""Whether a calibration, a mutation rate and a generation time can be meant as they are written."""

from collections.abc import Iterator

import numpy as np

from msnc._util.errors import InputError
from msnc.config import Config, Distribution

# No run has so many draws that one would lie further out.
_TAIL = 1e-8
# Ages are products of three such values, and their variances must still be finite.
_LARGEST = 1e45
_FEWEST_YEARS, _FASTEST_RATE, _LONGEST_GENERATION = 1000, 1e-3, 1000


def _given(config: Config) -> dict[str, Distribution | float]:
    data = config.data
    every = {
        "data.calibration.years": data.calibration.years if data.calibration else None,
        "data.mutation_rate": data.mutation_rate,
        "data.generation_time": data.generation_time,
    }
    return {key: value for key, value in every.items() if value is not None}


def _quantile(given: Distribution | float, share: float) -> float:
    if not isinstance(given, Distribution):
        return given
    from msnc.results.densities import frozen  # SciPy's statistics are slow to import

    try:
        with np.errstate(all="ignore"):
            return float(frozen(given).ppf(share))
    except OverflowError:
        return np.inf


def _hint(given: Distribution | float) -> str:
    is_log_normal = isinstance(given, Distribution) and given.distribution == "LogNormal"
    return "; LogNormal's loc and scale are those of the natural logarithm" * is_log_normal


def check_time_scale(config: Config) -> None:
    """Raises `InputError` now for what would overflow after the chains have run."""
    for key, given in _given(config).items():
        if not 1 / _LARGEST < _quantile(given, _TAIL) <= _quantile(given, 1 - _TAIL) < _LARGEST:
            raise InputError(
                f"{key}: {given} gives values too near zero or infinity to date with{_hint(given)}"
            )


def about_the_time_scale(config: Config) -> Iterator[str]:
    """Sentences on values that were most likely given in other units."""
    for key, given in _given(config).items():
        median = _quantile(given, 0.5)
        is_odd, meaning = {
            "data.calibration.years": (median < _FEWEST_YEARS, "in years, not millions of them"),
            "data.mutation_rate": (median > _FASTEST_RATE, "per site and generation"),
            "data.generation_time": (median > _LONGEST_GENERATION, "in years"),
        }[key]
        if is_odd:
            verb = "has a median of" if isinstance(given, Distribution) else "is"
            yield f"{key} {verb} {median:.3g}, but is read {meaning}{_hint(given)}."
