"""The file that gives each individual's species: a table, or lists as in ``species:a,b``."""

import csv
import re
from collections.abc import Set
from itertools import compress, count
from pathlib import Path
from typing import NamedTuple

from msnc._util import limits
from msnc._util.errors import InputError, check_limit, excerpt
from msnc._util.log import logger
from msnc._util.text import read_text
from msnc.network.newick import unquote
from msnc.readers.formats import expect
from msnc.readers.nexus import commands
from msnc.readers.phylonet import common_map, parse_call

_MOST_LINES = 200_000
_WORD = re.compile(r""""[^"]*+"|'[^']*+'(?!\S)|\S+""")
_LIST_PART = re.compile(r"""\s*+("[^"]*+"|'[^']*+'|[:,;]|[^:,;]++)""")
_REMARK = re.compile(r"\s(?:#|//|\*)\s")
_NAMED = r"s?([ _.-]?(name|id|label|code)s?)?"
_SPECIES_HEADING = re.compile(rf"(species|sp|taxon|taxa|pop|population){_NAMED}", re.I)
_INDIVIDUAL_HEADING = re.compile(
    rf"(individual|indiv|ind|sample|specimen|sequence|seq|allele|tip|name|id){_NAMED}", re.I
)


class MapRow(NamedTuple):
    """`columns` has the empty cells too."""

    line: int
    text: str
    columns: tuple[str, ...]

    @property
    def cells(self) -> tuple[str, ...]:
        return tuple(filter(None, self.columns))


def individual_of(name: str) -> str:
    """BPP names a sequence ``anything^individual``."""
    return name.rpartition("^")[2] or name


def read_map_rows(path: Path) -> list[MapRow]:
    """Split each line into cells, leaving out comments and empty rows."""
    text, source = read_text(path, limits.TABLE_BYTES), str(path)
    if expect(text, source, "a species map", "unknown", "phylip", "nexus", "empty") == "nexus":
        calls = [parse_call(c) for c in commands(text, source) if c.block == "phylonet"]
        pairs = [("individual", "species"), *common_map(calls).items()]
        return [MapRow(1, "", pair) for pair in pairs]
    rows = []
    lines = [line.strip(" ") for line in text.split("\n")]
    check_limit(len(lines), _MOST_LINES, source, "lines")
    # The delimiter on most lines is tried first; another may be part of a name.
    delimiters = sorted("\t;,|", key=lambda mark: -sum(mark in line.strip() for line in lines))
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith(("#", "//", "* ")) or re.fullmatch(r'"?sep=.?"?', line):
            continue
        line = line if '"' in line else _REMARK.split(line)[0]
        try:
            row = MapRow(number, line.strip(), _columns(line, delimiters))
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: not a species map: {error}") from None
        rows += [row] * bool(row.cells)
    return rows


def names_in(rows: list[MapRow]) -> set[str]:
    """Whatever may be the name of an individual."""
    return {cell for row in rows + _listed_pairs(rows, set()) for cell in row.cells}


