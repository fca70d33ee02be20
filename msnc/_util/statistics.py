"""ArviZ's diagnostics on plain arrays [chains, draws], alike in ArviZ 0.23 and 1."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray

from msnc._util.environment import variable_set
from msnc._util.errors import InputError

# On import, 0.23 announces version 1, and fails unless it can note that in the cache folder.
with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)
    try:
        import arviz
    except OSError:
        with TemporaryDirectory() as _folder, variable_set("XDG_CACHE_HOME", _folder):
            import arviz

IS_OLD_ARVIZ = arviz.__version__.startswith("0.")
_FEWEST_DRAWS = 8


def _varies(values: np.ndarray) -> bool:
    return values.shape[1] >= _FEWEST_DRAWS and bool(np.ptp(values) > 0)


def ess(values: np.ndarray) -> float:
    """Bulk effective sample size; NaN for a constant or too few draws."""
    values = np.asarray(values, float)
    return float(arviz.ess(values, method="bulk")) if _varies(values) else np.nan


def mcse(values: np.ndarray) -> float:
    """The Monte Carlo standard error of the mean."""
    values = np.asarray(values, float)
    return float(np.squeeze(arviz.mcse(values, method="mean"))) if _varies(values) else np.nan


def rhat(values: np.ndarray) -> float:
    """Rank-normalised split R-hat; one chain is compared with itself, half against half."""
    values = np.asarray(values, float)
    if len(values) == 1:
        values = values[0, : values.shape[1] // 2 * 2].reshape(2, -1)
    if not _varies(values):
        return np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.fmax(*(arviz.rhat(values, method=m) for m in ("z_scale", "folded"))))


def hdi(values: np.ndarray, level: float = 0.95) -> tuple[float, float]:
    """The shortest interval that holds `level` of the draws."""
    values = np.asarray(values, float).ravel()
    if np.ptp(values) == 0:
        return float(values[0]), float(values[0])
    keyword = "hdi_prob" if IS_OLD_ARVIZ else "prob"
    low, high = arviz.hdi(values, **{keyword: level})
    return float(low), float(high)


def scalars(dataset: xarray.Dataset) -> dict[str, np.ndarray]:
    """Each number in the data set as [chains, draws], under a name such as ``height[root]``."""
    found = {}
    for name, variable in dataset.items():
        if variable.ndim == 2:
            found[str(name)] = variable.values
            continue
        for i, label in enumerate(variable[variable.dims[2]].values):
            found[f"{name}[{label}]"] = variable.values[..., i]
    return found


def read_trace(path: Path) -> Any:
    """All in memory, so that the file is not held open."""
    try:
        if IS_OLD_ARVIZ:
            with arviz.rc_context({"data.load": "eager"}):
                return arviz.from_netcdf(path)
        with arviz.from_netcdf(path) as trace:
            return trace.load()
    except (OSError, KeyError, ValueError):
        raise InputError(f"{path}: missing or damaged") from None
