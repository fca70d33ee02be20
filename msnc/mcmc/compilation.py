"""Compiling JAX programs with options that suit the processor."""

from collections.abc import Callable
from typing import Any

import jax

# GPUs, and processors without 512-bit vectors, ignore this.
_CPU_OPTIONS: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}


def compiled(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """`function`, compiled now for arguments like these."""
    lowered = jax.jit(function).lower(*arguments)
    try:
        return lowered.compile(compiler_options=_CPU_OPTIONS)
    except jax.errors.JaxRuntimeError as error:
        if "compile option" not in str(error):
            raise
    return lowered.compile()
