"""The alignments of a NEXUS file: a plain matrix, or PhyloNet's with a comment per locus."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msnc._util.errors import InputError, check_limit, excerpt
from msnc._util.log import logger, warn_about
from msnc._util.text import LineCounter
from msnc.data.loci import IUPAC
from msnc.network import limits
from msnc.network.newick import comment_end, unquote
from msnc.readers.alignment import (
    Alignment,
    Line,
    Row,
    check_lengths,
    first_word,
    is_dna,
    to_alignment,
)
from msnc.readers.nexus import Command, commands
from msnc.readers.phylonet import Call, parse_call

_LOCUS = re.compile(r"\[([^\[\],\n]++),\s*+([0-9]{1,12})\s*+(?:,[^\[\]\n]*+)?\]")
_COMMENT_OR_QUOTE = re.compile(r"""\[|'(?<!\w')[^'\n]*+'|"(?<!\w")[^"\n]*+\"""")
_WORD = re.compile(r"""'(?:[^']|'')++'|"[^"]++"|\S++""")
_DNA = re.compile(r"dna|rna|nucleotide|mixed\(dna:\S*")
_POLYMORPHISM = re.compile(r"[{(]([ACGTU,/]{1,8})[})]", re.IGNORECASE)


class NexusData(NamedTuple):
    """`sets` are the CHARSET and CHARPARTITION commands."""

    alignments: list[Alignment]
    sets: list[Command]
    calls: list[Call]


class _Section(NamedTuple):
    """The lines of a matrix under one of PhyloNet's ``[name, sites]`` comments, or before all."""

    name: str
    sites: int
    line: int
    lines: list[Line]


def parse_nexus_data(text: str, source: str) -> NexusData:
    data, lines = NexusData([], [], []), LineCounter(text)
    settings: dict[str, str] = {}
    has_trees, other_kinds = False, []
    for command in commands(text, source):
        has_trees |= command.block == "trees"
        if command.block == "phylonet":
            data.calls.append(parse_call(command))
        elif command.name in ("charset", "charpartition"):
            data.sets.append(command)
        elif command.name in ("exset", "exclude", "eliminate", "delete"):
            logger.warning("%s: %s is ignored; all data are used", source, command.name.upper())
        elif command.block not in ("data", "characters"):
            if command.block in ("sets", "assumptions"):
                command.check_harmless("charset")
        elif command.name in ("dimensions", "format"):
            settings |= command.options()
        elif command.name == "title":
            settings["title"] = unquote(next(command.tokens(), ("",))[0])
        elif command.name == "matrix":
            if _DNA.fullmatch(kind := settings.get("datatype", "dna").lower()):
                data.alignments.extend(_matrix(command, settings, lines))
            else:
                other_kinds.append(kind[:40])
            settings = {}
        else:
            command.check_harmless("matrix", "format", "dimensions")
    if other_kinds and not data.alignments:
        raise InputError(f"{source}: the datatype is {other_kinds[0]}; only DNA is read")
    warn_about(other_kinds, f"{source}: matrices that are not DNA are left out")
    if not data.alignments:
        hint = "; it holds trees, which belong under data.gene_trees" * has_trees
        raise InputError(f"{source}: this NEXUS file has no MATRIX in a DATA block{hint}")
    return data


def _matrix(command: Command, settings: dict[str, str], counter: LineCounter) -> list[Alignment]:
    source = command.source
    for key in ("transpose", "nolabels"):
        if key in settings:
            raise InputError(f"{source}: a matrix with {key.upper()} is not read; export it anew")
    if command.end == len(command.text):
        raise command.error("the file is truncated: no ';' closes this MATRIX")
    before, *loci = _sections(command, counter)
    if loci and not before.lines and (len(loci) > 1 or _is_locus(loci[0], settings)):
        # Published files have wrong NTAX and NCHAR, and PhyloNet ignores both.
        return [_locus(section, settings, source) for section in loci]
    lines = [line for section in (before, *loci) for line in section.lines]
    if not lines:
        raise command.error("the MATRIX is empty")
    stated = {key: settings.get(key, "") for key in ("ntax", "nchar")}
    count, sites = (int(x) if re.fullmatch("[0-9]{1,12}", x) else None for x in stated.values())
    rows = _rows(lines, sites, settings, source)
    for key, expected, found in (
        ("NCHAR", sites, len(rows[0].letters)),
        ("NTAX", count, len(rows)),
    ):
        if expected not in (None, found):
            raise command.error(f"{key} is {expected}, but the matrix has {found}")
    return [to_alignment(rows, source)._replace(name=settings.get("title"))]


def _is_locus(section: _Section, settings: dict[str, str]) -> bool:
    """One comment such as ``[Smith, 2004]`` may be just that."""
    lengths = {len(first_word(line)[1]) for _, line in section.lines}
    return section.sites in lengths or "nchar" not in settings


