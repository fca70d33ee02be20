"""How the work on loci is laid out on the hardware.

A chain may have several devices. Each holds the whole state and makes the same sweep, but only its
own part of what is costly by locus: pruning, histories and the moves of gene trees. A step on what
the loci share takes less time than devices need to meet, so each makes all of those.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

__all__ = [
    "AXIS",
    "Split",
    "apart",
    "by_parts",
    "compile_loops_whole",
    "is_cpu",
    "is_split",
    "locus_numbers",
    "split_over_devices",
    "whole",
]

Carry = TypeVar("Carry")

# Of the mesh of devices.
AXIS = "loci"
# A part of whole vectors is faster than one that is a little smaller, if the last keeps some loci.
_VECTOR = 8


class Split(NamedTuple):
    """So many `loci` in so many `parts` of one `size`. The last may overlap those before it."""

    loci: int
    parts: int

    @property
    def size(self) -> int:
        step = _VECTOR if self.loci >= _VECTOR * self.parts**2 else 1
        return min(step * -(-self.loci // (step * self.parts)), self.loci)

    @property
    def starts(self) -> np.ndarray:
        return np.minimum(self.size * np.arange(self.parts), self.loci - self.size)


_SPLIT: ContextVar[Split | None] = ContextVar("split", default=None)
# The first of this device's loci, while only those are traced.
_START: ContextVar[Array | int] = ContextVar("start", default=0)


def compile_loops_whole() -> None:
    """Have XLA make one function of a loop on a CPU, and not dispatch each of its operations.

    That takes a fifth off a sweep. It can be asked only of a process that has yet to use JAX.
    """
    flags = os.environ.get("XLA_FLAGS", "")
    if "xla_backend_extra_options" not in flags:
        option = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000000"
        os.environ["XLA_FLAGS"] = f"{flags} {option}".strip()


def whole(step: Callable[[Carry], Carry], start: Carry, true: Array | bool) -> Carry:
    """`step(start)`, as one function on a CPU: a loop of one turn, by a `true` that is traced."""
    if not is_cpu():
        return step(start)
    return lax.fori_loop(0, jnp.asarray(true, jnp.int32), lambda _, carry: step(carry), start)


def apart(value: Array) -> Array:
    """The same scalar. No loop that needs it is compiled whole, since XLA cannot do so with a sort.

    LLVM's time grows with the square of a nest of loops: minutes, if a whole sweep is one.
    """
    return lax.sort(jnp.stack([value, value]))[0] if is_cpu() else value


def is_cpu() -> bool:
    """A CPU takes a few loci at a time, which stay in its cache. A GPU takes all at once."""
    device = jax.config.jax_default_device or jax.default_backend()  # type: ignore[attr-defined]
    return bool(getattr(device, "platform", device) == "cpu")


@contextmanager
def _set(variable: ContextVar, value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def split_over_devices(split: Split) -> AbstractContextManager[None]:
    """Trace for a mesh with a device for each part along `AXIS`."""
    return _set(_SPLIT, split if split.parts > 1 else None)


def is_split() -> bool:
    return _SPLIT.get() is not None


def locus_numbers(count: int) -> Array:
    """[count] The places among all loci of those that are being traced."""
    return jnp.arange(count) + _START.get()


def _gathered(split: Split, own: Any) -> Any:
    """From every device's part. All go as one array of floats, since each meeting costs."""
    leaves, structure = jax.tree.flatten(own)
    rows = [leaf.reshape(-1, split.size).astype(float) for leaf in leaves]
    parts = lax.all_gather(jnp.concatenate(rows), AXIS)
    overlaps = split.size - np.diff(split.starts, prepend=-split.size)
    joined = jnp.concatenate([parts[i, :, skip:] for i, skip in enumerate(overlaps)], axis=1)
    pieces = jnp.split(joined, np.cumsum([len(x) for x in rows])[:-1])
    full = [
        piece.reshape(*leaf.shape[:-1], split.loci).astype(leaf.dtype)
        for piece, leaf in zip(pieces, leaves, strict=True)
    ]
    return jax.tree.unflatten(structure, full)


def by_parts(function: Callable[..., Carry], *arguments: Any) -> Carry:
    """`function(*arguments)`, for which each device works on its own loci.

    Loci must be the last axis of every array that goes in or comes out.
    """
    if (split := _SPLIT.get()) is None:
        return function(*arguments)
    start = jnp.asarray(split.starts)[lax.axis_index(AXIS)]
    own = jax.tree.map(lambda x: lax.dynamic_slice_in_dim(x, start, split.size, -1), arguments)
    with _set(_SPLIT, None), _set(_START, start):
        return _gathered(split, function(*own))
