"""Elementary functions in a form that XLA vectorises on a CPU, as it does not its own."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

__all__ = ["expm1", "log"]

_ROOT_HALF = np.float64(0.5**0.5).view(np.uint64)
_ONE = np.float64(1).view(np.uint64)
_TWO_TO_52 = np.float64(2**52).view(np.uint64)


def expm1(x: Array) -> Array:
    """exp(x) - 1 to about 1e-15 of itself."""
    is_small = jnp.abs(x) < 0.1
    small, series = jnp.where(is_small, x, 0.0), jnp.ones_like(x)
    for power in range(10, 1, -1):
        series = 1 + small * (1 / power) * series
    return jnp.where(is_small, small * series, jnp.exp(x) - 1)


def log(x: Array) -> Array:
    """The natural logarithm to about 1e-15 of itself. It has no derivative."""
    # x = mantissa * 2**exponent, with the mantissa as near to 1 as can be.
    bits = lax.bitcast_convert_type(x, jnp.uint64) + (_ONE - _ROOT_HALF)
    exponent = lax.bitcast_convert_type(bits >> np.uint64(52) | _TWO_TO_52, float) - (2**52 + 1023)
    mantissa = lax.bitcast_convert_type((bits & np.uint64(2**52 - 1)) + _ROOT_HALF, float)
    ratio = (mantissa - 1) / (mantissa + 1)
    square, series = ratio * ratio, jnp.full_like(x, 2 / 19)
    for power in range(17, 0, -2):
        series = 2 / power + square * series
    other = jnp.where(x == 0, -jnp.inf, jnp.where(x > 0, x, jnp.nan))
    return jnp.where((x > 0) & (x < jnp.inf), exponent * np.log(2) + ratio * series, other)
