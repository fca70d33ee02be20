"""PHYLIP, with any number of loci one after another.

The header says neither how rows are laid out nor where names end. So each reading is tried, and
the one that gives the stated number of rows and sites is taken.
"""

import re
from collections.abc import Callable, Iterator

from msnc._util.errors import InputError, check_limit, excerpt
from msnc.network import limits
from msnc.readers.alignment import (
    Alignment,
    Line,
    Row,
    check_letters,
    compact,
    first_word,
    is_comment,
    is_dna,
    to_alignment,
)
from msnc.readers.formats import PHYLIP_HEADER

_WIDE_GAP = re.compile(r"\t|  ")

Splitter = Callable[[str], tuple[str, str]]


def parse_phylip(text: str, source: str) -> Iterator[Alignment]:
    for index, (number, header, lines) in enumerate(_blocks(text, source), 1):
        place = f"{source}, locus {index}"
        count, sites = int(header[1]), int(header[2])
        if not count or not sites:
            raise InputError(f"{place}, line {number}: the header gives no sequences or no sites")
        check_limit(count, limits.TIPS, place, "sequences")
        if len(lines) < count:
            raise InputError(
                f"{place}, line {number}: the locus is truncated: its header promises {count} "
                f"sequences, but {len(lines)} line(s) follow"
            )
        layout = (header[3] or "").upper()
        yield to_alignment(_rows(lines, count, sites, layout, place, number), place)


def _blocks(text: str, source: str) -> list[tuple[int, re.Match[str], list[Line]]]:
    blocks: list[tuple[int, re.Match[str], list[Line]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if header := PHYLIP_HEADER.fullmatch(line.strip()):
            blocks.append((number, header, []))
            check_limit(len(blocks), limits.LOCI, source, "loci")
        elif is_comment(line):
            continue
        elif blocks and line.strip():
            blocks[-1][2].append((number, line))
        elif line.strip():
            raise InputError(
                f"{source}, line {number}: expected the numbers of sequences and sites, "
                f"not {excerpt(line)}"
            )
    return blocks


def _rows(
    lines: list[Line], count: int, sites: int, layout: str, place: str, header_line: int
) -> list[Row]:
    tried = []
    for split in (first_word, _up_to_wide_gap, _ten_columns):
        readings = []
        if len(lines) == count or (layout != "S" and len(lines) % count == 0):
            readings.append(_interleaved(lines, count, split))
        if len(lines) > count and (layout != "I" or not readings):
            readings.append(_sequential(lines, sites, split))
        fitting = [
            rows
            for rows in readings
            if len(rows) == count
            and all(row.name and len(row.letters) == sites and is_dna(row.letters) for row in rows)
        ]
        if len(fitting) == 2 and fitting[0] != fitting[1]:
            raise InputError(
                f"{place}, line {header_line}: the locus reads both as interleaved and as "
                "sequential; add I or S to the end of its header"
            )
        if fitting:
            return fitting[0]
        tried += readings
    closest = max(tried, key=lambda rows: sum(len(row.letters) == sites for row in rows))
    raise _misfit(closest, count, sites, place, header_line)


def _misfit(rows: list[Row], count: int, sites: int, place: str, header_line: int) -> InputError:
    for index, row in enumerate(rows):
        if len(row.letters) != sites or not row.name:
            check_letters(rows[: min(index + 1, count)], place)
            if index >= count:
                cause = f"unexpected text after the last sequence, starting {excerpt(row.name)}"
            elif not row.name:
                cause = "a sequence has no name"
            else:
                cause = (
                    f"{excerpt(row.name)} has {len(row.letters)} sites, "
                    f"but the header on line {header_line} says {sites}; "
                    "the sequences must be aligned"
                )
            return InputError(f"{place}, line {row.line}: {cause}")
    check_letters(rows, place)
    return InputError(
        f"{place}, line {header_line}: the header promises {count} sequences, "
        f"but {len(rows)} follow"
    )


def _interleaved(lines: list[Line], count: int, split: Splitter) -> list[Row]:
    rows = []
    for index, (number, line) in enumerate(lines[:count]):
        name, letters = split(line)
        rest = [later for _, later in lines[index + count :: count]]
        rows.append((name, letters, number, rest))
    # Some programs repeat the names in every block.
    named = all(split(later)[0] == name for name, _, _, rest in rows for later in rest)
    return [
        Row(
            name,
            letters + "".join(split(x)[1] if named else compact(x) for x in rest),
            number,
        )
        for name, letters, number, rest in rows
    ]


def _sequential(lines: list[Line], sites: int, split: Splitter) -> list[Row]:
    rows = []
    index = 0
    while index < len(lines):
        number, line = lines[index]
        name, letters = split(line)
        pieces, length = [letters], len(letters)
        index += 1
        while length < sites and index < len(lines):
            piece = compact(lines[index][1])
            if length + len(piece) > sites and not is_dna(piece):
                break  # the next name: this row is short
            pieces.append(piece)
            length += len(piece)
            index += 1
        rows.append(Row(name, "".join(pieces), number))
    return rows


def _up_to_wide_gap(line: str) -> tuple[str, str]:
    """Names may hold single spaces, as in PAML and BPP."""
    name, *rest = _WIDE_GAP.split(line.strip(), maxsplit=1)
    return (name.strip(), compact(rest[0])) if rest else first_word(line)


def _ten_columns(line: str) -> tuple[str, str]:
    """Names fill ten columns and may touch the sequence, as in PHYLIP itself."""
    words = line[:10].split()
    if len(words) > 1 and line[9:10].strip() and is_dna(words[-1]):
        # A short name and the first bases. Taking them as a name would hide a wrong header.
        return first_word(line)
    return line[:10].strip(), compact(line[10:])
