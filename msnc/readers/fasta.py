"""FASTA: one locus per file."""

from collections.abc import Container

from msnc._util.errors import InputError, check_limit, excerpt
from msnc.network import limits
from msnc.readers.alignment import Alignment, Row, check_lengths, compact, first_word, to_alignment


def parse_fasta(text: str, source: str, known: Container[str] = ()) -> Alignment:
    """A name is the first word after ``>``, unless it is quoted or the whole line is `known`."""
    records: list[tuple[str, list[str], int]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):
            if not (title := line[1:].strip()):
                raise InputError(f"{source}, line {number}: a sequence has no name")
            records.append((title if title in known else first_word(title)[0], [], number))
            check_limit(len(records), limits.TIPS, source, "sequences")
        elif line and not line.startswith(";"):
            if not records:
                raise InputError(f"{source}, line {number}: expected '>', not {excerpt(line)}")
            records[-1][1].append(compact(line))
    rows = [Row(name, "".join(pieces), number) for name, pieces, number in records]
    check_lengths(rows, source)
    return to_alignment(rows, source)
