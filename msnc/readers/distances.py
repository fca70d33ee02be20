"""A matrix of times in PHYLIP, CSV or TSV, square or triangular."""

import csv
import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from msnc._util.errors import InputError, excerpt, listing
from msnc._util.spreadsheet import from_text
from msnc._util.text import read_text

_UNKNOWN = ("", "na", "n/a", "#n/a", "nan", "?", "-")
_ASYMMETRY = 1e-6
_MOST_TITLE_LINES = 10
# A name may start with # too. Excel's "sep=" names the delimiter.
_REMARK = re.compile(r"\s*+#(?![^\t]*+(?:\t(?:[0-9][0-9.e+-]*+|NA))++$)|\"?sep=")
_ZERO = re.compile(r"0++(?:[.,]0*+)?(?:[eE][+-]?0++)?")
_BLANK = re.compile(r'[\s,;"]*+')
_QUOTED = re.compile(r'"[^"]*+"')
# Thousands in groups, and then perhaps decimals, by the decimal mark.
_GROUPED = {
    ".": re.compile(r"[1-9][0-9]{0,2}(?:[,' \u2019][0-9]{3})++(?:\.[0-9]*+)?"),
    ",": re.compile(r"[1-9][0-9]{0,2}(?:[.' \u2019][0-9]{3})++(?:,[0-9]*+)?"),
}
_PLAIN = {mark: re.compile(rf"-?[0-9]*+[{mark}][0-9]*+(?:[eE][+-]?[0-9]++)?") for mark in ".,"}

Row = tuple[str, str, list[str]]
"""Place, name and cells."""


def read_distances(path: Path) -> tuple[dict[str, str], np.ndarray]:
    """The place of each name's row, and the symmetric times, which are infinite where unknown."""
    table, delimiter = _table(path)
    rows = _with_plain_numbers(_rows(table), delimiter)
    places: dict[str, str] = {}
    for place, name, _ in rows:
        if places.setdefault(name, place) != place:
            raise InputError(f"{place}: {name!r} has a row already")
    return places, _symmetric(rows)


def _table(path: Path) -> tuple[list[Row], str]:
    lines = [
        (f"{path}, line {number}", line)
        for number, line in enumerate(read_text(path).split("\n"), 1)
        if not _BLANK.fullmatch(line) and not _REMARK.match(line)
    ]
    if len(lines) < 2:
        raise InputError(f"{path}: expected a matrix with a row for each of two or more species")
    mark, table = _delimiter([line for _, line in lines]), []
    for place, line in lines:
        try:
            cells = next(
                csv.reader(
                    [line.strip() if mark == " " else line], delimiter=mark, skipinitialspace=True
                )
            )
        except csv.Error as error:
            raise InputError(f"{place}: is not a row of a matrix: {error}") from None
        name, *rest = (from_text(cell.strip()) for cell in cells)
        table.append((place, name, rest))
    return table, mark


def _delimiter(lines: list[str]) -> str:
    """The one that most lines have. A title or a name may hold another."""
    bare = [_QUOTED.sub("name", line).strip() for line in lines]
    for mark in "\t;,":
        having = [line for line in bare if mark in line]
        # Between spaces, a comma is part of a number.
        if mark == "," and all(
            re.fullmatch(r"[^\s,]++(?: ++[0-9][0-9.,eE+-]*+)++", x) for x in having
        ):
            continue
        if 2 * len(having) >= len(bare) - 1 and any(mark in line for line in bare[-3:]):
            return mark
    return " "


def _rows(table: list[Row]) -> list[Row]:
    """Without the count or the names of the columns, and any title above those."""
    if _is_bare(table):
        raise InputError(f"{table[0][0]}: the matrix has no names; put them in a first line")
    for start, (place, name, cells) in enumerate(table[:_MOST_TITLE_LINES]):
        below, header = table[start + 1 :], [cell for cell in (name, *cells) if cell]
        if name.isdecimal() and len(header) == 1:
            below = _unwrapped(below) if len(below) > int(name) else below
            if len(below) != int(name):
                raise InputError(f"{place}: announces {name} rows, but {len(below)} follow")
            return below
        if len(below) == len(header) and _is_bare(below):
            return [(at, x, [y, *z]) for x, (at, y, z) in zip(header, below, strict=True)]
        if rows := _under(header, below) or _under(header[1:], below):
            return rows
        if _has_numbers(table[start]):
            break
    place, first, rest = table[0]
    columns, names = {cell.casefold() for cell in rest}, [row[1] for row in table[1:]]
    if first and (all(map(_is_value, rest)) or columns.isdisjoint(map(str.casefold, names))):
        return table
    extra = [
        repr(name) for name in names if name.casefold() not in {"", first.casefold(), *columns}
    ]
    raise InputError(
        f"{place}: the columns must be named as the rows are, in the same order"
        + f"; no column is called {listing(extra, 3)}" * bool(extra)
    )


