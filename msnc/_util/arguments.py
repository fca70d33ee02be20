"""Checks of the numbers that callers pass to public functions."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from msnc._util.errors import InputError


def check_count(name: str, value: int, least: int = 1) -> None:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}")


def check_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"{name} must be positive and finite, not {value!r}")


def positive_array(name: str, given: ArrayLike | None, *shape: int) -> np.ndarray:
    """Ones, if nothing is given."""
    values = np.ones(shape) if given is None else np.array(given, float)
    if values.shape != shape or not np.all((values > 0) & np.isfinite(values)):
        wanted = f"{shape[0]} positive number(s)" if shape else "a positive number"
        raise InputError(f"{name} must be {wanted}, not {given!r}")
    return values
