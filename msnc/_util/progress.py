"""A progress bar with the time left, and signs of life, on standard error."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from msnc._util.log import logger

_SECONDS_BETWEEN_LINES = 30
_LONGEST_SILENCE = 40

_open_bars: list["ProgressBar"] = []


class ProgressBar:
    """On a terminal, one line that updates; in a log file, a line now and then."""

    def __init__(self, *, visible: bool) -> None:
        console = Console(stderr=True)
        self._logs = visible and not (console.is_terminal or console.is_jupyter)
        self._bar = Progress(
            SpinnerColumn(),
            TextColumn("{task.description}"),
            BarColumn(bar_width=20),
            TimeElapsedColumn(),
            TextColumn("{task.fields[note]}", markup=False),
            console=console,
            transient=True,
            refresh_per_second=2,
            redirect_stdout=False,
            disable=not visible or self._logs,
        )
        self._task = self._bar.add_task("", total=None, note="")
        self.stage, self._logged = "", 0.0

    @property
    def is_drawn(self) -> bool:
        return not self._bar.disable

    def __enter__(self) -> Self:
        self._bar.start()
        _open_bars.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        _open_bars.remove(self)
        if self.is_drawn:
            self._bar.stop()

    def show(self, stage: str, done: float = 0, left: float | None = None, note: str = "") -> None:
        """`done` and `left` are seconds; without `left` the end is unknown."""
        total = None
        if left is not None:
            total = done + left + 1e-9
            note = f"about {timedelta(seconds=round(left))} left" + (f", {note}" if note else "")
        self._bar.update(self._task, description=stage, completed=done, total=total, note=note)
        now = time.monotonic()
        if self._logs and (stage != self.stage or now - self._logged > _SECONDS_BETWEEN_LINES):
            logger.info("%s%s", stage, f": {note}" if note else "")
            self.stage, self._logged = stage, now


@contextmanager
def heartbeat(*, visible: bool) -> Iterator[None]:
    """Say that the run is alive whenever nothing else has for a while."""
    began = spoke = time.monotonic()
    ended = threading.Event()

    def listen(_: logging.LogRecord) -> bool:
        nonlocal spoke
        spoke = time.monotonic()
        return True

    def beat() -> None:
        while visible and not ended.wait(_LONGEST_SILENCE / 8):
            now, bars = time.monotonic(), list(_open_bars)
            if now - spoke > _LONGEST_SILENCE and not any(bar.is_drawn for bar in bars):
                stage = next((bar.stage for bar in reversed(bars) if bar.stage), "Working")
                logger.info("%s: %s since the start", stage, timedelta(seconds=round(now - began)))

    logger.addFilter(listen)
    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        logger.removeFilter(listen)