def _locus(section: _Section, settings: dict[str, str], source: str) -> Alignment:
    place = f"{source}, locus {section.name}"
    if not section.lines:
        raise InputError(f"{place}, line {section.line}: the locus has no sequences")
    rows = _rows(section.lines, section.sites, settings, place)
    if len(rows[0].letters) != section.sites:
        raise InputError(
            f"{place}, line {section.line}: the comment says {section.sites} sites, "
            f"but {excerpt(rows[0].name)} has {len(rows[0].letters)}"
        )
    return to_alignment(rows, place)._replace(name=section.name)


def _sections(command: Command, counter: LineCounter) -> Iterator[_Section]:
    text, position = command.text, command.start
    name, sites, line = "", 0, counter.at(position)
    pieces: list[str] = []

    def finished() -> _Section:
        numbered = enumerate("".join(pieces).split("\n"), line)
        return _Section(name, sites, line, [(at, row) for at, row in numbered if row.strip()])

    while found := _COMMENT_OR_QUOTE.search(text, position, command.end):
        if found[0] != "[":
            pieces.append(text[position : found.end()])
            position = found.end()
            continue
        pieces.append(text[position : found.start()])
        position = comment_end(text, found.start(), command.source, command.end)
        header = _LOCUS.fullmatch(text, found.start(), position)
        # Beside a row, it is a remark on that row.
        if header and not pieces[-1].rpartition("\n")[2].strip():
            yield finished()
            name, sites, line = unquote(header[1].strip()), int(header[2]), counter.at(position)
            pieces = []
        else:
            pieces.append("\n" * text.count("\n", found.start(), position))
    pieces.append(text[position : command.end])
    yield finished()


def _rows(lines: list[Line], sites: int | None, settings: dict[str, str], place: str) -> list[Row]:
    """Rows of one length. Whether the matrix is interleaved shows in what fits."""
    pieces: dict[str, tuple[int, list[str]]] = {}
    for number, line in lines:
        name, letters = first_word(line)
        pieces.setdefault(name, (number, []))[1].append(letters)
    rows = [Row(name, "".join(parts), number) for name, (number, parts) in pieces.items()]
    rows = _spelt_out(rows, settings)
    if sites and any(len(row.letters) != sites for row in rows):
        wrapped = _spelt_out(_sequential(lines, sites), settings)
        fits = [sum(len(row.letters) == sites for row in x) for x in (rows, wrapped)]
        # Failing a perfect fit, the closer reading gives the better message.
        is_closer = fits[1] > fits[0] and len({len(row.letters) for row in rows}) > 1
        if fits[1] == len(wrapped) or (is_closer and "interleave" not in settings):
            rows = wrapped
    check_limit(len(rows), limits.TIPS, place, "sequences")
    check_lengths(rows, place, sites)
    return _unmatched(rows, settings.get("matchchar", ""))


def _sequential(lines: list[Line], sites: int) -> list[Row]:
    rows: list[tuple[str, list[str], int]] = []
    length = sites
    for number, line in lines:
        for index, word in enumerate(_WORD.findall(line)):
            letters = _POLYMORPHISM.sub("N", word)
            is_name = length + len(letters) > sites and not index and not is_dna(letters)
            if length >= sites or (is_name and length):
                rows.append((unquote(word), [], number))
                length = 0
            else:
                rows[-1][1].append(word)
                length += len(letters)
        if len(rows) > limits.TIPS:
            break
    return [Row(name, "".join(words), number) for name, words, number in rows]


def _spelt_out(rows: list[Row], settings: dict[str, str]) -> list[Row]:
    """Write the file's own symbols for missing data, and ``{AG}``, as IUPAC does."""

    def code(match: re.Match[str]) -> str:
        bases = set(match[1].upper().replace("U", "T")) - set(",/")
        return IUPAC[sum(map(IUPAC.index, bases))]

    symbols = {settings.get(key, "") for key in ("missing", "gap")} - {"", "?", "-"}
    spelt = []
    for name, letters, line in rows:
        if "{" in letters or "(" in letters:
            letters = _POLYMORPHISM.sub(code, letters)
        for symbol in symbols:
            letters = letters.replace(symbol, "?") if len(symbol) == 1 else letters
        spelt.append(Row(name, letters, line))
    return spelt


def _unmatched(rows: list[Row], symbol: str) -> list[Row]:
    """Replace the match character by the first row's letter."""
    if len(symbol) != 1 or not all(text.isascii() for text in (symbol, *(x[1] for x in rows))):
        return rows
    first, *others = (np.frombuffer(row.letters.encode(), np.uint8) for row in rows)
    return rows[:1] + [
        row._replace(letters=np.where(letters == ord(symbol), first, letters).tobytes().decode())
        for row, letters in zip(rows[1:], others, strict=True)
    ]
