"""The two-column file that gives each individual's species."""

import csv
import logging
import re
from collections.abc import Set
from pathlib import Path
from typing import NamedTuple

from msnc.errors import InputError, excerpt
from msnc.text import read_text

logger = logging.getLogger("msnc")

_WORD = re.compile(r""""[^"]*"|'[^']*'(?!\S)|\S+""")
_SPECIES_HEADING = re.compile(r"(species|sp|taxon|taxa|pop|population)s?([ _.-]?(name|id))?", re.I)
_INDIVIDUAL_HEADING = re.compile(
    r"(individual|indiv|ind|sample|specimen|sequence|seq|allele|tip|name|id)s?([ _.-]?(name|id))?",
    re.I,
)


class MapRow(NamedTuple):
    line: int
    cells: tuple[str, ...]


def individual_of(name: str) -> str:
    """BPP names a sequence ``anything^individual``."""
    return name.rpartition("^")[2] or name


def read_map_rows(path: Path) -> list[MapRow]:
    """Split each line into cells, leaving out comments and empty rows."""
    rows = []
    lines = [line.strip() for line in read_text(path).split("\n")]
    # The delimiter on most lines is tried first; another may be part of a name.
    delimiters = sorted("\t;,", key=lambda delimiter: -sum(delimiter in line for line in lines))
    for number, line in enumerate(lines, 1):
        if line.startswith(("#", "//")) or re.fullmatch(r'"?sep=.?"?', line):
            continue
        try:
            cells = _cells(line, delimiters)
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: not a species map: {error}") from None
        if cells:
            rows.append(MapRow(number, cells))
    return rows


def _cells(line: str, delimiters: list[str]) -> tuple[str, ...]:
    options = []
    for delimiter in filter(line.__contains__, delimiters):
        cells = map(str.strip, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
        options.append(tuple(cell if '"' in line else _unquote(cell) for cell in cells if cell))
    if not options:
        return tuple(map(_unquote, _WORD.findall(line)))
    return next((cells for cells in options if len(cells) == 2), options[0])


def _unquote(cell: str) -> str:
    return cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] and cell[0] in "'\"" else cell


def species_by_individual(rows: list[MapRow], sampled: Set[str], source: str) -> dict[str, str]:
    """Interpret the rows; the names in `sampled` show which column holds the individuals."""

    def names_a_sample(row: MapRow) -> bool:
        return any(individual_of(cell) in sampled for cell in row.cells)

    start = next((i for i, row in enumerate(rows) if len(row.cells) == 2 or names_a_sample(row)), 0)
    headed = None
    for index, row in enumerate(rows):
        if names_a_sample(row):
            break
        if (headed := _headed_column(row.cells)) is not None:
            start = index + 1
            break
    for row in rows[: start - (headed is not None)]:
        logger.warning("%s, line %d: skipped as a title: %s", source, row.line, _shown(row))
    rows = rows[start:]
    if not rows:
        raise InputError(f"{source}: the species map is empty")
    for row in rows:
        if len(row.cells) != 2:
            raise InputError(
                f"{source}, line {row.line}: expected two columns, individual and species, "
                f"but found {len(row.cells)}: {_shown(row)}"
            )
    column = _individual_column(rows, sampled, headed, source)
    species_of: dict[str, str] = {}
    for row in rows:
        individual, species = individual_of(row.cells[column]), row.cells[1 - column]
        if species_of.setdefault(individual, species) != species:
            raise InputError(
                f"{source}, line {row.line}: {individual!r} is in both "
                f"{species_of[individual]!r} and {species!r}"
            )
    return species_of


def _shown(row: MapRow) -> str:
    return excerpt(" ".join(row.cells))


def _headed_column(cells: tuple[str, ...]) -> int | None:
    """Return the column of individuals if `cells` is a header."""
    if len(cells) == 2:
        for column in (0, 1):
            individual, species = cells[column], cells[1 - column]
            if _INDIVIDUAL_HEADING.fullmatch(individual) and _SPECIES_HEADING.fullmatch(species):
                return column
    return None


def _individual_column(
    rows: list[MapRow], sampled: Set[str], headed: int | None, source: str
) -> int:
    pairs = [
        {
            (individual, row.cells[1 - column])
            for row in rows
            if (individual := individual_of(row.cells[column])) in sampled
        }
        for column in (0, 1)
    ]
    found = [len(dict(column)) for column in pairs]
    if found[0] != found[1]:
        return found.index(max(found))
    if headed is not None or pairs[0] == pairs[1] or found[0] < len(sampled):
        return headed or 0
    # An individual has one species, while a species may have many individuals.
    consistent = [column for column in (0, 1) if len(pairs[column]) == found[column]]
    if len(consistent) == 2:
        raise InputError(
            f"{source}: both columns hold the names of the sequences; "
            "add the header 'individual species' or 'species individual'"
        )
    return consistent[0] if consistent else 0
