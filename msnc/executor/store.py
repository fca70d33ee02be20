"""Finished tasks on disk, one JSON file each, under names that outlast edits to the code."""

import json
import secrets
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from msnc._util.log import logger
from msnc.executor.fingerprint import code_digest
from msnc.executor.worker import Function

FORMAT_VERSION = 1

_Function = TypeVar("_Function", bound=Function)

# The first release named a task by its code. These keep that name, and so find its results.
_FIRST_DIGEST = "3a34f9053fa3c5befcfff6aaf107841d"
_FIRST_PATHS = {
    "climb 1": "search.tasks.climb",
    "cross-validation 1": "search.tasks.validate",
    "parametric bootstrap 1": "search.tasks.bootstrap",
    "subproblem 1": "fastnet.base._search",
    "distance bootstrap 1": "distance.inference._replicate",
    "gene tree 1": "estimation.engine.estimate",
}
_declared: dict[Function, str] = {}


def saved_as(name: str, *, revision: int) -> Callable[[_Function], _Function]:
    """Declare a task's name. Raise `revision` with any edit that changes the task's results.

    The rest of a key is the `fingerprint` of the arguments, with the names of their dataclasses.
    """

    def declare(function: _Function) -> _Function:
        _declared[function] = f"{name} {revision}"
        return function

    return declare


def saved_name(function: Function) -> str:
    """The results of a function that declares none count only for the very same code."""
    if (name := _declared.get(function)) is None:
        return f"{code_digest()} {function.__module__}.{function.__qualname__}"
    return f"{_FIRST_DIGEST} msnc.{_FIRST_PATHS[name]}" if name in _FIRST_PATHS else name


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
