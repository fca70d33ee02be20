"""Random numbers for the inside of a sweep.

JAX's default generator compiles to a loop at every call site and costs as much as the rest of a
gene-tree move. SplitMix64 (Steele, Lea and Flood 2014) is a few multiplications that fuse with
their consumer. Each sweep seeds it afresh from an ordinary JAX key.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from msnc_kernels import parallel, vector_math

__all__ = [
    "bactrian",
    "choose",
    "coarse_uniforms",
    "fold",
    "gamma",
    "happens",
    "normal",
    "repeat",
    "seed_from",
    "split",
    "uniform",
]

Carry = TypeVar("Carry")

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


def repeat(
    seed: Array, count: int | Array, step: Callable[[Array, Carry], Carry], start: Carry
) -> Carry:
    """Apply `step(seed, state)` `count` times with fresh seeds."""
    return jax.lax.fori_loop(0, count, lambda i, state: step(fold(seed, i), state), start)


def uniform(seed: Array, shape: tuple[int, ...] = (), *, by_locus: bool = False) -> Array:
    """Uniform on the open interval (0, 1), so logarithms are safe.

    Say `by_locus` if loci are the last axis: each then gets the same numbers on whichever device.
    """
    if by_locus:
        seed += (parallel.locus_numbers(shape[-1]).astype(jnp.uint64) << np.uint64(32)) * _GOLDEN
        shape = (*shape[:-1], 1)
    bits = fold(seed, jnp.arange(math.prod(shape), dtype=jnp.uint64).reshape(shape))
    one_to_two = (bits >> np.uint64(12)) | np.uint64(0x3FF0000000000000)
    return jax.lax.bitcast_convert_type(one_to_two, jnp.float64) - (1 - 2.0**-53)


def coarse_uniforms(seed: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Two arrays like `uniform`'s in 32 bits, for the price of one."""
    bits = fold(seed, jnp.arange(math.prod(shape), dtype=jnp.uint64).reshape(shape))
    # The barrier keeps XLA from mixing the bits once for each half.
    bits = jax.lax.optimization_barrier(bits)

    def from_top_bits(word: Array) -> Array:
        one_to_two = (word.astype(jnp.uint32) >> np.uint32(9)) | np.uint32(0x3F800000)
        return jax.lax.bitcast_convert_type(one_to_two, jnp.float32) - np.float32(1 - 2.0**-24)

    return from_top_bits(bits), from_top_bits(bits >> np.uint64(32))


def normal(seed: Array, size: int) -> Array:
    """By the method of Box and Muller."""
    radius, angle = uniform(seed, (2, size))
    return jnp.sqrt(-2 * jnp.log(radius)) * jnp.cos(2 * np.pi * angle)


def gamma(seed: Array, shape: Array) -> Array:
    """With these shapes and scale 1, by the method of Marsaglia and Tsang (2000)."""
    is_small = shape < 1
    d = shape + is_small - 1 / 3

    def attempt(state: tuple[Array, Array]) -> tuple[Array, Array]:
        turn, found = state
        seed_normal, seed_accept = split(fold(seed, turn), 2)
        x = normal(seed_normal, d.size).reshape(d.shape)
        v = (1 + x / jnp.sqrt(9 * d)) ** 3
        is_accepted = (v > 0) & happens(seed_accept, x**2 / 2 + d * (1 - v + jnp.log(v)))
        return turn + 1, jnp.where((found == 0) & is_accepted, d * v, found)

    # A shape that is NaN starts as found, or the loop would never end.
    _, found = jax.lax.while_loop(lambda x: (x[1] == 0).any(), attempt, (jnp.int32(1), 0 * d))
    return found * uniform(fold(seed, 0), d.shape) ** (is_small / shape)


def bactrian(seed: Array, shape: tuple[int, ...] = (), *, by_locus: bool = False) -> Array:
    """A symmetric step of size 0.4 to 1.6: tiny steps would waste a likelihood evaluation."""
    u = 2 * uniform(seed, shape, by_locus=by_locus) - 1
    return 0.4 * jnp.sign(u) + 1.2 * u


def choose(seed: Array, weights: Array) -> Array:
    """An index with probability proportional to its weight; 0 if all weights are zero."""
    size = weights.shape[0]
    cumulative = jnp.where(np.tri(size, dtype=bool), weights.astype(float), 0.0).sum(axis=1)
    passed = (cumulative <= uniform(seed) * cumulative[-1]).sum(dtype=jnp.int32)
    return jnp.where(passed < size, passed, 0)


def happens(seed: Array, log_chance: Array) -> Array:
    """True with that chance, for each element; never for NaN."""
    return vector_math.log(uniform(seed, jnp.shape(log_chance))) < log_chance
