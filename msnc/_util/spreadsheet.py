"""Users' names in tables that a spreadsheet may open."""

import csv
from collections.abc import Iterable
from pathlib import Path

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_table(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """With tabs between the cells. Names should go through `as_text`."""
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(rows)


def as_text(name: str) -> str:
    """The name on one line, with an apostrophe in front if it would be taken for a formula.

    >>> as_text("=1+1"), as_text("locus-1")
    ("'=1+1", 'locus-1')
    """
    name = printable(name)
    return "'" + name if name.lstrip().startswith(_FORMULA_STARTS) else name


def from_text(cell: str) -> str:
    """The reverse of `as_text`.

    >>> from_text("'=a"), from_text("'t Hart")
    ('=a', "'t Hart")
    """
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip().startswith(_FORMULA_STARTS) else cell


def printable(name: str) -> str:
    """With spaces for tabs, line ends and other control characters, which also break XML."""
    return "".join(letter if letter.isprintable() else " " for letter in name)
