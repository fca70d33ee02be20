"""Sets of lineages as bits, one set per locus: unsigned arrays of shape [..., words, loci]."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

__all__ = ["FULL", "count", "has", "lowest", "only", "pack", "unpack", "word_count"]

_BITS = 32
FULL = np.uint32(0xFFFFFFFF)


def word_count(size: int) -> int:
    return -(-size // _BITS)


def _shifts(size: int) -> np.ndarray:
    return (np.arange(size, dtype=np.uint32) % _BITS)[:, None]


def pack(members: Array) -> Array:
    """Booleans [..., lineages, loci] as a set."""
    size = members.shape[-2]
    bits = jnp.where(members, np.uint32(1) << _shifts(size), np.uint32(0))
    words = [
        bits[..., start : start + _BITS, :].sum(axis=-2, dtype=jnp.uint32)
        for start in range(0, size, _BITS)
    ]
    return jnp.stack(words, axis=-2)


def unpack(bits: Array, size: int) -> Array:
    """A set as booleans [..., lineages, loci]."""
    if bits.shape[-2] > 1:
        bits = jnp.repeat(bits, _BITS, axis=-2)[..., :size, :]
    return bits & (np.uint32(1) << _shifts(size)) != 0


def only(index: Array | np.ndarray, words: int) -> Array:
    """The set that holds just `index` [..., loci]; empty where the index is negative."""
    index = jnp.asarray(index)[..., None, :]
    bit = np.uint32(1) << (index & (_BITS - 1)).astype(jnp.uint32)
    return jnp.where(index >> 5 == np.arange(words, dtype=np.int32)[:, None], bit, np.uint32(0))


def has(bits: Array, index: Array) -> Array:
    """[..., loci] Whether each set holds `index`, which is the same for all."""
    word = lax.dynamic_index_in_dim(bits, index >> 5, -2, keepdims=False)
    return word >> (index & (_BITS - 1)).astype(jnp.uint32) & 1 != 0


def count(bits: Array) -> Array:
    return lax.population_count(bits).astype(jnp.int32).sum(axis=-2, dtype=jnp.int32)


def lowest(bits: Array) -> Array:
    """The set that holds just the lowest member of `bits` [words, loci]; empty if that is."""
    low = bits & (~bits + np.uint32(1))
    if bits.shape[0] == 1:
        return low
    return jnp.where(jnp.cumsum(bits != 0, axis=0) == 1, low, np.uint32(0))
