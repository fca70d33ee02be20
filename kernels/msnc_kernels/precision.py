"""The kernels compute in 64 bits or not at all. In 32, a log likelihood loses its differences."""

import os
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import jax

__all__ = ["in_64_bits", "require_64_bits", "turn_on_64_bits"]

_P = ParamSpec("_P")
_T = TypeVar("_T")


def turn_on_64_bits() -> None:
    """Unless the environment says that they are to stay off."""
    if os.environ.get("JAX_ENABLE_X64", "").lower() not in ("n", "no", "f", "false", "off", "0"):
        jax.config.update("jax_enable_x64", True)


def require_64_bits() -> None:
    if not jax.enable_x64.value:
        raise RuntimeError(
            "msnc's kernels need 64-bit floats, which are switched off in JAX; call "
            'jax.config.update("jax_enable_x64", True), or work within jax.enable_x64(True)'
        )


def in_64_bits(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Where they are off, turn them on for the call. That is too late for a traced argument."""

    @wraps(function)
    def guarded(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        if jax.enable_x64.value:
            return function(*arguments, **keywords)
        for leaf in jax.tree.leaves((arguments, keywords)):
            is_rounded = isinstance(leaf, jax.Array) and leaf.dtype == "float32"
            if is_rounded or isinstance(leaf, jax.core.Tracer):
                require_64_bits()
        with jax.enable_x64(True):
            return function(*arguments, **keywords)

    return guarded
