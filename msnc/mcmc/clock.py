"""The time that a run has left, the CPU time that it has used, and the pace of its chains."""

import math
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from msnc._util.log import logger

MOST_SWEEPS_PER_CALL = 200
_SECONDS_PER_CALL = 1.0
_SWEEPS_TO_TIME = 4


class Clock:
    """`max_time` counts from now; CPU seconds go on from those `spent` before a resumption."""

    def __init__(self, max_time: float, spent: Mapping[str, float]) -> None:
        self._began, self._max_time, self._compile_wait = time.monotonic(), max_time, 0.0
        self._cpu_began = time.process_time() - spent.get("total", 0.0)
        self._compile_seconds = spent.get("compile", 0.0)
        self._remote_wait, self._adding = 0.0, threading.Lock()
        self.warmup_cut_short = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        return self._max_time - self.elapsed

    @property
    def spent(self) -> dict[str, float]:
        return {"total": time.process_time() - self._cpu_began, "compile": self._compile_seconds}

    @contextmanager
    def compiling(self) -> Iterator[None]:
        before, began = time.process_time(), time.monotonic()
        yield
        self._compile_seconds += time.process_time() - before
        self._compile_wait += time.monotonic() - began

    def add_remote(self, total: float, compiling: float) -> None:
        """Count the CPU seconds of a worker. Workers compile side by side."""
        with self._adding:
            self._cpu_began -= total
            self._compile_seconds += compiling
            self._remote_wait = max(self._remote_wait, compiling)

    def is_early(self) -> bool:
        """Whether less than half is gone of the time that compiling leaves."""
        return self.elapsed < (self._compile_wait + self._remote_wait + self._max_time) / 2

    def may_warm_up(self) -> bool:
        if not self.is_early() and not self.warmup_cut_short:
            logger.warning("warm-up was cut short, having taken half of mcmc.max_time")
            self.warmup_cut_short = True
        return not self.warmup_cut_short


class Pace:
    """Sizes batches of sweeps so that a run can save, report or stop about every second."""

    def __init__(self) -> None:
        self._seconds = self._sweeps = 0.0

    @property
    def seconds_per_sweep(self) -> float | None:
        return self._seconds / self._sweeps if self._seconds else None

    def batch(self, wanted: int) -> int:
        pace = self.seconds_per_sweep
        in_time = math.ceil(_SECONDS_PER_CALL / pace) if pace else _SWEEPS_TO_TIME
        return min(wanted, MOST_SWEEPS_PER_CALL, in_time)

    @contextmanager
    def timing(self, sweeps: int) -> Iterator[None]:
        began = time.monotonic()
        yield
        self._sweeps = 0.9 * self._sweeps + sweeps
        self._seconds = 0.9 * self._seconds + time.monotonic() - began
