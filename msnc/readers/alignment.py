"""Rows of letters, as any format gives them, and their conversion to states."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msnc._util.errors import InputError, excerpt
from msnc.data.loci import IUPAC, MISSING

_STATE_OF = {letter: state for state, letter in enumerate(IUPAC)}
# MACSE marks a frameshift with !, and BioEdit a gap with ~.
_STATE_OF |= {"U": _STATE_OF["T"]} | dict.fromkeys("-?X!~", MISSING)
_TABLE = bytes(_STATE_OF.get(letter, 0) for letter in bytes(range(256)).upper().decode("latin-1"))
_QUOTED = re.compile(r"""'((?:[^']|'')++)'|"([^"]+)\"""")

Line = tuple[int, str]
"""A line's number and text."""


class Row(NamedTuple):
    name: str
    letters: str
    line: int


class Alignment(NamedTuple):
    """A locus under the names that its file uses. `place` locates it in messages.

    `titles` are FASTA's whole lines, if any says more than its name.
    """

    place: str
    names: tuple[str, ...]
    states: np.ndarray
    name: str | None = None
    titles: tuple[str, ...] = ()


def compact(text: str) -> str:
    return "".join(text.split())


def is_comment(line: str) -> bool:
    """As Stacks signs its files. A name may start with ``#``, but not be it."""
    return line.lstrip()[:2].rstrip() == "#"


def first_word(line: str) -> tuple[str, str]:
    """Split a line into its name, perhaps quoted, and its letters."""
    line = line.lstrip()
    if quoted := _QUOTED.match(line):
        return quoted[2] or quoted[1].replace("''", "'"), compact(line[quoted.end() :])
    name, *pieces = line.split()
    return name, "".join(pieces)


def is_dna(letters: str) -> bool:
    return letters.isascii() and 0 not in letters.encode().translate(_TABLE)


def to_alignment(rows: Sequence[Row], place: str) -> Alignment:
    """Encode rows of equal length."""
    lines: dict[str, int] = {}
    for row in rows:
        if row.name in lines:
            raise InputError(
                f"{place}, line {row.line}: duplicate name {row.name!r}, "
                f"first used on line {lines[row.name]}; a name with spaces needs quotes"
            )
        lines[row.name] = row.line
    check_letters(rows, place)
    states = "".join(row.letters for row in rows).encode().translate(_TABLE)
    return Alignment(place, tuple(lines), np.frombuffer(states, np.uint8).reshape(len(rows), -1))


def check_lengths(rows: Sequence[Row], place: str, stated: int | None = None) -> None:
    """Blame a row that differs from the `stated` length or, if none has that, from most rows."""
    lengths = Counter(len(row.letters) for row in rows if row.letters)
    if not lengths:
        raise InputError(f"{place}: the sequences are empty")
    sites = stated if stated in lengths else lengths.most_common(1)[0][0]
    if row := next((row for row in rows if len(row.letters) != sites), None):
        check_letters([row._replace(letters=row.letters.replace(".", "")) for row in rows], place)
        other = next(other for other in rows if len(other.letters) == sites)
        raise InputError(
            f"{place}, line {row.line}: {excerpt(row.name)} has {len(row.letters)} sites but "
            f"{excerpt(other.name)} has {sites}; the sequences must be aligned"
        )


def check_letters(rows: Sequence[Row], place: str) -> None:
    row = next((row for row in rows if not is_dna(row.letters)), None)
    if row is None:
        return
    letters = "".join(row.letters for row in rows).upper()
    # These letters are amino acids but not bases, and make up a third of a typical protein.
    amino_acids = sum(map(letters.count, "EFILPQ"))
    if amino_acids > 1 and amino_acids > sum(map(letters.count, "ACGTU")) / 4:
        raise InputError(f"{place}, line {row.line}: this looks like protein; only DNA is read")
    if not letters.strip("012-?") and len(letters) > 2 * len(rows):
        raise InputError(
            f"{place}, line {row.line}: these are markers coded as 0, 1 and 2, and only DNA is "
            "read; give the whole alignments of loci, or the VCF as data.variants"
        )
    # Up to the first illegal letter, each is one byte.
    site = row.letters.encode().translate(_TABLE).index(0)
    letter = row.letters[site]
    hint = (
        "; write out the base, or '-' for a gap"
        if letter == "."
        else "; write N for an unknown base"
    )
    raise InputError(
        f"{place}, line {row.line}: illegal character {letter!r} at site {site + 1} of "
        f"{excerpt(row.name)}, near {row.letters[max(0, site - 10) : site + 10]!r}{hint}"
    )
