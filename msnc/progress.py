"""A progress bar with the time left, on standard error."""

import logging
import time
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

logger = logging.getLogger("msnc")

_SECONDS_BETWEEN_LINES = 30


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
        self._stage, self._logged = "", 0.0

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def show(self, stage: str, done: float = 0, left: float | None = None, note: str = "") -> None:
        """`done` and `left` are seconds; without `left` the end is unknown."""
        total = None
        if left is not None:
            total = done + left + 1e-9
            note = f"about {timedelta(seconds=round(left))} left" + (f", {note}" if note else "")
        self._bar.update(self._task, description=stage, completed=done, total=total, note=note)
        now = time.monotonic()
        if self._logs and (stage != self._stage or now - self._logged > _SECONDS_BETWEEN_LINES):
            logger.info("%s%s", stage, f": {note}" if note else "")
            self._stage, self._logged = stage, now
