"""FASTA: one locus per file."""

from collections.abc import Container

from msnc._util.errors import InputError, excerpt
from msnc.readers.alignment import (
    Alignment,
    Row,
    check_count,
    check_lengths,
    first_word,
    squeeze,
    to_alignment,
)


def parse_fasta(text: str, source: str, known: Container[str] = ()) -> Alignment:
    """A name is the first word after ``>``, unless it is quoted or the whole line is `known`."""
    records: list[tuple[str, list[str], int]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):
            if not (name := _name(line[1:].strip(), known)):
                raise InputError(f"{source}, line {number}: a sequence has no name")
            records.append((name, [], number))
            check_count(len(records), source)
        elif line and not line.startswith(";"):
            if not records:
                raise InputError(f"{source}, line {number}: expected '>', not {excerpt(line)}")
            records[-1][1].append(squeeze(line))
    rows = [Row(name, "".join(pieces), number) for name, pieces, number in records]
    check_lengths(rows, source)
    return to_alignment(rows, source)


def _name(title: str, known: Container[str]) -> str:
    if not title or title in known:
        return title
    return first_word(title)[0]
