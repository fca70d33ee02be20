"""Tables of concordance factors, from SNaQ or BUCKy, and perhaps through a spreadsheet."""

import csv
import math
import re
from collections import Counter
from collections.abc import Container, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msnc._util.errors import InputError, excerpt, listing
from msnc._util.log import warn_about
from msnc._util.spreadsheet import from_text
from msnc._util.text import read_text
from msnc.config import DataConfig
from msnc.data.concordance_factors import ConcordanceFactors, in_order
from msnc.readers.files import within_memory
from msnc.readers.formats import expect
from msnc.readers.species import GivenMap, check_species

# The names of each column, in lower case and without punctuation; the first is for messages.
_COLUMNS = (
    *((f"t{n}", f"tx{n}", f"tax{n}", f"taxon{n}", f"species{n}") for n in "1234"),
    *(
        (f"CF{pair}_{rest}", f"cf{pair}{rest}", f"obscf{pair}")
        for pair, rest in (("12", "34"), ("13", "24"), ("14", "23"))
    ),
    ("ngenes", "genes", "nloci", "loci"),
)
_HEADER, _TITLE_LINES = re.compile(r"CF.?12.*CF.?13|CF.?13.*CF.?12", re.IGNORECASE), 10
_HEADER_AS_COMMENT = re.compile(r"#.*\b(t|tx|tax|taxon|species)[._ ]?4\b", re.IGNORECASE)
_UNKNOWN = {"", "na", "nan", "n/a", "#n/a", "#div/0!", "missing"}
# SNaQ adds it to the name of a species that stands twice in a row.
_SECOND = "__2"
# Three factors that are rounded to two decimals miss 1 by less.
_ROUNDING = 0.0151


class _Row(NamedTuple):
    place: str
    names: tuple[str, ...]
    factors: tuple[float, ...]
    genes: float

    @property
    def line(self) -> str:
        return self.place.rpartition(", ")[2]


@within_memory
def read_concordance_factors(data: DataConfig) -> ConcordanceFactors:
    """Individuals are merged into species. Rows without data are left out, with a warning."""
    path = data.concordance_factors
    assert path is not None
    rows = _rows(path)
    names = dict.fromkeys(name for row in rows for name in row.names)
    number = {name: place for place, name in enumerate(names)}
    members = np.array([[number[name] for name in row.names] for row in rows]).T
    factors, genes = _shares(rows), np.array([row.genes for row in rows])
    given = GivenMap(data)
    seconds = _second_individuals(rows, given.names)
    _check_repeats(rows, in_order(members, factors)[1], set(seconds.values()))

    seen = ((name, row.place) for row in rows for name in row.names if name not in seconds)
    species_of = given.species_of(seen, {}, "row")
    species_of |= {x: species_of[first] for x, first in seconds.items() if first in species_of}
    check_species(species_of, data, str(path))
    _warn_of_rare_species(rows, species_of, path)
    species = tuple(sorted(set(species_of.values())))
    owners = np.array([species.index(species_of[x]) if x in species_of else -1 for x in names])
    members = owners[members]
    # Three individuals of one species and any fourth have each resolution equally often.
    ordered, most = np.sort(members, axis=0), min(data.individuals_per_species or 2, 2)
    kept = (ordered[0] >= 0) & (ordered[most:] != ordered[:-most]).all(axis=0)
    if lost := [species[i] for i in np.setdiff1d(np.arange(len(species)), members[:, kept])]:
        hint = "; a quartet needs four" * (len(species) < 4)
        raise InputError(
            f"{path}: no row that is left has {listing(lost)} beside other species{hint}"
        )
    is_known = ~np.isnan(genes)
    if is_known.any():
        genes[~is_known] = np.median(genes[is_known])
    return ConcordanceFactors.of_rows(
        species, members[:, kept], factors[:, kept], genes[kept] if is_known.any() else None
    )


def _second_individuals(rows: list[_Row], mapped: Container[str]) -> dict[str, str]:
    """Each name like ``A__2`` that is only ever beside ``A``, and that other name."""
    marked = [(x, row.names) for row in rows for x in row.names if x.endswith(_SECOND)]
    alone = {name for name, names in marked if name.removesuffix(_SECOND) not in names}
    return {x: x.removesuffix(_SECOND) for x, _ in marked if x not in alone and x not in mapped}


def _warn_of_rare_species(rows: list[_Row], species_of: dict[str, str], path: Path) -> None:
    counts = Counter(species_of[x] for row in rows for x in row.names if x in species_of)
    if np.median(list(counts.values())) > 2:
        rare = {name for name, species in species_of.items() if counts[species] == 1}
        places = [f"{x} ({row.line})" for row in rows if rare for x in row.names if x in rare]
        warn_about(places, f"{path}: only one row has each of these species, which may be misspelt")


def _lines(text: str, path: Path) -> Iterator[tuple[str, list[str]]]:
    """The place and the cells of each line that has any."""
    written = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')]
    lines = [(number, line) for number, line in written if not re.match(r'#|"?sep=', line)]
    # A title may stand above the header, and the header may be written as a comment.
    headers = [at for at, (_, line) in enumerate(lines[:_TITLE_LINES]) if _HEADER.search(line)]
    commented = [
        (number, line.lstrip("# "))
        for number, line in written[:_TITLE_LINES]
        if _HEADER_AS_COMMENT.match(line) and _HEADER.search(line)
    ]
    lines = lines[headers[0] :] if headers else commented[-1:] + lines
    mark = max("\t;,", key=lines[0][1].count) if lines else ","
    mark = mark if lines and mark in lines[0][1] else " "
    for number, line in lines:
        place, line = f"{path}, line {number}", line.strip(" ")
        try:
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{place}: is not a row of a table: {error}") from None
        yield place, [cell.strip() for cell in cells]


