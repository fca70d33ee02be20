"""Compiling JAX programs: options that suit the processor, and a cache between runs."""

from collections.abc import Callable
from typing import Any

import jax

from msnc._util.cache import cache_folder

# GPUs, and processors without 512-bit vectors, ignore this.
_CPU_OPTIONS: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}


def use_persistent_cache() -> None:
    """Keep compiled programs in the user's cache folder, unless JAX has been told otherwise."""
    if jax.config.jax_compilation_cache_dir is not None:  # type: ignore[attr-defined]
        return
    folder = cache_folder("jax")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return  # a read-only home costs only time
    jax.config.update("jax_compilation_cache_dir", str(folder))


def compiled(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """`function`, compiled now for arguments like these."""
    lowered = jax.jit(function).lower(*arguments)
    try:
        return lowered.compile(compiler_options=_CPU_OPTIONS)
    except jax.errors.JaxRuntimeError as error:
        if "compile option" not in str(error):
            raise
    return lowered.compile()
