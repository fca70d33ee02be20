"""Checks of what the simulators are given, and the seeds that they pass to msprime."""

import math
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from msnc._util.errors import InputError


def check_count(name: str, value: int, least: int = 1) -> None:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}")


def check_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"{name} must be positive and finite, not {value!r}")


def positive_vector(name: str, values: Sequence[float] | None, size: int) -> np.ndarray:
    vector = np.ones(size) if values is None else np.asarray(values, dtype=float)
    if vector.shape != (size,) or not np.all((vector > 0) & np.isfinite(vector)):
        raise InputError(f"{name} must be {size} positive numbers, not {values!r}")
    return vector


def msprime_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1, 2**32))
