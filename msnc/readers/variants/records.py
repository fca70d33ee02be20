"""The records of one VCF or BCF file, by region: through its index, or in one pass."""

from collections.abc import Container, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO
from unicodedata import normalize

from msnc._util.errors import InputError, check_limit
from msnc._util.log import logger
from msnc.network import limits
from msnc.readers.files import head_of
from msnc.readers.variants.bed import Span
from msnc.readers.variants.htslib import FAILURES, ends_in_blank_lines, htslib, refusal

INDEX_ENDINGS = (".tbi", ".csi")
_MOST_SAMPLES = 1_000_000
_SORT = "sort the file with bcftools sort"


class Records:
    """Reads in one pass. Along each of the `contigs`, places must be asked for in order.

    Attributes
    ----------
    samples
        Those whose calls are read, in the order of their columns.
    lengths
        Of the sequences for which the header gives one, in its order.
    """

    def __init__(self, path: Path, file: Any) -> None:
        self.path, self._file = path, file
        self.samples = [normalize("NFC", name).strip() for name in file.header.samples]
        self.lengths = {x.name: x.length for x in file.header.contigs.values() if x.length}
        self._contig, self._count = "", 0
        self._next: Any = None
        self._carried: list[Any] = []
        if not self.samples:
            raise InputError(f"{path}: the file has no samples, and so no genotypes")
        check_limit(len(self.samples), _MOST_SAMPLES, str(path), "samples")

    def keep_samples(self, wanted: Container[str]) -> None:
        """Before any record is read. htslib then skips the other columns."""
        names = dict(zip(self.samples, self._file.header.samples, strict=True))
        self.samples = [name for name in names if name in wanted]
        check_limit(2 * len(self.samples), limits.TIPS, str(self.path), "sequences")
        if len(self.samples) < len(names):
            self._file.subset_samples([names[name] for name in self.samples])

    @property
    def progress(self) -> str:
        last = self._next
        try:
            return f"after {last.contig}:{last.pos}" if last is not None else "at its start"
        except UnicodeDecodeError:
            return "at a sequence whose name is not UTF-8"

    def __iter__(self) -> Iterator[Any]:
        """All records, without checks."""
        while (record := self._read()) is not None:
            self._next = record
            yield record

    def _read(self) -> Any:
        self._count += 1
        try:
            return next(self._file, None)
        except FAILURES:
            # htslib takes blank lines at the end for a damaged record.
            if not ends_in_blank_lines(self.path, self._count - 1):
                raise
            return None

    def contigs(self) -> Iterator[str]:
        """Those that have a record."""
        done = set()
        self._advance()
        while self._next is not None:
            self._contig, self._carried = self._next.contig, []
            if self._contig in done:
                raise self._unsorted(f"the records of {self._contig} are not together")
            done.add(self._contig)
            yield self._contig
            while self._is_before(float("inf")):
                self._advance()

    def has_record_from(self, start: int) -> bool:
        """Whether one of the present sequence starts there or later."""
        self._read_up_to(start, start)
        return self._is_before(float("inf"))

    def overlapping(self, span: Span) -> list[Any]:
        self._read_up_to(span.start, span.end)
        return self._carried

    def _read_up_to(self, start: int, end: int) -> None:
        # A deletion or a block of a gVCF may reach over several loci.
        self._carried = [record for record in self._carried if record.stop > start]
        while self._is_before(end):
            if self._next.stop > start:
                self._carried.append(self._next)
            self._advance()

    def _is_before(self, end: float) -> bool:
        record = self._next
        return record is not None and record.start < end and record.contig == self._contig

    def _advance(self) -> None:
        last, self._next = self._next, self._read()
        record = self._next
        if record and last and record.start < last.start and record.rid == last.rid:
            raise self._unsorted(f"{record.contig}:{record.pos} comes after {last.pos}")

    def _unsorted(self, cause: str) -> InputError:
        return InputError(f"{self.path}, record {self._count}: {cause}; {_SORT}")


class IndexedRecords(Records):
    """Reads only what is asked for."""

    _last = -1

    def contigs(self) -> Iterator[str]:
        for contig in list(self._file.index):
            self._contig, self._last = contig, -1
            if self.has_record_from(0):
                yield contig

    def has_record_from(self, start: int) -> bool:
        # Looking far ahead first spares a seek for each window.
        for ahead in (2 * start, start + start // 16, start) if start > self._last else ():
            later = (x.start for x in self._file.fetch(self._contig, ahead) if x.start >= ahead)
            if (found := next(later, None)) is not None:
                self._last = found
                break
        return start <= self._last

    def overlapping(self, span: Span) -> list[Any]:
        found = list(self._file.fetch(span.contig, span.start, span.end))
        self._next = found[-1] if found else self._next
        return found


def _index_of(path: Path) -> Path | None:
    for index in (path.with_name(path.name + ending) for ending in INDEX_ENDINGS):
        if index.is_file() and index.stat().st_mtime >= int(path.stat().st_mtime):
            return index
        if index.is_file():
            logger.warning("%s is older than its file, which is therefore read whole", index)
    return None


def _opened(pysam: Any, stream: BinaryIO) -> Any:
    """Given a path, pysam refuses gzip that is not bgzip."""
    try:
        return pysam.VariantFile(stream)
    except TypeError as error:  # from wording its own error for a stream
        raise OSError from error


@contextmanager
def open_records(path: Path, *, indexed: bool = False) -> Iterator[Records]:
    """If `indexed`, an index is used if there is one. htslib's failures become `InputError`."""
    if not path.is_file():
        raise InputError(f"{path}: is no regular file; variants cannot come from a pipe")
    # htslib opens many other formats, and follows some of them to other files.
    if not head_of(path).startswith(("##fileformat=VCF", "BCF\x02")):
        raise refusal(path, "in its header")
    records, file = None, None
    with htslib() as pysam, ExitStack() as stack:
        try:
            if indexed and (index := _index_of(path)):
                with suppress(*FAILURES):
                    file = pysam.VariantFile(str(path), index_filename=str(index))
                if file is None or file.index is None:
                    logger.warning("%s cannot be used, so its file is read whole", index)
                    file = None
            kind = Records if file is None else IndexedRecords
            if file is None:
                file = _opened(pysam, stack.enter_context(path.open("rb")))
            yield (records := kind(path, file))
        except FAILURES:
            raise refusal(path, records.progress if records else "in its header") from None
        finally:
            with suppress(*FAILURES):
                if file is not None:
                    file.close()