def _is_bare(rows: list[Row]) -> bool:
    """Whether they are a square of numbers alone, as R and NumPy may write it."""
    return len(rows) > 1 and all(
        len(cells) == len(rows) - 1 and _is_value(name) and _ZERO.fullmatch([name, *cells][index])
        for index, (_, name, cells) in enumerate(rows)
    )


def _under(header: list[str], below: list[Row]) -> list[Row]:
    """The rows that `header` names, if that leaves no number out. Notes may lie around them."""
    size = 0
    while (
        size < min(len(header), len(below)) and header[size].casefold() == below[size][1].casefold()
    ):
        size += 1
    notes = [*below[size:], *((at, name, cells[size:]) for at, name, cells in below[:size])]
    if size < 2 or any(map(_has_numbers, notes)):
        return []
    return [(place, name, cells[:size]) for place, name, cells in below[:size]]


def _has_numbers(row: Row) -> bool:
    """And nothing else beside its name."""
    cells = [cell for cell in row[2] if cell]
    return bool(cells) and all(_is_value(re.sub("[,' ]", "", cell)) for cell in cells)


def _with_plain_numbers(rows: list[Row], delimiter: str) -> list[Row]:
    decimal = _decimal_mark(((at, cell) for at, _, cells in rows for cell in cells), delimiter)

    def plain(cell: str) -> str:
        if _GROUPED[decimal].fullmatch(cell):
            cell = re.sub(f"[^0-9{decimal}]", "", cell)
        return cell.replace(decimal, ".") if _PLAIN[decimal].fullmatch(cell) else cell

    return [(place, name, list(map(plain, cells))) for place, name, cells in rows]


def _decimal_mark(cells: Iterable[tuple[str, str]], delimiter: str) -> str:
    """Any number that can be read in only one way decides for all."""
    shown: dict[str, tuple[str, str]] = {}
    doubtful: dict[str, tuple[str, str]] = {}
    has_hundreds = False
    for place, cell in cells:
        if not (written := {".", ","}.intersection(cell)):
            has_hundreds |= len(cell) == 3 and cell.isdecimal()
            continue
        marks = [x for x in ".," if _GROUPED[x].fullmatch(cell) or _PLAIN[x].fullmatch(cell)]
        if len(marks) == 1:
            shown.setdefault(marks[0], (place, cell))
        elif marks:
            doubtful.setdefault(written.pop(), (place, cell))
    if len(shown) == 2:
        raise InputError(
            f"{shown[','][0]}: {excerpt(shown[','][1])} has a decimal comma, but "
            f"{excerpt(shown['.'][1])} has a point; write all numbers in one way"
        )
    # Semicolons go with decimal commas. But beside 900, 1.200 may be the larger anywhere.
    usual = "," if delimiter == ";" else "."
    for mark, (place, cell) in {} if shown else doubtful.items():
        if mark != usual or has_hundreds:
            raise InputError(
                f"{place}: {cell!r} is ambiguous, since {mark!r} may mark thousands or decimals; "
                f"write {cell.replace(mark, '')} or {cell.replace(mark, '.')}0"
            )
    return next(iter(shown), usual)


def _unwrapped(lines: list[Row]) -> list[Row]:
    """PHYLIP continues a long row on lines without a name."""
    rows = lines[:1]
    for place, name, cells in lines[1:]:
        if _is_value(name):
            rows[-1][2].extend([name, *cells])
        else:
            rows.append((place, name, cells))
    return rows


def _is_value(cell: str) -> bool:
    try:
        return cell.lower() in _UNKNOWN or 0 <= float(cell) < math.inf
    except ValueError:
        return False


def _symmetric(rows: list[Row]) -> np.ndarray:
    size = len(rows)
    # Where each row starts, and its length: square, then lower and upper triangles.
    layouts = [
        [(0, size)] * size,
        *([(0, row + diagonal) for row in range(size)] for diagonal in (0, 1)),
        *([(row + gap, size - row - gap) for row in range(size)] for gap in (0, 1)),
    ]
    layout = max(
        layouts,
        key=lambda spans: sum(n == len(r[2]) for (_, n), r in zip(spans, rows, strict=True)),
    )
    times = np.full((size, size), np.inf)
    for row, ((place, name, cells), (start, count)) in enumerate(zip(rows, layout, strict=True)):
        if len(cells) < count or any(cells[count:]):
            raise InputError(f"{place}: expected {count} numbers for {name!r}, not {len(cells)}")
        for column, cell in enumerate(cells[:count], start):
            if not _is_value(cell):
                raise InputError(f"{place}: {excerpt(cell)} is not a distance of 0 or more")
            value = math.inf if cell.lower() in _UNKNOWN else float(cell)
            mirror = times[column, row]
            if row == column and 0 < value < math.inf:
                raise InputError(f"{place}: {name!r} is at distance {cell} from itself")
            if max(value, mirror) < math.inf and not math.isclose(
                value, mirror, rel_tol=_ASYMMETRY
            ):
                raise InputError(
                    f"{place}: {name!r} to {rows[column][1]!r} is {cell}, "
                    f"but the other way round it is {mirror:g}"
                )
            times[row, column] = value
    return np.minimum(times, times.T)
