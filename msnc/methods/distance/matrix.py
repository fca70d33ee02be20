"""Times between pairs of species, from a file or from a network."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from msnc._util.errors import InputError, excerpt
from msnc._util.text import read_text
from msnc.config import DataConfig
from msnc.network import Network
from msnc.network.edge_list import EdgeList, bit_rows
from msnc.readers.species import GivenMap, check_species

_UNKNOWN = ("", "na", "nan", "?", "-")
_ASYMMETRY = 1e-6

Row = tuple[str, str, list[str]]
"""Place, name and cells."""


@dataclass(frozen=True, eq=False)
class DistanceMatrix:
    """`times` [species, species] is symmetric, and infinite where it is not known."""

    species: tuple[str, ...]
    times: np.ndarray

    @property
    def oldest(self) -> float:
        return float(self.times[np.isfinite(self.times)].max())


def implied_times(network: Network) -> np.ndarray:
    """[species, species] The height of the lowest common ancestor of each pair."""
    heights, size = network.heights(), len(network.species)
    assert heights is not None
    below = bit_rows(EdgeList.from_network(network, network.species).clusters, size)
    times = np.zeros((size, size))
    for node in np.argsort(heights)[::-1]:
        leaves = np.flatnonzero(below[node])
        times[leaves[:, None], leaves] = heights[node]
    return times


def least_by_species(times: np.ndarray, owners: np.ndarray, size: int) -> np.ndarray:
    """From times between individuals, whose species are `owners`, to the least between species."""
    order = owners.argsort(kind="stable")
    present, starts = np.unique(owners[order], return_index=True)
    times = times[order[:, None], order]
    if len(present) < len(owners):
        times = np.minimum.reduceat(np.minimum.reduceat(times, starts, axis=0), starts, axis=1)
    least = np.full((size, size), np.inf)
    least[present[:, None], present] = times
    return least


def read_matrix(data: DataConfig) -> DistanceMatrix:
    """Read PHYLIP, CSV or TSV, square or triangular. Individuals are merged into species."""
    path = data.distances
    assert path is not None
    rows = _rows(path)
    places: dict[str, str] = {}
    for place, name, _ in rows:
        if places.setdefault(name, place) != place:
            raise InputError(f"{place}: {name!r} has a row already")
    species_of = GivenMap(data).species_of(places.items(), {}, "row")
    check_species(species_of, data, str(path))
    species = sorted(set(species_of.values()))
    owners = np.array([species.index(name) for name in species_of.values()])
    kept = [row for row, name in enumerate(places) if name in species_of]
    times = least_by_species(_symmetric(rows)[np.ix_(kept, kept)], owners, len(species))
    np.fill_diagonal(times, 0)
    return DistanceMatrix(tuple(species), times)


def _rows(path: Path) -> list[Row]:
    lines = [
        (f"{path}, line {number}", line)
        for number, line in enumerate(read_text(path).split("\n"), 1)
        if line.strip(" \t,;") and not line.lstrip().startswith("#")
    ]
    if len(lines) < 2:
        raise InputError(f"{path}: expected a matrix with a row for each of two or more species")
    mark = next((mark for mark in "\t;," if any(mark in line for _, line in lines)), None)
    table = []
    for place, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=mark)) if mark else line.split()
        except csv.Error as error:
            raise InputError(f"{place}: is not a row of a matrix: {error}") from None
        # Semicolons go with decimal commas.
        numbers = [cell.strip().replace(",", ".") if mark != "," else cell for cell in cells[1:]]
        table.append((place, cells[0].strip(), [cell.strip() for cell in numbers]))
    (place, first, rest), rows = table[0], table[1:]
    if first.isdecimal() and not any(rest):
        rows = _unwrapped(rows) if len(rows) > int(first) else rows
        if len(rows) != int(first):
            raise InputError(f"{place}: announces {first} rows, but {len(rows)} follow")
        return rows
    names, header = [name for _, name, _ in rows], [cell for cell in (first, *rest) if cell]
    if len(names) > 1 and header[-len(names) :] == names:
        return rows
    if first and (all(map(_is_value, rest)) or not set(rest) & set(names)):
        return table
    raise InputError(f"{place}: the columns must be named as the rows are, in the same order")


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
