"""What needs the data, kept beside the checkpoint so that `msnc summarize` does not lose it."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from msnc._util.archive import DamagedError, read_archive, replacing, write_archive
from msnc._util.log import logger
from msnc.executor import fingerprint


class Kept:
    """One value, which holds only for the `basis` that it was worked out from."""

    def __init__(self, checkpoint: Path, name: str, basis: Any) -> None:
        self._path, self._key = checkpoint / f"{name}.zip", fingerprint(basis)

    def read(self) -> Any:
        with suppress(DamagedError, KeyError, TypeError):
            if (saved := read_archive(self._path))["key"] == self._key:
                return saved["value"]
        return None

    def write(self, value: Any) -> None:
        try:
            with replacing(self._path) as file:
                write_archive(file, {"key": self._key, "value": value})
        except OSError as error:
            logger.warning("%s: cannot be saved: %s", self._path, error.strerror)
