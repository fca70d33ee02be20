"""Finished tasks on disk, one JSON file each."""

import json
import logging
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

logger = logging.getLogger("msnc")

FORMAT_VERSION = 1


class TaskStore:
    """Results by key. A file that is damaged, or of another version, counts as absent."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._writable = True

    def find(self, keys: Iterable[str]) -> dict[int, Any]:
        """The results that are here, by the position of their key."""
        found = {}
        for index, key in enumerate(keys):
            with suppress(OSError, ValueError, TypeError, KeyError):
                record = json.loads((self._folder / f"{key}.json").read_bytes())
                if record["format_version"] == FORMAT_VERSION and record["key"] == key:
                    found[index] = record["result"]
        return found

    def save(self, key: str, result: Any) -> None:
        """All or nothing. A disk that refuses costs a warning, not the run."""
        if not self._writable:
            return
        record = {"format_version": FORMAT_VERSION, "key": key, "result": result}
        partial = self._folder / f"{key}.{secrets.token_hex(4)}.partial"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            partial.write_text(json.dumps(record), encoding="utf-8")
            partial.replace(self._folder / f"{key}.json")
        except OSError as error:
            self._writable = False
            logger.warning("%s: finished work cannot be saved: %s", self._folder, error.strerror)
