"""Random numbers for the inside of a sweep.

JAX's default generator compiles to a loop at every call site and costs as much as the rest of a
gene-tree move. SplitMix64 (Steele, Lea and Flood 2014) is a few multiplications that fuse with
their consumer. Each sweep seeds it afresh from an ordinary JAX key.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

__all__ = ["bactrian", "choose", "fold", "is_accepted", "seed_from", "split", "uniform"]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _mix(z: Array) -> Array:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def seed_from(rng_key: Array) -> Array:
    """The 64-bit seed that the other functions here take, from a JAX key."""
    return jax.random.bits(rng_key, dtype=jnp.uint64)


def fold(seed: Array, index: ArrayLike) -> Array:
    """The `index`-th of many independent seeds. Use a seed to fold or to draw, never both."""
    return _mix(seed + (jnp.asarray(index).astype(jnp.uint64) + np.uint64(1)) * _GOLDEN)


def split(seed: Array, count: int) -> list[Array]:
    return [fold(seed, index) for index in range(count)]


def uniform(seed: Array, shape: tuple[int, ...] = ()) -> Array:
    """Uniform on the open interval (0, 1), so logarithms are safe."""
    bits = fold(seed, jnp.arange(math.prod(shape), dtype=jnp.uint64).reshape(shape))
    one_to_two = (bits >> np.uint64(12)) | np.uint64(0x3FF0000000000000)
    return jax.lax.bitcast_convert_type(one_to_two, jnp.float64) - (1 - 2.0**-53)


def bactrian(seed: Array, shape: tuple[int, ...] = ()) -> Array:
    """A symmetric step of size 0.4 to 1.6: tiny steps would waste a likelihood evaluation."""
    u = 2 * uniform(seed, shape) - 1
    return 0.4 * jnp.sign(u) + 1.2 * u


def choose(seed: Array, weights: Array) -> Array:
    """An index with probability proportional to its weight; 0 if all weights are zero."""
    size = weights.shape[0]
    cumulative = jnp.where(np.tri(size, dtype=bool), weights.astype(float), 0.0).sum(axis=1)
    passed = (cumulative <= uniform(seed) * cumulative[-1]).sum(dtype=jnp.int32)
    return jnp.where(passed < size, passed, 0)


def is_accepted(seed: Array, log_ratio: Array) -> Array:
    """The Metropolis-Hastings decision, for each element. A NaN ratio is a rejection."""
    return jnp.log(uniform(seed, jnp.shape(log_ratio))) < log_ratio
