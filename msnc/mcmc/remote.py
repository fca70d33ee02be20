"""Sweeps on a cluster: each worker builds its own kernel, and moves any state that it gets.

A sweep is a pure function, so a lost worker costs one batch. The states and draws stay with the
driver, and so do its checkpoint and its decisions.
"""

import base64
import io
import threading
from functools import cached_property
from typing import Any

import jax

from msnc._util.archive import read_archive, write_archive
from msnc.executor import Executor
from msnc.mcmc.clock import Clock
from msnc.mcmc.devices import Backend
from msnc.mcmc.draws import Draw
from msnc.mcmc.kernel import Kernel, State

_lock = threading.Lock()


class _Worker:
    """Travels without its kernel, which each process builds and compiles once."""

    def __init__(self, kernel_type: type[Kernel], problem: Any) -> None:
        self._kernel_type, self._problem, self._reported = kernel_type, problem, 0.0

    @cached_property
    def _kernel(self) -> Kernel:
        self._clock = Clock(0, {})
        return self._kernel_type(self._problem, Backend(self._problem.config, self._clock))

    def sweep(self, batch: list[Any]) -> tuple[str, float]:
        """The new state and the draws, and the CPU seconds of compiling not yet reported."""
        method, jumps, state, count = batch
        with _lock:
            kernel = self._kernel
        kernel.restore_jumps(jumps)
        outcome = getattr(kernel, method)(kernel.state_from(state), count)
        write_archive(file := io.BytesIO(), kernel.names.save(outcome))
        with _lock:
            before, self._reported = self._reported, self._clock.spent["compile"]
            return base64.b64encode(file.getvalue()).decode(), self._reported - before


class Remote:
    """The workers that make a kernel's sweeps. Threads may use it at once."""

    def __init__(self, executor: Executor, kernel_type: type[Kernel], problem: Any) -> None:
        self._call = executor.caller(_Worker.sweep, shared=_Worker(kernel_type, problem))

    def sweep(
        self, kernel: Kernel, clock: Clock, method: str, state: State, count: int
    ) -> tuple[State, Draw]:
        jumps, start = jax.device_get(kernel.names.save((kernel.jumps, state)))
        (text, compiling), seconds = self._call([method, jumps, start, count])
        clock.add_remote(seconds, compiling)
        end, draws = read_archive(io.BytesIO(base64.b64decode(text)))
        return kernel.state_from(end), kernel.names.draw_from(draws)
