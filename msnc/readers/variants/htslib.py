"""The binding of htslib, and the causes behind its refusals."""

import gzip
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import dropwhile, islice
from pathlib import Path
from types import ModuleType

from msnc._util import limits
from msnc._util.errors import InputError, excerpt, listing
from msnc._util.text import read_text
from msnc.readers.files import head_of
from msnc.readers.formats import expect

FAILURES = (OSError, ValueError, NotImplementedError)
"""What pysam raises for a file that it cannot read."""

_COLUMNS = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
_GENOTYPE = re.compile(r"[/|]?(\.|[0-9]{1,6})([/|](\.|[0-9]{1,6}))*")
_SMALL = _LONGEST_LINE = 64 * limits.MEGABYTE


@contextmanager
def htslib() -> Iterator[ModuleType]:
    """The module pysam. Meanwhile htslib prints nothing, since it complains of ordinary files."""
    try:
        import pysam
    except ImportError:
        raise InputError(
            "data.variants: reading VCF and BCF needs msnc's vcf extra: pip install 'msnc[vcf]'"
        ) from None
    before = pysam.set_verbosity(0)
    try:
        yield pysam
    finally:
        pysam.set_verbosity(before)


def refusal(path: Path, where: str) -> InputError:
    """htslib does not say what is wrong, so the text is searched. `where` is how far it came."""
    if not (head := head_of(path)).startswith("BCF\x02"):
        if not head.strip():
            return InputError(f"{path}: the file is empty")
        if "\0" in head and path.stat().st_size < _SMALL:
            read_text(path)  # knows archives by name
        try:
            if fault := _first_fault(path, head):
                return InputError(f"{path}{fault}")
        except (OSError, EOFError, zlib.error) as error:
            return InputError(f"{path}: damaged or truncated gzip file: {error}")
    return InputError(f"{path}, {where}: htslib cannot read on; the file is damaged or truncated")


def ends_in_blank_lines(path: Path, records: int) -> bool:
    """Whether blank lines, and nothing else, follow so many records."""
    try:
        body = dropwhile(lambda line: line.startswith("#"), _lines(path))
        return {bool(line.strip()) for line in islice(body, records, None)} == {False}
    except (OSError, EOFError, zlib.error):
        return False


def _lines(path: Path) -> Iterator[str]:
    with path.open("rb") as raw:
        file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
        while line := file.readline(_LONGEST_LINE):
            yield line.decode(errors="replace").removesuffix("\n").removesuffix("\r")


def _first_fault(path: Path, head: str) -> str | None:
    columns = 0
    for number, line in enumerate(_lines(path), 1):
        if number == 1 and (fault := _fault_of_start(line, head, path)):
            return f": {fault}"
        if "\ufffd" in line:
            fault = "the text is not UTF-8; save it so"
        elif columns:
            fault = _fault_of_record(line, columns)
        elif not line or line.startswith("##"):
            fault = None
        else:
            fault, columns = _fault_of_heading(line), line.count("\t") + 1
        if fault:
            return f", line {number}: {fault}"
    return None if columns else ": the header has no line #CHROM"


def _fault_of_start(line: str, head: str, path: Path) -> str | None:
    if "\0" in line or line.startswith(("\ufeff", "\ufffd")):
        return "VCF must be UTF-8 without a byte-order mark, either plain or packed with gzip"
    if "\r" in line:
        return "the lines end in CR alone, which VCF does not allow; convert them to LF"
    if not line.startswith("#"):
        expect(head, str(path), "VCF or BCF", "variants")
    if not line.startswith("##fileformat=VCF"):
        return f"the first line must be like ##fileformat=VCFv4.2, not {excerpt(line)}"
    return None


def _fault_of_heading(line: str) -> str | None:
    cells = line.split("\t")
    if cells[: len(_COLUMNS)] != _COLUMNS:
        return f"expected {', '.join(_COLUMNS)} and the samples, between tabs, not {excerpt(line)}"
    samples = cells[len(_COLUMNS) :]
    if twice := [name for name, count in Counter(samples).items() if count > 1]:
        return f"more than one sample is called {listing(twice)}"
    return None if all(map(str.strip, samples)) else "a sample has no name"


def _fault_of_record(line: str, columns: int) -> str | None:
    cells = line.split("\t")
    if not line.strip():
        return "a blank line stands among the records"
    if line.startswith("#"):
        return "a header stands among the records; join files with bcftools concat"
    if len(cells) != columns:
        return f"expected {columns} columns between tabs, but found {len(cells)}: {excerpt(line)}"
    if line.endswith(" "):
        return "the line ends in a space, which VCF does not allow"
    if not (cells[1].isascii() and cells[1].isdigit()):
        return f"the position {excerpt(cells[1])} is not a whole number"
    keys = cells[8].split(":")
    for call in cells[9:]:
        if not call:
            return "the column of a sample is empty; a missing call is written as '.'"
        values = call.split(":")
        if len(values) > len(keys):
            return f"{excerpt(call)} has more fields than its FORMAT, {excerpt(cells[8])}"
        if keys[0] == "GT" and not _GENOTYPE.fullmatch(values[0]):
            return f"{excerpt(values[0])} is not a genotype"
    return None
