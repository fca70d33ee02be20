"""RAD loci, many to a file: ipyrad's ``.loci`` and ``.alleles``, G-PhoCS, and Stacks' FASTA."""

import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import NamedTuple

from msnc._util.errors import InputError, check_limit, excerpt
from msnc._util.log import warn_about
from msnc.data.diploids import tip_names
from msnc.network import limits
from msnc.readers.alignment import Alignment, Row, check_lengths, compact, first_word, to_alignment
from msnc.readers.formats import GPHOCS_HEADER, LOCUS_NUMBER, STACKS_TITLE, Kind


class RadLoci(NamedTuple):
    """`owners` has the individual of each row that is one of its two haplotypes."""

    alignments: list[Alignment]
    owners: dict[str, str]


def parse_rad(kind: Kind, text: str, source: str, known: Container[str] = ()) -> RadLoci:
    """`known` are the names in the species map."""
    if kind == "stacks":
        return _parse_stacks(text, source)
    if kind == "gphocs":
        return RadLoci(list(_parse_gphocs(text, source)), {})
    alignments = list(_parse_ipyrad(text, source))
    if len({x.name for x in alignments}) < len(alignments):
        alignments = [x._replace(name=f"locus{at}") for at, x in enumerate(alignments)]
    # Samples may themselves be called x_0 and x_1, so the name of the file counts too.
    name = Path(source).name
    is_paired = ("alleles" in name or ".loci" not in name) and all(map(_is_paired, alignments))
    rows = {row for x in alignments for row in x.names} if is_paired else set()
    return RadLoci(alignments, {row: row[:-2] for row in rows if row not in known})


def _is_paired(alignment: Alignment) -> bool:
    samples = {name[:-2] for name in alignment.names}
    return set(alignment.names) == {f"{name}_{copy}" for name in samples for copy in "01"}


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line and line[:2].rstrip() != "#":
            yield number, line


def _locus(rows: list[Row], name: str, source: str, index: int) -> Alignment:
    place = f"{source}, {name}"
    check_limit(index, limits.LOCI, source, "loci")
    check_limit(len(rows), limits.TIPS, place, "sequences")
    check_lengths(rows, place)
    return to_alignment(rows, place)._replace(name=name)


def _parse_ipyrad(text: str, source: str) -> Iterator[Alignment]:
    """A line that starts with ``//`` ends each locus. pyRAD puts ``>`` before each name."""
    rows: list[Row] = []
    index = 0
    for number, line in _lines(text):
        if not line.startswith("//"):
            rows.append(Row(*first_word(line.removeprefix(">") or line), number))
        elif rows:
            found = LOCUS_NUMBER.search(line[-1000:])
            yield _locus(rows, f"locus{found[1] if found else index}", source, index := index + 1)
            rows = []
    if rows:
        raise InputError(
            f"{source}, line {rows[-1].line}: the file is truncated: no line with // ends its "
            "last locus"
        )


def _parse_gphocs(text: str, source: str) -> Iterator[Alignment]:
    """The number of loci, and then above each its name and its numbers of sequences and sites."""
    lines = _lines(text)
    first, promised = next(lines)
    index = 0
    for index, (number, line) in enumerate(lines, 1):
        if not (header := GPHOCS_HEADER.fullmatch(line)):
            raise InputError(
                f"{source}, line {number}: expected the name of a locus and its numbers of "
                f"sequences and sites, not {excerpt(line)}"
            )
        name, count, sites = header[1], int(header[2]), int(header[3])
        rows: list[Row] = []
        while len(rows) < count:
            at, row = next(lines, (0, ""))
            if not row or GPHOCS_HEADER.fullmatch(row):
                raise InputError(
                    f"{source}, line {number}: the header of {name} promises {count} sequences, "
                    f"but {len(rows)} follow"
                )
            rows.append(Row(*first_word(row), at))
        locus = _locus(rows, name, source, index)
        if locus.states.shape[1] != sites:
            raise InputError(
                f"{source}, line {number}: the header of {name} says {sites} sites, but the "
                f"sequences have {locus.states.shape[1]}"
            )
        yield locus
    if index != int(promised):
        raise InputError(f"{source}, line {first}: announces {promised} loci, but {index} follow")


def _stacks_alleles(text: str, source: str) -> dict[str, dict[str, list[Row]]]:
    """By locus and sample."""
    records: list[tuple[re.Match[str], list[str], int]] = []
    for number, line in _lines(text):
        if title := STACKS_TITLE.match(line):
            records.append((title, [], number))
        elif line.startswith(">") or not records:
            raise InputError(
                f"{source}, line {number}: expected a title like "
                f">CLocus_1_Sample_2_Locus_1_Allele_0 [name], not {excerpt(line)}"
            )
        else:
            records[-1][1].append(compact(line))
    loci: dict[str, dict[str, list[Row]]] = {}
    for title, pieces, number in records:
        sample = (title[3] or "").strip() or title[2]
        loci.setdefault(title[1], {}).setdefault(sample, []).append(
            Row(sample, "".join(pieces), number)
        )
    return loci


def _parse_stacks(text: str, source: str) -> RadLoci:
    """Stacks 1 writes a homozygote once, and may give a sample more than two alleles."""
    loci = _stacks_alleles(text, source)
    samples = {sample: sample for found in loci.values() for sample in found}
    is_diploid = any(len(rows) > 1 for found in loci.values() for rows in found.values())
    tips = tip_names(samples, samples if is_diploid else ())
    alignments, crowded = [], []
    for index, (name, found) in enumerate(loci.items(), 1):
        crowded += [f"{sample} in {name}" for sample, rows in found.items() if len(rows) > 2]
        kept = [
            row._replace(name=tip)
            for sample, rows in found.items()
            if len(rows) <= 2
            for tip, row in zip(tips[sample], (rows[0], rows[-1]), strict=False)
        ]
        alignments += [_locus(kept, name, source, index)] if kept else []
    if not alignments:
        raise InputError(f"{source}: every sample has more than two alleles at every locus")
    warn_about(crowded, f"{source}: samples with more than two alleles at a locus are left out")
    owners = {tip: sample for sample, own in tips.items() for tip in own if is_diploid}
    return RadLoci(alignments, owners)
