"""Which stretches of a genome are loci, and the calls in those that are drawn."""

from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path

import numpy as np

from msnc._util.errors import InputError, check_limit, listing
from msnc._util.log import warn_about
from msnc.config import DataConfig
from msnc.data.loci import MISSING
from msnc.network import limits
from msnc.readers.choice import LocusDraw, NoLociError
from msnc.readers.variants.bed import LONGEST_LOCUS, Mask, Span, read_regions
from msnc.readers.variants.calls import CalledLocus, called_locus
from msnc.readers.variants.records import Records, open_records
from msnc.readers.variants.reference import Reference

_MOST_BASES = 1_000_000_000
_MOST_WINDOWS = 10_000_000
# A longer sequence without any record was not called, even if a BED file names it.
_LONGEST_INVARIANT = 10_000


class Cutter:
    """Give it each file in turn. It holds no more loci than are to be drawn."""

    def __init__(
        self,
        data: DataConfig,
        species_of: Mapping[str, str],
        reference: Reference | None,
        all_sites: bool,
    ) -> None:
        check_limit(data.windows.length, LONGEST_LOCUS, "data.windows.length", "sites in a locus")
        self._data, self._species_of = data, species_of
        self._reference, self._all_sites = reference, all_sites
        self._regions = read_regions(data.regions) if data.regions else None
        self._mask = Mask(data.mask) if data.mask else None
        self._lengths = dict(reference.lengths) if reference else {}
        self._file_of: dict[str, Path] = {}
        self._draw = LocusDraw[CalledLocus](data)
        self._bases = 0

    def read(self, path: Path) -> None:
        with open_records(path, indexed=True) as records:
            records.keep_samples(self._species_of)
            if self._reference is None:
                self._lengths = records.lengths | self._lengths
            for contig in records.contigs() if records.samples else ():
                if (other := self._file_of.setdefault(contig, path)) != path:
                    raise InputError(
                        f"{path}: {contig} is in {other} too. Files may hold a chromosome each; "
                        "join those of different samples with bcftools merge"
                    )
                if self._reference:
                    self._reference.check_has(contig, path)
                for span in self._spans(contig, records):
                    self._consider(span, records)
                if (length := self._lengths.get(contig)) and records.has_record_from(length):
                    whose = "data.reference" if self._reference else "the header"
                    raise InputError(
                        f"{path}: {contig} has records beyond its length in {whose}, {length}"
                    )

    def finished(self, source: str) -> list[CalledLocus]:
        """In the order of the BED file, or else of the genome."""
        if not self._file_of:
            raise InputError(f"{source}: there are no records")
        mask = self._mask and self._mask.contigs
        for path, contigs in ((self._data.regions, self._regions), (self._data.mask, mask)):
            if contigs and contigs.keys().isdisjoint(self._file_of):
                raise InputError(
                    f"{path}: none of its sequences ({listing(contigs, 3)}) is among those of the "
                    f"variants ({listing(self._file_of, 3)}); they must be named alike"
                )
        self._read_contigs_without_records()
        order = {contig: at for at, contig in enumerate(self._lengths | self._file_of)}
        try:
            drawn = self._draw.drawn()
        except NoLociError as error:
            windows = self._data.windows
            may_miss = self._regions is None and windows.every > windows.length
            hint = "; if the windows miss the records, lower data.windows.every" * may_miss
            raise NoLociError(f"{source}: {error}{hint}") from None
        return sorted(drawn, key=lambda x: (x.span.line, order[x.span.contig]))

    def _read_contigs_without_records(self) -> None:
        """A short sequence may well not vary. A chromosome without records was not called."""
        lost = []
        for contig in self._regions or self._lengths:
            if contig in self._file_of:
                continue
            length = self._lengths.get(contig, 0)
            spans = self._regions[contig] if self._regions else []
            longest = spans[0].end - spans[0].start if spans else self._data.windows.length
            if 0 < length <= max(longest, _LONGEST_INVARIANT * bool(spans)):
                for span in self._spans(contig, None):
                    self._consider(span, None)
            elif spans:
                lost.append(contig)
        warn_about(lost, f"{self._data.regions}: sequences without any record are left out")

    def _spans(self, contig: str, records: Records | None) -> Iterator[Span]:
        length, windows = self._lengths.get(contig), self._data.windows
        if self._regions is not None:
            for span in self._regions.get(contig, ()):
                if length and span.end > length:
                    raise InputError(
                        f"{self._data.regions}, line {span.line}: {span.place} goes beyond the "
                        f"end of {contig}, at {length}"
                    )
                yield span
            return
        for start in count(0, windows.every):
            if length and start < length:
                yield Span(contig, start, min(start + windows.length, length))
            elif not length and records and records.has_record_from(start):
                yield Span(contig, start, start + windows.length)
            else:
                return
            check_limit(start // windows.every, _MOST_WINDOWS, contig, "windows")

    def _consider(self, span: Span, records: Records | None) -> None:
        draw, data = self._draw, self._data
        if not draw.considers(span.name) or not draw.has_chance(span.place):
            return
        is_callable = self._mask.covers(span) if self._mask else np.True_
        if not is_callable.any():
            return draw.reject("lying outside data.mask")
        found = records.overlapping(span) if records else []
        if len(found) < data.windows.min_records:
            return draw.reject("data.windows.min_records")
        if self._all_sites and not found:
            return draw.reject("having only missing data")
        locus = called_locus(
            span,
            found,
            records.samples if records else list(self._species_of),
            self._reference.bases(span) if self._reference else None,
            all_sites=self._all_sites,
            source=records.path if records else Path(),
        )
        if not is_callable.all():
            locus.states[:, :, ~is_callable] = MISSING
        locus.states[locus.ploidy == 1, 1] = MISSING
        is_known = locus.states != MISSING
        has_data = zip(locus.samples, is_known.any(axis=(1, 2)), strict=True)
        if not (species := {self._species_of[name] for name, has in has_data if has}):
            return draw.reject("having only missing data")
        self._check_size(locus)
        sites = int(is_known.any(axis=(0, 1)).sum()) if data.loci.min_sites else 0
        draw.offer(span.place, locus, species=len(species), sites=sites)

    def _check_size(self, locus: CalledLocus) -> None:
        if self._draw.held == self._data.loci.count:
            return
        self._bases = max(self._bases, locus.states.size)
        if self._draw.held >= min(limits.LOCI, _MOST_BASES // self._bases):
            raise InputError(
                f"data.variants: the loci would exceed the limit of {limits.LOCI:,} loci or "
                f"{_MOST_BASES:,} bases; set data.loci.count, or choose fewer individuals"
            )
