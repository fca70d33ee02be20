"""An output folder: one run at a time, results that appear whole, and no harm to other files."""

import errno
import json
import os
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PurePosixPath

from msnc._util.archive import replacing
from msnc._util.errors import InputError
from msnc._util.lock import locked
from msnc._util.log import logger
from msnc.runs.result import load

FORMAT_VERSION = 1

_MANIFEST, _SUMMARY, _SCRATCH = "manifest.json", "summary.json", ".unfinished-"
_SAMPLES = "gene-tree-samples"
# All that runs wrote before they kept a manifest.
_FIRST_FILES = (
    _SUMMARY,
    "best.nwk",
    "config.yaml",
    "trace.nc",
    "networks.nwk",
    "gene-trees.nwk",
    _SAMPLES,
    "loci.tsv",
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_WRITING = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EIO)


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Make and lock the folder. Within, a disk that refuses a file raises `InputError`."""
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    try:
        with locked(folder):
            yield
    except OSError as error:
        if error.errno not in _NO_ROOM + _NO_WRITING:
            raise
        raise InputError(
            f"{error.filename or folder}: cannot be written: {error.strerror}. Earlier results "
            "and the last checkpoint are kept; "
            f"{'make room' if error.errno in _NO_ROOM else 'mend that'}, then run with --resume"
        ) from None
    finally:
        with suppress(OSError):
            for path in made:
                path.rmdir()


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """An empty folder on the same disk, which is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=folder) as name:
        yield Path(name)


def scratch_folders(folder: Path) -> list[Path]:
    """Those in use, and those that a kill has left."""
    return sorted(folder.glob(f"{_SCRATCH}*"))


def _files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _listed(folder: Path) -> set[str] | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        paths = map(PurePosixPath, json.loads((folder / _MANIFEST).read_bytes())["msnc_files"])
        return {str(path) for path in paths if not path.is_absolute() and ".." not in path.parts}
    return None


def _own_files(folder: Path) -> set[str]:
    """Those that msnc wrote."""
    if (names := _listed(folder)) is None:
        try:
            load(folder)
        except InputError:
            return set()
        samples = (name for name in _files_in(folder / _SAMPLES) if re.match(r"\d+-.*\.nwk$", name))
        names = {*_FIRST_FILES, *(f"{_SAMPLES}/{name}" for name in samples)}
    return {name for name in names if (folder / name).is_file()}


def earlier_results(folder: Path) -> list[str]:
    """The files and folders here that are, or might be taken for, the results of a run."""
    own = sorted(name.partition("/")[0] for name in _own_files(folder))
    return [
        name
        for name in dict.fromkeys([*_FIRST_FILES, "report.html", *own])
        if (folder / name).exists()
    ]


def _write_manifest(folder: Path, names: Iterable[str]) -> None:
    manifest = {"format_version": FORMAT_VERSION, "msnc_files": sorted(names)}
    with replacing(folder / _MANIFEST) as file:
        file.write(json.dumps(manifest, indent=2).encode() + b"\n")


def _move_aside(path: Path) -> None:
    names = (path.with_name(f"{path.name}.{number}") for number in count(1))
    aside = path.rename(next(name for name in names if not name.exists()))
    logger.warning("%s is in the way of the results, and was renamed to %s", path, aside.name)


def _remove(folder: Path, name: str) -> None:
    (folder / name).unlink()
    with suppress(OSError):  # unless it holds more
        for parent in PurePosixPath(name).parents[:-1]:
            (folder / parent).rmdir()


def publish(stage: Path, folder: Path, *, alone: bool, inputs: Collection[Path] = ()) -> None:
    """Move the files of `stage` into `folder`.

    With `alone`, they replace all earlier results, except any that are `inputs` of this run.
    """
    new, old = _files_in(stage), _own_files(folder)
    sources = {path.resolve() for path in inputs}
    old -= {name for name in old if (folder / name).resolve() in sources}
    foreign = (new - old) | ({_MANIFEST} if _listed(folder) is None else set())
    for path in (folder / name for name in sorted(foreign)):
        if path.exists():
            _move_aside(path)
    # The manifest is true at every moment. With the summary, a folder is whole.
    _write_manifest(folder, old | new)
    stale = old if alone else set()
    for name in sorted(stale, key=lambda name: name != _SUMMARY):
        _remove(folder, name)
    for name in sorted(new, key=lambda name: name == _SUMMARY):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (stage / name).replace(folder / name)
    _write_manifest(folder, (old - stale) | new)