def _columns(line: str, delimiters: list[str]) -> tuple[str, ...]:
    options = []
    for delimiter in filter(line.__contains__, delimiters):
        cells = map(str.strip, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
        options.append(tuple(cell if '"' in line else unquote(cell) for cell in cells))
    spaced = [tuple(map(unquote, _WORD.findall(line))), tuple(re.split(" {2,}", line.strip()))]
    # A bar is more often part of a name than a delimiter, and a tab may only indent.
    if not any(mark in line.strip() for mark in "\t;,"):
        options = spaced[:1] + options + spaced[1:]
    return next((cells for cells in options if sum(map(bool, cells)) == 2), options[0])


def _listed_pairs(rows: list[MapRow], sampled: Set[str]) -> list[MapRow]:
    """Read ``A:a1,a2; B:b1``, as in ASTRAL and PhyloNet, as rows; none if that is not the form."""
    pairs: list[MapRow] = []
    species, is_open = "", False
    for row in rows:
        text = row.text.removeprefix("<").rstrip(";").removesuffix(">").strip()
        parts = [part.strip() for part in _LIST_PART.findall(text)]
        species, has_commas = species if is_open else "", "," in parts
        is_title = not pairs and not _names_a_sample(row, sampled)
        for part, following in zip(parts, [*parts, ""][1:], strict=True):
            if following == ":":
                species = unquote(part)
            elif part == ";":
                species = ""
            elif part not in ":," and species:
                is_whole = unquote(part) in sampled or has_commas or part[0] in "'\""
                names = [part] if is_whole else part.split()
                pairs += [MapRow(row.line, text, (species, unquote(name))) for name in names]
            elif part not in ":," and not is_title:
                return []
        is_open = text.endswith((",", ":"))
    return pairs


def _names_a_sample(row: MapRow, sampled: Set[str]) -> bool:
    return any(individual_of(cell) in sampled for cell in row.columns)


def species_by_individual(rows: list[MapRow], sampled: Set[str], source: str) -> dict[str, str]:
    """Interpret the rows; the names in `sampled` show which column holds the individuals."""

    def coverage(rows: list[MapRow]) -> int:
        return len({individual_of(cell) for row in rows for cell in row.columns} & set(sampled))

    headed: int | None
    if (listed := _listed_pairs(rows, sampled)) and coverage(listed) >= coverage(rows):
        titles = [row for row in rows if row.line < listed[0].line]
        rows, headed = listed, 1
    else:
        titles, rows, headed = _table(rows, sampled)
    for row in titles:
        logger.warning("%s, line %d: skipped as a title: %s", source, row.line, excerpt(row.text))
    if not rows:
        raise InputError(f"{source}: the species map is empty")
    for row in rows:
        if len(row.cells) != 2:
            raise InputError(
                f"{source}, line {row.line}: expected two columns, individual and species, but "
                f"found {len(row.cells)}: {excerpt(row.text)}; quote names with spaces, or head "
                "two of several columns 'individual' and 'species'"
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


def _table(rows: list[MapRow], sampled: Set[str]) -> tuple[list[MapRow], list[MapRow], int | None]:
    """Return the titles, the rows of data, and the column of individuals if a header gives it."""
    for index, row in enumerate(rows):
        if _names_a_sample(row, sampled):
            break
        if (pair := _headed_columns(rows, index, sampled)) is None:
            continue
        body = rows[index + 1 :]
        if len(row.cells) == 2 and all(len(other.cells) <= 2 for other in body):
            return rows[:index], body, int(pair[0] > pair[1])
        # R leaves out the heading of the row names.
        shift = int(
            all(len(x.columns) == len(row.columns) + 1 and x.cells[0].isdigit() for x in body)
        )
        width = len(row.columns) + shift
        return rows[:index], [_picked(other, pair, shift, width) for other in body], 0
    is_data = (len(row.cells) == 2 or _names_a_sample(row, sampled) for row in rows)
    start = next((index for index, found in enumerate(is_data) if found), 0)
    is_grouped = (len(row.cells) == 3 or _names_a_sample(row, sampled) for row in rows)
    if _has_groups(body := rows[next(compress(count(), is_grouped), 0) :], sampled):
        return rows[: -len(body)], [row._replace(columns=row.cells[:2]) for row in body], 0
    return rows[:start], rows[start:], None


def _has_groups(rows: list[MapRow], sampled: Set[str]) -> bool:
    """Stacks' map has a sample, its population, and a group of populations.

    Between spaces, the last two might be one name, such as Pan paniscus.
    """
    if not all(len(row.cells) == 3 and re.search("[\t,;]", row.text) for row in rows):
        return False
    nesting = {row.cells[1:] for row in rows}
    is_first = any(individual_of(row.cells[0]) in sampled for row in rows)
    return is_first and len(nesting) == len({population for population, _ in nesting})


def _picked(row: MapRow, pair: tuple[int, int], shift: int, width: int) -> MapRow:
    if len(row.columns) <= max(pair) + shift or any(row.columns[width:]):
        return row if len(row.cells) != 2 else row._replace(columns=row.cells[:1])
    return row._replace(columns=tuple(row.columns[column + shift] for column in pair))


def _headed_columns(rows: list[MapRow], index: int, sampled: Set[str]) -> tuple[int, int] | None:
    """Return the columns of individuals and of species if that row is a header."""
    columns = rows[index].columns
    individuals = [at for at, cell in enumerate(columns) if _INDIVIDUAL_HEADING.fullmatch(cell)]
    species = [at for at, cell in enumerate(columns) if _SPECIES_HEADING.fullmatch(cell)]
    if len(species) > 1:
        species = [at for at in species if columns[at].lower().startswith("species")]
    if not individuals or len(species) != 1:
        return None

    def coverage(at: int) -> int:
        return len({individual_of(x) for row in rows for x in row.columns[at : at + 1]} & sampled)

    # A sample sheet may give each sample several names.
    return max(individuals, key=coverage), species[0]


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
