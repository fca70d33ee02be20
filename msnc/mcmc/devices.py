"""Where a kernel's JAX functions run: choosing devices, and compiling for them."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import jax

from msnc._util.interrupts import check_for_interrupt
from msnc._util.jax_settings import find_devices, use_persistent_cache
from msnc.config import Config
from msnc.executor.local import usable_cores
from msnc.executor.worker import is_working
from msnc.mcmc.clock import Clock
from msnc_kernels.parallel import compile_loops_whole, is_cpu

# GPUs ignore these. XLA's own sharing of loops among cores costs a quarter more and gains nothing.
_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}
_DIVIDED = threading.Event()


def compiled(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """`function`, compiled now for arguments like these."""
    lowered = jax.jit(function).lower(*arguments)
    try:
        return lowered.compile(compiler_options=_CPU_OPTIONS)
    except jax.errors.JaxRuntimeError as error:
        if "compile option" not in str(error):
            raise
    return lowered.compile()


def divide_processor(config: Config) -> None:
    """With several cores for each chain, make each core a device. Once JAX is in use it is late."""
    cores = config.cluster.workers or usable_cores()
    is_set = "host_platform_device_count" in os.environ.get("XLA_FLAGS", "")
    if cores >= 2 * config.mcmc.chains and not is_set and jax.config.jax_num_cpu_devices < 0:  # type: ignore[attr-defined]
        with suppress(RuntimeError):
            jax.config.update("jax_num_cpu_devices", cores)
            _DIVIDED.set()


def are_cores() -> bool:
    """Whether the devices are those of `divide_processor`, which threads use just as well."""
    return _DIVIDED.is_set() and is_cpu()


class Backend:
    """The `devices`, and the programs compiled for them. Once `is_stopped`, calls are cancelled."""

    def __init__(self, config: Config, clock: Clock) -> None:
        use_persistent_cache(even_afterwards=True)
        compile_loops_whole()
        if not config.cluster.uses_dask:
            divide_processor(config)
        choice = config.device if is_working() else config.cluster.own_device(config.device)
        self.devices, self.is_stopped = find_devices(choice), False
        self._clock, self._compiling = clock, threading.Lock()
        self._programs: dict[Any, Callable[..., Any]] = {}

    def put(self, tree: Any) -> Any:
        return jax.device_put(tree, self.devices[0])

    def call(self, function: Callable[..., Any], *arguments: Any, variant: Any = None) -> Any:
        """Run a JAX function, which is compiled at its first call for each `variant` of shapes."""
        check_for_interrupt()
        if self.is_stopped:
            raise CancelledError
        if (key := (function, variant)) not in self._programs:
            with self._compiling, self._clock.compiling():
                if key not in self._programs:
                    self._programs[key] = compiled(function, *arguments)
        return jax.block_until_ready(self._programs[key](*arguments))
