"""Nested values with arrays on disk: by name, without pickle, and written whole or not at all.

An archive is a zip file, whose checksums reveal damage, of a JSON text and the bytes of the arrays.
"""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

UNFINISHED = ".partial"
# Which one comes depends on where in the zip file the damage is.
_SIGNS_OF_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    KeyError,
    ValueError,
    RuntimeError,
)


class DamagedError(Exception):
    """The file is not an archive, or not the one that was written."""


@contextmanager
def replacing(path: Path, *, keep_as: Path | None = None) -> Iterator[IO[bytes]]:
    """A file that becomes `path` once it is on the disk. The old one may be kept elsewhere."""
    partial = path.with_name(path.name + UNFINISHED)
    try:
        with open(partial, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if keep_as and path.exists():
            path.replace(keep_as)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_archive(file: IO[bytes], tree: Any) -> None:
    """`tree` holds dicts, lists, arrays and scalars. A tuple comes back as a list."""
    with zipfile.ZipFile(file, "w") as archive:
        with archive.open("arrays", "w", force_zip64=True) as arrays:
            offset = 0

            def store(value: Any) -> dict[str, list[object]]:
                nonlocal offset
                array, start = np.asarray(value), offset
                if array.dtype.hasobject:
                    raise TypeError(f"an archive cannot hold a {type(value).__name__}")
                offset += arrays.write(array.tobytes())
                return {"$array": [array.dtype.str, array.shape, start]}

            text = json.dumps(tree, default=store)
        archive.writestr("contents.json", text)


def read_archive(file: Path | IO[bytes]) -> Any:
    def fetch(entry: dict[str, list]) -> Any:
        if "$array" not in entry:
            return entry
        dtype, shape, start = entry["$array"]
        return np.frombuffer(arrays, dtype, int(np.prod(shape)), start).reshape(shape).copy()

    try:
        with zipfile.ZipFile(file) as archive:
            arrays = archive.read("arrays")
            return json.loads(archive.read("contents.json"), object_hook=fetch)
    except _SIGNS_OF_DAMAGE as error:
        raise DamagedError(error) from None
