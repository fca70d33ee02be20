"""From the records of a locus to the two haplotypes of each sample."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from msnc._util.errors import InputError, excerpt
from msnc.data.loci import IUPAC, MISSING
from msnc.readers.variants.bed import Span
from msnc.readers.variants.reference import STATE_OF_BASE

# What a record says of one site of a haplotype. The low bits are a base other than the reference's.
# Records may overlap, so these are joined by "or": another base counts before unknown, and that
# before the reference's base.
_NOTHING, _AS_REFERENCE, _UNKNOWN = 0, 16, 32
_NO_ALLELE = {".", "<NON_REF>", "<*>", "<X>"}
_BASES = re.compile("[ACGTUNRYKMSWBDHV]+")
_SEPARATOR = re.compile("[/|]")
# Without a call at so many records, a sample was not sequenced at the locus.
_FEWEST_UNCALLED = 2

Column = tuple[int, ...]
"""What is said of a site by a missing call, by the allele REF, and by each of ALT."""


class CalledLocus(NamedTuple):
    """`ploidy` and the phase have an entry for each of `samples`.

    Attributes
    ----------
    states
        [samples, 2, sites] With 0 where all have the reference's base, but that is not known.
    ploidy
        0 if the sample has no call.
    is_phased, is_unphased
        Whether any call is written as phased; whether any heterozygote's phase is unknown.
    records
        How many there are, whether or not they pass their filters.
    bases
        [16] How often REF has each state.
    """

    span: Span
    samples: Sequence[str]
    states: np.ndarray
    ploidy: np.ndarray
    is_phased: np.ndarray
    is_unphased: np.ndarray
    records: int
    bases: np.ndarray


def is_invariant(alternatives: str) -> bool:
    return _NO_ALLELE.issuperset(alternatives.split(","))


def _as_aligned(reference: str, allele: str) -> list[int]:
    """What an allele says of each site of REF. Inserted bases have no site."""
    if not _BASES.fullmatch(allele):
        return [_UNKNOWN] * len(reference)
    if len(allele) == len(reference):
        pairs = zip(reference, allele, strict=True)
        return [_AS_REFERENCE if a == b else STATE_OF_BASE.get(b, _UNKNOWN) for a, b in pairs]
    shortest, before, after = min(len(reference), len(allele)), 0, 0
    while after < shortest - 1 and reference[-1 - after] == allele[-1 - after]:
        after += 1
    while before < shortest - after and reference[before] == allele[before]:
        before += 1
    changed = len(reference) - before - after
    return [_AS_REFERENCE] * before + [_UNKNOWN] * changed + [_AS_REFERENCE] * after


@lru_cache(maxsize=4096)
def _columns(reference: str, alternatives: str) -> tuple[tuple[Column, ...], Column]:
    """One for each site of REF, and one for the further sites up to the record's END."""
    alleles = [] if alternatives == "." else alternatives.split(",")
    said = [_as_aligned(reference, allele) for allele in (reference, *alleles)]
    within = tuple(zip([_UNKNOWN] * len(reference), *said, strict=True))
    # A block of a gVCF speaks for all its sites; a structural variant only against its carriers'.
    others = (_UNKNOWN, _AS_REFERENCE) if is_invariant(alternatives) else (_NOTHING, _NOTHING)
    return within, (*others, *[_UNKNOWN] * len(alleles))


class _Genotypes(dict[str, int]):
    """Numbers the distinct texts of GT. `table` has their alleles from 1, ploidy and phase."""

    def __init__(self) -> None:
        super().__init__()
        self.table: list[tuple[int, int, int, bool]] = []

    def __missing__(self, text: str) -> int:
        alleles = [int(x) + 1 if x.isdecimal() else 0 for x in _SEPARATOR.split(text.lstrip("/|"))]
        first, second, *_ = *alleles, 0
        self.table.append((first, second, len(alleles) * any(alleles), "|" in text))
        return self.setdefault(text, len(self))


