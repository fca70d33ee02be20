"""Finding the files that a config means by a path, a folder or a glob."""

import gzip
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from msnc._util.errors import InputError, listing, suggestion
from msnc._util.log import warn_about
from msnc._util.text import read_text
from msnc.readers.formats import Kind, expect

_P = ParamSpec("_P")
_T = TypeVar("_T")

_HEAD_BYTES = 2**16
_RAXML_OUTPUT = re.compile(r"RAxML_\w+\.(.+?)(\.RUN\.[0-9]+)?")


def stem_of(path: Path) -> str:
    """The name that a file gives to its locus."""
    plain = Path(path.name.removesuffix(".gz"))
    # locus.1 and locus.2 are different loci, and so are RAxML_bestTree.a and RAxML_bestTree.b.
    is_part_of_name = re.fullmatch(r"\.\d+", plain.suffix) or plain.name.startswith("RAxML_")
    return plain.name if is_part_of_name else plain.stem


def head_of(path: Path) -> str:
    """The start of a file that may be too large to read whole, or binary. Gzip is undone."""
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            return file.read(_HEAD_BYTES).decode("utf-8-sig", "replace")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: damaged or truncated gzip file: {error}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None


def read_texts(
    given: Sequence[Path], wanted: str, kinds: tuple[Kind, ...], promising: re.Pattern[str]
) -> Iterator[tuple[Path, str]]:
    """Yield each file of one of the `kinds`, which `wanted` puts in words, with its text.

    In a folder, a file with a `promising` name must be of those kinds. Others may be notes or maps.
    """
    seen: dict[tuple[Path, str], Path] = {}
    for entry in given:
        paths, skipped = expand(entry), []
        for path in paths:
            try:
                text = read_text(path)
                expect(text, str(path), wanted, *kinds)
            except InputError:
                if path == entry or promising.fullmatch(path.name):
                    raise
                skipped.append(path.name)
                continue
            locus = path.parent, _locus_of(path)
            if other := seen.get(locus):
                cause = (
                    "is listed twice" if other == path else f"has the locus name of {other.name}"
                )
                raise InputError(f"{path}: this file {cause}; each locus must be given once")
            seen[locus] = path
            yield path, text
        if len(skipped) == len(paths):
            among = f" among {listing(skipped)}" if skipped else ""
            raise InputError(f"{entry}: no {wanted} found{among}")
        warn_about(skipped, f"{entry}: skipped what is not {wanted}")
    _refuse_copies(seen.values(), promising)


def _locus_of(path: Path) -> str:
    """RAxML writes several files of trees for one locus, and puts the locus last in their names."""
    stem = stem_of(path)
    return found[1] if (found := _RAXML_OUTPUT.fullmatch(stem)) else stem


def _refuse_copies(paths: Iterable[Path], promising: re.Pattern[str]) -> None:
    """Programs leave copies such as ``x.phy.reduced`` and ``x.fa.bak`` beside the original."""
    named = {(path.parent, path.name.removesuffix(".gz")): path for path in paths}
    for (folder, name), path in named.items():
        while name := name.rpartition(".")[0]:
            if (original := named.get((folder, name))) and promising.fullmatch(name):
                raise InputError(
                    f"{path}: by its name, this file was made from {original.name}; each locus "
                    "must be given once, so choose the files with a glob or rename this one"
                )


def expand(given: Path) -> list[Path]:
    """The file itself, or those of a folder or glob in natural order."""
    try:
        if given.is_dir():
            paths = list(given.iterdir())
        elif given.exists():
            return [given]
        else:
            # Only the part that does not exist is a pattern: real folders may have [ in the name.
            folder = next(parent for parent in given.parents if parent.exists())
            pattern = given.relative_to(folder)
            if not re.search(r"[*?\[]", str(pattern)):
                names = os.listdir(folder) if folder.is_dir() else []
                raise InputError(f"{given}: no such file{suggestion(pattern.parts[0], names)}")
            paths = list(folder.glob(str(pattern)))
    except (OSError, ValueError) as error:
        raise InputError(f"{given}: cannot be read: {error}") from None
    return sorted((path for path in paths if not path.name.startswith(".")), key=_natural_order)


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    pieces = re.split(r"([0-9]+)", str(path).casefold())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], str(path)


def within_memory(read: Callable[_P, _T]) -> Callable[_P, _T]:
    """Make a reader refuse input that is within the limits, but too large for this machine."""

    @wraps(read)
    def guarded(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        try:
            return read(*arguments, **keywords)
        except MemoryError:
            pass  # leaving the handler frees what had been read
        raise InputError("the input is too large for the memory available; give fewer loci")

    return guarded
