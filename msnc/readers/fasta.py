"""FASTA: one locus per file."""

from collections import Counter
from collections.abc import Container

from msnc.errors import InputError, excerpt
from msnc.readers.alignment import Alignment, Row, check_letters, to_alignment


def parse_fasta(text: str, source: str, known: Container[str] = ()) -> Alignment:
    """A name is the first word after ``>``, unless it is quoted or the whole line is `known`."""
    records: list[tuple[str, list[str], int]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):
            if not (name := _name(line[1:].strip(), known)):
                raise InputError(f"{source}, line {number}: a sequence has no name")
            records.append((name, [], number))
        elif line and not line.startswith(";"):
            if not records:
                raise InputError(f"{source}, line {number}: expected '>', not {excerpt(line)}")
            records[-1][1].extend(line.split())
    rows = [Row(name, "".join(pieces), number) for name, pieces, number in records]
    lengths = Counter(len(row.letters) for row in rows if row.letters)
    if not lengths:
        raise InputError(f"{source}: the sequences are empty")
    sites = lengths.most_common(1)[0][0]
    for row in rows:
        if len(row.letters) != sites:
            check_letters(rows, source)
            other = next(other for other in rows if len(other.letters) == sites)
            raise InputError(
                f"{source}, line {row.line}: {row.name!r} has {len(row.letters)} sites but "
                f"{other.name!r} has {sites}; the sequences must be aligned"
            )
    return to_alignment(rows, source)


def _name(title: str, known: Container[str]) -> str:
    if not title or title in known:
        return title
    if title[0] in "'\"" and title[0] in title[1:]:
        return title[1 : title.index(title[0], 1)]
    return title.split()[0]