class _Table:
    """The records of a locus as flat lists: the calls by record, and a `Column` by site of each."""

    def __init__(self, span: Span, samples: int) -> None:
        self.span, self.genotypes = span, _Genotypes()
        self.places: list[str] = []
        self.calls: list[int] = []
        self.phase_sets: list[set[str]] = [set() for _ in range(samples)]
        self.entries: list[tuple[int, int, int, int, int]] = []
        self.values: list[int] = []
        self.filtered: list[int] = []

    def add(self, record: Any) -> None:
        # pysam's objects for single calls are twenty times slower than splitting the text.
        _, position, _, ref, alt, _, filters, info, *calls = str(record).rstrip("\n").split("\t")
        number, ref, span = len(self.places), ref.upper(), self.span
        self.places.append(position)
        if not _BASES.fullmatch(ref):
            raise InputError(f"REF must be bases, not {excerpt(ref)}")
        if info.startswith("snp_columns="):
            raise InputError(
                "these haplotypes of Stacks have only the sites that vary; give "
                "populations.samples.fa (from --fasta-samples), or populations.snps.vcf"
            )
        if len(calls) != len(self.phase_sets) + 1:
            raise InputError("the record lacks its genotypes")
        if filters not in ("PASS", "."):
            self.filtered.append(number)
            calls = ["GT", *"." * len(self.phase_sets)]
        texts = calls[1:] if calls[0] == "GT" else self._trusted(calls[0].split(":"), calls[1:])
        self.calls += map(self.genotypes.__getitem__, texts)
        within, beyond = _columns(ref, alt.upper())
        start = record.start
        for site in range(max(start, span.start), min(record.stop, span.end)):
            is_within = site - start < len(ref)
            column = within[site - start] if is_within else beyond
            base = STATE_OF_BASE.get(ref[site - start], MISSING) if is_within else 0
            self.entries.append((number, site - span.start, base, len(self.values), len(column)))
            self.values += column

    def _trusted(self, keys: list[str], calls: list[str]) -> list[str]:
        """GT, unless the call failed a filter or, as GATK writes missing calls, has no reads."""
        if "GT" not in keys:
            raise InputError(
                f"FORMAT is {excerpt(':'.join(keys))}, but the genotypes GT are needed"
            )
        fields = dict(
            zip(keys, zip(*(call.split(":") for call in calls), strict=False), strict=False)
        )
        texts = fields["GT"]
        if "DP" in fields:
            texts = tuple("." if n == "0" else x for x, n in zip(texts, fields["DP"], strict=True))
        if "FT" in fields:
            passed = (found in ("PASS", ".") for found in fields["FT"])
            texts = tuple(x if ok else "." for x, ok in zip(texts, passed, strict=True))
        for sets, text, name in zip(self.phase_sets, texts, fields.get("PS", ()), strict=False):
            if len(set(text.lstrip("|").split("|"))) > 1:
                sets.add(name)
        return list(texts)


def called_locus(
    span: Span,
    records: Sequence[Any],
    samples: Sequence[str],
    reference: np.ndarray | None,
    *,
    all_sites: bool,
    source: Path,
) -> CalledLocus:
    """`reference` has the bases of the locus. Of `all_sites`, one without a record is missing."""
    table = _Table(span, len(samples))

    def error(record: int, cause: object) -> InputError:
        return InputError(f"{source}, at {span.contig}:{table.places[record]}: {cause}")

    for record in records:
        try:
            table.add(record)
        except InputError as fault:
            raise error(-1, fault) from None
    calls = np.array(table.genotypes.table, int).reshape(-1, 4)[table.calls]
    calls = calls.reshape(len(records), len(samples), 4)
    rows, sites, bases, offsets, widths = np.array(table.entries, int).reshape(-1, 5).T
    alleles, ploidy, has_bar = calls[rows, :, :2], calls[:, :, 2], calls[:, :, 3] > 0
    for at, sample in np.argwhere(ploidy > 2)[:1]:
        cause = f"{samples[sample]} has {ploidy[at, sample]} alleles, and at most two are read"
        raise error(at, f"{cause}; leave it out with data.exclude")
    for at, sample, _ in np.argwhere(alleles >= widths[:, None, None])[:1]:
        cause = f"{samples[sample]} has allele {alleles[at, sample].max() - 1}"
        raise error(rows[at], f"{cause}, but ALT lists {widths[at] - 2}")
    if reference is None:
        reference = np.zeros(span.end - span.start, np.uint8)
        reference[sites[bases > 0]] = bases[bases > 0]
    for at in np.flatnonzero((bases > 0) & (bases & reference[sites] == 0))[:1]:
        raise error(
            rows[at],
            f"REF has {IUPAC[bases[at]]} where data.reference has {IUPAC[reference[sites[at]]]}; "
            "give the genome on which the variants were called",
        )

    said = np.array(table.values, np.uint8)[offsets[:, None, None] + alleles]
    differ = (said[..., 0] != said[..., 1]) & (said < _UNKNOWN).all(axis=2)
    is_unphased = (differ & ~has_bar[rows] & (ploidy[rows] == 2)).any(axis=0)
    is_unphased |= [len(sets) > 1 for sets in table.phase_sets]
    states = np.empty((len(samples), 2, len(reference)), np.uint8)
    states[:] = MISSING if all_sites else reference
    if len(sites):
        order = np.argsort(sites, kind="stable")
        listed, firsts = np.unique(sites[order], return_index=True)
        cells = np.bitwise_or.reduceat(said[order], firsts).transpose(1, 2, 0)
        states[:, :, listed] = _states(cells, reference[listed], all_sites)
    most = ploidy.max(axis=0, initial=0)
    if len(records) - len(table.filtered) >= _FEWEST_UNCALLED:
        states[most == 0] = MISSING
    is_phased, seen = np.asarray(has_bar.any(axis=0)), np.bincount(bases, minlength=16)
    return CalledLocus(span, samples, states, most, is_phased, is_unphased, len(records), seen)


def _states(cells: np.ndarray, reference: np.ndarray, all_sites: bool) -> np.ndarray:
    """[samples, 2, sites]"""
    other = cells & MISSING
    is_unknown = (cells >= _UNKNOWN) | ((cells == _NOTHING) & all_sites)
    states = np.where(other, other, np.where(is_unknown, MISSING, reference)).astype(np.uint8)
    # A site with three alleles may be split into two records, each with the unphased call 0/1.
    count = np.bitwise_count(other)
    for sample, copy, site in np.argwhere(count > 1):
        both = int(other[sample, copy, site])
        if count[sample, :, site].sum() == 2 and not is_unknown[sample, 1 - copy, site]:
            states[sample, :, site] = both & -both, both & (both - 1)
        else:
            states[sample, copy, site] = MISSING
    return states
