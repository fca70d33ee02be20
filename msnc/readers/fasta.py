"""FASTA: one locus per file."""

import re
from collections.abc import Container, Iterable, Sequence

from msnc._util.errors import InputError, check_limit, excerpt
from msnc._util.log import warn_about
from msnc.network import limits
from msnc.readers.alignment import (
    Alignment,
    Row,
    check_lengths,
    compact,
    first_word,
    is_comment,
    to_alignment,
)

_BINOMIAL = re.compile(r"([A-Z][a-z]*+\.?) ++([a-z]{3,}+)(?!\S)")


def parse_fasta(text: str, source: str, known: Container[str] = ()) -> Alignment:
    """A name is the first word after ``>``, unless it is quoted or the whole line is `known`."""
    records: list[tuple[str, list[str], int]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):
            if not (title := line[1:].strip()):
                raise InputError(f"{source}, line {number}: a sequence has no name")
            records.append((title, [], number))
            check_limit(len(records), limits.TIPS, source, "sequences")
        elif line and not line.startswith(";") and not is_comment(line):
            if not records:
                raise InputError(f"{source}, line {number}: expected '>', not {excerpt(line)}")
            records[-1][1].append(compact(line))
    titles = [title for title, _, _ in records]
    names = [title if title in known else first_word(title)[0] for title in titles]
    has_more = names != titles
    if has_more and len(set(names)) < len(names):
        names = _renamed(names, titles, _genera_of_several([titles]))
    rows = [Row(x, "".join(pieces), at) for x, (_, pieces, at) in zip(names, records, strict=True)]
    check_lengths(rows, source)
    return to_alignment(rows, source)._replace(titles=tuple(titles) if has_more else ())


def with_congeners_apart(alignments: Sequence[Alignment]) -> list[Alignment]:
    """The first word of ``>Pan troglodytes`` and of ``>Pan paniscus`` would make them one."""
    if not (genera := _genera_of_several(x.titles for x in alignments)):
        return list(alignments)
    warn_about(sorted(genera), "Names keep their second word, since several species share a genus")
    return [
        x._replace(names=tuple(_renamed(x.names, x.titles, genera))) if x.titles else x
        for x in alignments
    ]


def _genera_of_several(files: Iterable[Sequence[str]]) -> set[str]:
    epithets: dict[str, set[str]] = {}
    for titles in files:
        pairs = [found.groups() for found in map(_BINOMIAL.match, titles) if found]
        # A second word that all rows of a file share is its gene.
        if len(pairs) > 1 and len({epithet for _, epithet in pairs}) == 1:
            continue
        for genus, epithet in pairs:
            epithets.setdefault(genus, set()).add(epithet)
    return {genus for genus, found in epithets.items() if len(found) > 1}


def _renamed(names: Sequence[str], titles: Sequence[str], genera: Container[str]) -> list[str]:
    return [
        " ".join(found.groups()) if name in genera and (found := _BINOMIAL.match(title)) else name
        for name, title in zip(names, titles, strict=True)
    ]
