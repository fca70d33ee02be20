"""What is saved of a Bayesian run: a snapshot of its sampling, and a journal of warm-up since.

Sampling is one loop, so its variables say where it stands. Warm-up is a branching search, and is
resumed by running its code again: each costly step is a pure function, and first looks in the
journal, under a digest of its arguments, for how far it got.
"""

import logging
import threading
from pathlib import Path
from typing import Any

import jax

from msnc._util.archive import DamagedError, plain, read_archive, replacing, write_archive
from msnc._util.errors import InputError
from msnc.executor import fingerprint
from msnc.mcmc.clock import Clock
from msnc.mcmc.metadata import RunMetadata

logger = logging.getLogger("msnc")

FORMAT_VERSION = 1

_LATEST, _PREVIOUS = "chains.zip", "chains-previous.zip"
# A young run saves more often, so that a kill costs it no more than this share of its time.
_MOST_LOST = 0.2
_SHORTEST_INTERVAL = 1.0


def read_checkpoint(folder: Path) -> dict[str, Any] | None:
    """As `Checkpoint.contents` gives it."""
    latest, previous = folder / _LATEST, folder / _PREVIOUS
    if not (path := next((path for path in (latest, previous) if path.exists()), None)):
        return None
    try:
        saved = read_archive(path)
    except DamagedError:
        advice = "Start afresh with --overwrite instead of --resume"
        if path == latest and previous.exists():
            advice = f"Delete it and try again, to go back to {_PREVIOUS}, saved just before"
        raise InputError(f"{path}: this checkpoint is damaged. {advice}") from None
    if saved["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path}: was written by a later msnc; upgrade msnc to read it")
    return saved


def step_key(*arguments: Any) -> str:
    return fingerprint(jax.tree.leaves(arguments))


class Checkpoint:
    """Opens what the folder holds, and saves when it is due. Values given to it must not change.

    Without a folder, nothing is saved.
    """

    def __init__(self, folder: Path | None, metadata: RunMetadata) -> None:
        saved, mcmc = (folder and read_checkpoint(folder)) or {}, metadata.config.mcmc
        self.clock = Clock(mcmc.max_time, saved.get("cpu_seconds", {}))
        self.is_resumed = bool(saved)
        self._folder, self._metadata, self._interval = (
            folder,
            metadata.saved(),
            mcmc.checkpoint_every,
        )
        # One value, so that no interrupt can come between a change to each.
        self._progress = saved.get("snapshot"), saved.get("journal", {})
        self._is_saved, self._saved_at, self._saving = True, 0.0, threading.RLock()

    @property
    def snapshot(self) -> dict[str, Any] | None:
        return plain(self._progress[0])

    def commit(self, snapshot: Any) -> None:
        """Take a new snapshot, which makes the journal needless."""
        self._is_saved, self._progress = False, (snapshot, {})
        self._save_if_due()

    def recall(self, key: str) -> Any:
        return plain(self._progress[1].get(key))

    def note(self, key: str, progress: Any) -> None:
        with self._saving:
            self._is_saved, self._progress[1][key] = False, progress
            self._save_if_due()

    def contents(self) -> dict[str, Any]:
        snapshot, journal = self._progress
        return {
            "format_version": FORMAT_VERSION,
            "outline": self._metadata,
            "cpu_seconds": self.clock.spent,
            "snapshot": plain(snapshot),
            "journal": journal,
        }

    def _save_if_due(self) -> None:
        now = self.clock.elapsed
        if now - self._saved_at >= min(self._interval, max(_SHORTEST_INTERVAL, _MOST_LOST * now)):
            self.save()

    def save(self) -> None:
        with self._saving:
            if self._folder and not self._is_saved:
                with replacing(self._folder / _LATEST, keep_as=self._folder / _PREVIOUS) as file:
                    write_archive(file, self.contents())
                self._is_saved, self._saved_at = True, self.clock.elapsed
