"""BED files: the loci to cut, and the sites that could be called."""

from array import array
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msnc._util.errors import InputError, check_limit, excerpt
from msnc._util.log import logger
from msnc._util.text import read_text
from msnc.network import limits

LONGEST_LOCUS = 1_000_000
_MOST_DIGITS = 15
_MOST_TITLES = 5


class Span(NamedTuple):
    """Sites count from 0 and `end` is left out, as in BED. `line` is that in a BED file."""

    contig: str
    start: int
    end: int
    label: str = ""
    line: int = 0

    @property
    def place(self) -> str:
        """As samtools writes it: from 1, with both ends."""
        return f"{self.contig}:{self.start + 1}-{self.end}"

    @property
    def name(self) -> str:
        return self.label or self.place


def interval_in(line: str) -> tuple[str, int, int, str] | None:
    """The sequence, start, end and name, if that is what the line holds."""
    for delimiter in ("\t", None, ",", ";"):
        cells = [cell.strip(' "') for cell in line.split(delimiter, 4)[:4]]
        if len(cells) > 2 and cells[0] and all(map(_is_position, cells[1:3])):
            return cells[0], int(cells[1]), int(cells[2]), "".join(cells[3:])
    return None


def is_remark(line: str) -> bool:
    return not line.strip(" \t,;") or line.startswith(("#", "track ", "browser "))


def _is_position(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) <= _MOST_DIGITS


def _spans(path: Path) -> Iterator[Span]:
    titles, has_begun = 0, False
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if is_remark(line):
            continue
        if found := interval_in(line):
            if found[1] >= found[2]:
                raise InputError(
                    f"{path}, line {number}: the end, {found[2]}, is not beyond the start; "
                    "BED counts from 0 and leaves out the end"
                )
            has_begun = True
            yield Span(*found, number)
        elif has_begun or titles == _MOST_TITLES or sum(map(str.isdigit, line)) > 1:
            raise InputError(
                f"{path}, line {number}: expected BED, with a sequence, a start and an end in "
                f"whole numbers, not {excerpt(line)}"
            )
        else:
            titles += 1
            logger.warning("%s, line %d: skipped as a title: %s", path, number, excerpt(line))
    if not has_begun:
        raise InputError(f"{path}: the BED file has no intervals")


def read_regions(path: Path) -> dict[str, list[Span]]:
    """By sequence, and sorted along it. Names are kept if each locus has its own."""
    spans = []
    for span in _spans(path):
        spans.append(span)
        check_limit(len(spans), limits.LOCI, str(path), "loci")
        place = f"{path}, line {span.line}"
        check_limit(span.end - span.start, LONGEST_LOCUS, place, "sites in a locus")
    are_named = len({span.label for span in spans} - {"", "."}) == len(spans)
    regions: dict[str, list[Span]] = {}
    for span in spans:
        regions.setdefault(span.contig, []).append(span if are_named else span._replace(label=""))
    for along in regions.values():
        along.sort()
        for first, second in pairwise(along):
            if second.start < first.end:
                raise InputError(
                    f"{path}, line {second.line}: {second.place} overlaps {first.place} of line "
                    f"{first.line}, so sites would count twice; merge them, as with bedtools merge"
                )
    return regions


class Mask:
    """The sites that could be called. Its intervals may overlap, and come in any order."""

    def __init__(self, path: Path) -> None:
        bounds: dict[str, array[int]] = {}
        for span in _spans(path):
            bounds.setdefault(span.contig, array("q")).extend((span.start, span.end))
        self.contigs = {
            contig: (np.sort(both[0::2]), np.sort(both[1::2])) for contig, both in bounds.items()
        }

    def covers(self, span: Span) -> np.ndarray:
        """[sites] A site is covered if more intervals have begun than have ended."""
        sites = np.arange(span.start, span.end)
        starts, ends = self.contigs.get(span.contig, ((), ()))
        return np.searchsorted(starts, sites, "right") > np.searchsorted(ends, sites, "right")
