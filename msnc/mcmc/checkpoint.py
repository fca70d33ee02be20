"""What is saved of a Bayesian run: a snapshot of its sampling, and a journal of warm-up since.

Sampling is one loop, so its variables say where it stands. Warm-up is a branching search, and is
resumed by running its code again: each costly step is a pure function, and first looks in the
journal, under a digest of its arguments, for how far it got.
"""

import threading
from pathlib import Path
from typing import Any

import jax

from msnc._util.archive import DamagedError, read_archive, replacing, write_archive
from msnc._util.errors import InputError
from msnc.executor import fingerprint
from msnc.mcmc.clock import Clock
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.stored import StoredNames
from msnc.mcmc.version_1 import migrated

FORMAT_VERSION = 2

_LATEST, _PREVIOUS = "chains.zip", "chains-previous.zip"
# A young run saves more often, so that a kill costs it no more than this share of its time.
_MOST_LOST = 0.2
_SHORTEST_INTERVAL = 1.0


def read_checkpoint(folder: Path) -> dict[str, Any] | None:
    """As `Checkpoint.save` writes it, whichever version did."""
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
    return migrated(saved) if saved["format_version"] == 1 else saved


def digest(tree: Any) -> str:
    return fingerprint(jax.tree.leaves(tree))


class Checkpoint:
    """Opens what the folder holds, and saves when it is due. Values given to it must not change.

    They come back in their stored form.
    """

    def __init__(self, folder: Path, metadata: RunMetadata, names: StoredNames) -> None:
        saved, mcmc = read_checkpoint(folder) or {}, metadata.config.mcmc
        self.clock = Clock(mcmc.max_time, saved.get("cpu_seconds", {}))
        self.is_resumed, self._interval = bool(saved), mcmc.checkpoint_every
        self._folder, self._metadata, self._stored = folder, metadata.saved(), names.save
        # One value, so that no interrupt can come between a change to each.
        self._progress = saved.get("snapshot"), saved.get("journal", {})
        self._is_saved, self._saved_at, self._saving = True, 0.0, threading.RLock()

    @property
    def snapshot(self) -> Any:
        return self._stored(self._progress[0])

    def commit(self, snapshot: Any) -> None:
        """Take a new snapshot, which makes the journal needless."""
        self._is_saved, self._progress = False, (snapshot, {})
        self._save_if_due()

    def look_up(self, *arguments: Any) -> tuple[str, Any]:
        """The key of the step that has these arguments, and what was last noted under it."""
        key, journal = digest(self._stored(arguments)), self._progress[1]
        # Version 1 took its digests in the order of the fields. A step not found is made again.
        return key, self._stored(journal.get(key, journal.get(digest(arguments))))

    def note(self, key: str, progress: Any) -> None:
        with self._saving:
            self._is_saved, self._progress[1][key] = False, progress
            self._save_if_due()

    def _save_if_due(self) -> None:
        now = self.clock.elapsed
        if now - self._saved_at >= min(self._interval, max(_SHORTEST_INTERVAL, _MOST_LOST * now)):
            self.save()

    def save(self) -> None:
        with self._saving:
            if self._is_saved:
                return
            snapshot, journal = self._stored(self._progress)
            contents = {
                "format_version": FORMAT_VERSION,
                "metadata": self._metadata,
                "cpu_seconds": self.clock.spent,
                "snapshot": snapshot,
                "journal": journal,
            }
            with replacing(self._folder / _LATEST, keep_as=self._folder / _PREVIOUS) as file:
                write_archive(file, contents)
            self._is_saved, self._saved_at = True, self.clock.elapsed
