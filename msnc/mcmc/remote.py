"""Sweeps on a cluster: each worker builds a twin of the sampler, and moves any state that it gets.

A sweep is a pure function, so a lost worker costs one batch. The states and draws stay with the
driver, and so do its checkpoint and its decisions.
"""

import base64
import io
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import jax

from msnc._util.archive import plain, read_archive, write_archive
from msnc._util.cache import use_persistent_cache
from msnc.executor import Executor
from msnc.mcmc.checkpoint import Checkpoint
from msnc_kernels.kernel import State

if TYPE_CHECKING:
    from msnc.mcmc.sampler import Sampler

Kind = Callable[[Any, Checkpoint], "Sampler"]

_building = threading.Lock()


class _Batch(NamedTuple):
    """`method` names the sampler's way to make `sweeps`, and `memory` is the driver's."""

    method: str
    memory: Any
    state: Any
    sweeps: int


class _Twin:
    """Travels without its sampler, which each worker builds and compiles once."""

    def __init__(self, kind: Kind, problem: Any) -> None:
        self._kind, self._problem = kind, problem
        self._sampler: Sampler | None = None

    def sampler(self) -> tuple["Sampler", float]:
        """Beside it, the CPU seconds that this call spent compiling."""
        with _building:
            if self._sampler is not None:
                return self._sampler, 0.0
            use_persistent_cache()
            sampler = self._kind(self._problem, Checkpoint(None, self._problem.metadata))
            sampler.start()
            self._sampler = sampler
            return sampler, sampler.clock.spent["compile"]


def _sweep(twin: _Twin, batch: _Batch) -> tuple[str, float]:
    sampler, compiling = twin.sampler()
    before = sampler.clock.spent["compile"]
    sampler.remember(batch.memory)
    outcome = getattr(sampler, batch.method)(sampler.restored(batch.state), batch.sweeps)
    write_archive(file := io.BytesIO(), outcome)
    compiling += sampler.clock.spent["compile"] - before
    return base64.b64encode(file.getvalue()).decode(), compiling


class Remote:
    """The workers that make a sampler's sweeps. Threads may use it at once."""

    def __init__(self, executor: Executor, kind: Kind, problem: Any) -> None:
        self._call, self.close = (
            executor.caller(_sweep, shared=_Twin(kind, problem)),
            executor.close,
        )

    def sweep(self, sampler: "Sampler", method: str, state: State, count: int) -> list[Any]:
        """The new state and the draws, as `plain` gives them."""
        memory, start = jax.device_get(plain((sampler.memory(), state)))
        (text, compiling), seconds = self._call(_Batch(method, memory, start, count))
        sampler.clock.add_remote(seconds, compiling)
        return read_archive(io.BytesIO(base64.b64decode(text)))
