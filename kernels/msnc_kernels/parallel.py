"""How the work on loci is laid out on the hardware.

A chain's loci may be split over devices. Each then traces the same sweep on its own part of them,
and moves notice only through the functions here.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

__all__ = [
    "AXIS",
    "all_loci",
    "compile_loops_whole",
    "in_parts",
    "is_cpu",
    "locus_numbers",
    "over_loci",
    "split_over_devices",
    "whole",
]

Carry = TypeVar("Carry")

# Of the mesh of devices.
AXIS = "loci"
_LOCI: ContextVar[int | None] = ContextVar("loci", default=None)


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


def in_parts(value: Array) -> Array:
    """The same scalar. No loop that needs it is compiled whole, since XLA cannot do so with a sort.

    LLVM's time grows with the square of a nest of loops: minutes, if a whole sweep is one.
    """
    return lax.sort(jnp.stack([value, value]))[0] if is_cpu() else value


def is_cpu() -> bool:
    """A CPU takes a few loci at a time, which stay in its cache. A GPU takes all at once."""
    device = jax.config.jax_default_device or jax.default_backend()  # type: ignore[attr-defined]
    return bool(getattr(device, "platform", device) == "cpu")


@contextmanager
def split_over_devices(loci: int | None) -> Iterator[None]:
    """Trace for so many `loci`, in equal parts along `AXIS` with padding at the end."""
    token = _LOCI.set(loci)
    try:
        yield
    finally:
        _LOCI.reset(token)


def all_loci(own: int) -> int:
    """How many loci there are, if this device has `own`."""
    return _LOCI.get() or own


def locus_numbers(own: int) -> Array:
    """[own] The places of this device's loci among all.

    Padding has the last one's, and so stays its twin: it never vetoes what that locus allows.
    """
    if loci := _LOCI.get():
        return jnp.minimum(jnp.arange(own) + own * lax.axis_index(AXIS), loci - 1)
    return jnp.arange(own)


def over_loci(values: Array) -> Array:
    """The sum over the last axis, in the same order however the loci are split."""
    if loci := _LOCI.get():
        values = lax.all_gather(values, AXIS, axis=values.ndim - 1, tiled=True)[..., :loci]
    return values.sum(axis=-1)
