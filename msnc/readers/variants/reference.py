"""The reference genome, read by region."""

import gzip
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from msnc._util import limits
from msnc._util.errors import InputError, suggestion
from msnc.data.loci import MISSING
from msnc.readers.files import head_of
from msnc.readers.formats import expect
from msnc.readers.variants.bed import Span
from msnc.readers.variants.htslib import FAILURES, htslib

STATE_OF_BASE = {"A": 1, "C": 2, "G": 4, "T": 8}
_STATES = bytes(STATE_OF_BASE.get(chr(code).upper(), MISSING) for code in range(256))


class Reference:
    def __init__(self, path: Path, file: Any) -> None:
        self.path, self._file = path, file
        self.lengths: dict[str, int] = dict(zip(file.references, file.lengths, strict=True))

    def check_has(self, contig: str, source: Path) -> None:
        if contig not in self.lengths:
            near = suggestion(contig, list(self.lengths)[:1000])
            raise InputError(f"{self.path}: has no sequence {contig!r}, which {source} has{near}")

    def bases(self, span: Span) -> np.ndarray:
        """[sites] States; whatever is no single base is missing."""
        try:
            letters = self._file.fetch(span.contig, span.start, span.end).encode()
        except FAILURES:
            letters = b""
        if len(letters) != span.end - span.start:
            raise InputError(
                f"{self.path}: {span.place} cannot be read; the file is damaged, or its .fai index "
                "is another file's"
            )
        return np.frombuffer(letters.translate(_STATES), np.uint8)


def _in_scratch(path: Path, scratch: Path) -> Path:
    """htslib writes an index beside the file, and cannot seek in gzip that is not bgzip."""
    copy = scratch / "reference"
    with path.open("rb") as raw:
        start = raw.peek(14)
        if not start.startswith(b"\x1f\x8b") or start[12:14] == b"BC":
            copy.symlink_to(path)
            return copy
        most = max(limits.GZIP_RATIO_FROM_BYTES, limits.GZIP_RATIO * path.stat().st_size)
        with copy.open("wb") as file, gzip.GzipFile(fileobj=raw) as unpacked:
            while piece := unpacked.read(limits.MEGABYTE):
                if file.write(piece) and file.tell() > most:
                    raise InputError(
                        f"{path}: unpacked, the file is over the limit of {limits.GZIP_RATIO} "
                        "times its packed size"
                    )
    return copy


def _has_index(path: Path) -> bool:
    endings = [".fai", ".gzi"] if path.suffix in (".gz", ".bgz") else [".fai"]
    indices = [path.with_name(path.name + ending) for ending in endings]
    return all(x.is_file() and x.stat().st_mtime >= int(path.stat().st_mtime) for x in indices)


@contextmanager
def open_reference(path: Path | None) -> Iterator[Reference | None]:
    if path is None:
        yield None
        return
    expect(head_of(path), str(path), "a genome in FASTA", "fasta")
    with htslib() as pysam, tempfile.TemporaryDirectory() as scratch:
        try:
            indexed = path if _has_index(path) else _in_scratch(path, Path(scratch))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: cannot be unpacked into {scratch}: {error}") from None
        try:
            file = pysam.FastaFile(str(indexed))
            reference = Reference(path, file)
        except FAILURES:
            raise InputError(
                f"{path}: htslib cannot index this FASTA file. The lines of a sequence must be "
                "equally long, end in LF, and have no blank line between; try samtools faidx"
            ) from None
        with file:
            yield reference