def _rows(path: Path) -> list[_Row]:
    lines = list(_lines(text := read_text(path), path))
    if not lines:
        raise InputError(f"{path}: the table of concordance factors is empty")
    place, header = lines[0]
    if (
        len(header) in (7, 8)
        and all(_number(cell) is not None for cell in header[4:])
        and header[4]
    ):
        columns = list(range(len(header)))
    else:
        if not _HEADER.search(" ".join(header)):
            expect(text, str(path), "a table of concordance factors", "factors", "unknown")
        # Tables that were joined repeat their header.
        columns, lines = _columns(header, place), [line for line in lines if line[1] != header]
        if lines and all(len(cells) == len(header) + 1 and cells[-1] for _, cells in lines):
            lines = [(place, cells[1:]) for place, cells in lines]  # R's names of the rows
    rows, empty = [], []
    for place, cells in lines:
        if len(cells) <= max(columns[:7]) or any(cells[len(header) :]):
            raise InputError(f"{place}: expected {len(header)} columns, not {len(cells)}")
        row = _row(place, [cells[column] if column < len(cells) else "" for column in columns])
        if row:
            rows.append(row)
        else:
            empty.append(place)
    if not rows:
        raise InputError(f"{path}: no row has concordance factors")
    warn_about(empty, f"{len(empty)} row(s) rest on no gene, and are left out", 3, "; ")
    return rows


def _columns(header: list[str], place: str) -> list[int]:
    plain = [re.sub(r"[\W_]", "", cell.casefold()) for cell in header]
    found = [[i for i, cell in enumerate(plain) if cell in names] for names in _COLUMNS]
    if lacking := [names[0] for names, at in zip(_COLUMNS[:7], found, strict=False) if not at]:
        raise InputError(
            f"{place}: a table of concordance factors needs the columns "
            f"{', '.join(names[0] for names in _COLUMNS[:7])}, but this lacks {listing(lacking)}"
        )
    if twice := next((at for at in found if len(at) > 1), None):
        first, second = (header[column] for column in twice[:2])
        raise InputError(f"{place}: the columns {first!r} and {second!r} mean the same")
    return [at[0] for at in found if at]


def _number(cell: str) -> float | None:
    """NaN if it is unknown, and None if it is no number."""
    if cell.lower() in _UNKNOWN:
        return math.nan
    try:
        value = float(cell.removesuffix("%").replace(",", "."))
    except ValueError:
        return None
    return None if not math.isfinite(value) else value / 100 if cell.endswith("%") else value


def _row(place: str, cells: list[str]) -> _Row | None:
    """None if it rests on no gene."""
    if not all(cells[:4]):
        raise InputError(f"{place}: the name in column t{cells.index('') + 1} is missing")
    # Thousands are parted by the mark that the factors do not use.
    mark = "." if "," in "".join(cells[4:7]) else ","
    if cells[7:] and re.fullmatch(rf"\d{{1,3}}([{mark}]\d{{3}})+", cells[7]):
        cells = [*cells[:7], cells[7].replace(mark, "")]
    values = []
    for names, cell in zip(_COLUMNS[4:], cells[4:], strict=False):
        if (value := _number(cell)) is None or value < 0:
            raise InputError(f"{place}: {names[0]} is {excerpt(cell)}, not a number of 0 or more")
        values.append(value)
    factors, genes = tuple(values[:3]), values[3] if values[3:] else math.nan
    unknown = list(map(math.isnan, factors))
    if genes == 0 or (all(unknown) and math.isnan(genes)):
        return None
    if any(unknown):
        raise InputError(f"{place}: {_COLUMNS[4 + unknown.index(True)][0]} is missing")
    return _Row(place, tuple(map(from_text, cells[:4])), factors, genes)


def _shares(rows: list[_Row]) -> np.ndarray:
    """[3, rows] They may be percentages, if most rows are."""
    factors = np.array([row.factors for row in rows]).T
    sums = factors.sum(axis=0)
    whole = 100 if abs(np.median(sums) - 100) <= 100 * _ROUNDING else 1
    if len(wrong := np.flatnonzero(np.abs(sums / whole - 1) > _ROUNDING)):
        row, others = rows[wrong[0]], len(wrong) - 1
        raise InputError(
            f"{row.place}: the factors of {', '.join(row.names)} sum to {sums[wrong[0]]:.4g}, "
            f"not {whole}" + f"; {others} more row(s) are wrong too" * bool(others)
        )
    return factors / sums


def _check_repeats(rows: list[_Row], factors: np.ndarray, marked: set[str]) -> None:
    """Refuse a name or a quartet that comes again, unless the table is of several individuals.

    SNaQ gives those the name of their species, which then stands twice in many rows. The `marked`
    species are known to have several.
    """
    twice = [(row, x) for row in rows for x in set(row.names) if row.names.count(x) > 1]
    several = Counter(name for _, name in twice)
    for row, name in twice:
        if several[name] == 1 and name not in marked:
            raise InputError(
                f"{row.place}: {name!r} stands twice in this row, and in no other; if these are "
                "two individuals, give them their own names and a species map"
            )
    several.update(marked)
    first: dict[frozenset[str], int] = {}
    for index, row in enumerate(rows):
        earlier = first.setdefault(frozenset(row.names), index)
        is_copy = earlier != index and several.keys().isdisjoint(row.names)
        if is_copy and np.abs(factors[:, earlier] - factors[:, index]).max() > _ROUNDING:
            raise InputError(
                f"{row.place}: {', '.join(row.names)} have other factors on {rows[earlier].line}; "
                "if these are different individuals, give them their own names and a species map"
            )
