"""Cutting a concatenated alignment into loci, by a partition file or by NEXUS CHARSETs."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath

import numpy as np

from msnc._util.errors import InputError, check_limit, excerpt, listing
from msnc._util.limits import TABLE_BYTES
from msnc._util.log import logger, warn_about
from msnc._util.text import LineCounter, read_text
from msnc.network import limits
from msnc.network.newick import unquote
from msnc.readers.alignment import Alignment
from msnc.readers.formats import expect
from msnc.readers.nexus import Command, commands
from msnc.readers.partition_schemes import Partition, as_loci

_SITE = r"[0-9]{1,12}"
_PIECE = re.compile(
    rf"""({_SITE})(?:\s*+[-\u2013]\s*+({_SITE}|\.)(?:\s*+[\\/]\s*+({_SITE}))?)?(?![^\s,;])
    |('[^']*+'|"[^"]*+"|[^\s,;]++)""",
    re.VERBOSE,
)
_CHARSET = re.compile(r"charset\s", re.IGNORECASE)
_QUALIFIER = re.compile(r"\([^()]*+\)")
# IQ-TREE may put the alignment's file and its type before the sites.
_FILE_AND_TYPE = re.compile(
    r"(?:(?P<file>.*):)?\s*+(?P<type>(?:DNA|NT|NT2AA[0-9]*+|CODON[0-9]*+)\s*+,)?", re.IGNORECASE
)
_SUBSET_NAME = re.compile(r"""(?:^|,)\s*+('[^']*+'|"[^"]*+"|[^\s,:]++)\s*+:""")

_Definition = tuple[str, str, str]
"""A partition's name, its place in the file, and its sites as they are written."""


def read_partitions(path: Path, sites: int) -> list[Partition]:
    """Read RAxML's ``DNA, name = 1-24, 30-60\\3`` lines, or the CHARSETs of a NEXUS file."""
    text, source = read_text(path, TABLE_BYTES), str(path)
    if expect(text, source, "partitions", "partitions", "nexus", "unknown") == "nexus":
        found = charsets(commands(text, source), sites)
    else:
        definitions = []
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            if line and not line.startswith("#"):
                name, _, written = line.partition("#")[0].rpartition("=")
                name = name[8:] if _CHARSET.match(name) else _after_model(name)
                definitions.append((name, f"{source}, line {number}", written))
        found = as_loci(_partitions(definitions, sites), [path.name])
    if not found:
        raise InputError(f"{source}: no partition was found")
    return found


def charsets(nexus: Iterable[Command], sites: int) -> list[Partition]:
    """The loci of the CHARSETs or, if those give none, of a CHARPARTITION."""
    places: dict[tuple[str, str], str] = {}
    groupings: list[_Definition] = []
    lines, source = None, ""
    for command in nexus:
        if command.name in ("charset", "charpartition"):
            lines = lines or LineCounter(command.text)
            body = _QUALIFIER.sub("", " ".join(token for token, _ in command.tokens()))
            name, _, written = body.rpartition("=")
            name, source = name.removeprefix("*"), command.source
            place = f"{source}, line {lines.at(command.start)}"
            if command.name == "charpartition":
                groupings.append((name.strip(), place, written))
            else:
                # A MRBAYES block often repeats the CHARSETs of the SETS block.
                places.setdefault((name, written), place)
    found = _plain_sets([(name, place, text) for (name, text), place in places.items()], sites)
    if all(partition.is_strided for partition in found):
        by_ranges = [subsets for x in groupings if (subsets := _subsets(x, sites))]
        by_gene = [subsets for subsets in by_ranges if not any(x.is_strided for x in subsets)]
        # Genes are the finest grouping that a file is likely to have.
        found = max(by_gene or [found] * bool(found) or by_ranges, key=len, default=[])
    return as_loci(found, [Path(source).name, *(name for name, _, _ in groupings)])


def _subsets(grouping: _Definition, sites: int) -> list[Partition]:
    """Those of a CHARPARTITION such as ``a: 1-30, b: 31-54``; none if it names CHARSETs."""
    _, place, written = grouping
    before, *rest = _SUBSET_NAME.split(written)
    names, ranges = rest[::2], rest[1::2]
    if before.strip() or any(piece[4] for text in ranges for piece in _PIECE.finditer(text)):
        return []
    if len(set(names)) < len(names):
        names = [f"{unquote(name)}-{index}" for index, name in enumerate(names, 1)]
    return _partitions([(x, place, text) for x, text in zip(names, ranges, strict=True)], sites)


def _plain_sets(definitions: list[_Definition], sites: int) -> list[Partition]:
    """The CHARSETs that are loci. Files often also have them by codon position, or in groups."""
    found = _partitions(definitions, sites)
    if sum(len(x) for partition in found for x in partition.ranges) <= sites:
        return found
    blocks = [
        partition
        for partition, (_, _, written) in zip(found, definitions, strict=True)
        if not partition.is_strided
        and partition.ranges != [range(sites)]
        and not any(piece[4] for piece in _PIECE.finditer(_file_and_sites(written)[1]))
    ]
    if sum(len(x) for partition in blocks for x in partition.ranges) != sites:
        return found
    kept = {partition.name for partition in blocks}
    text = f"{found[0].place}: CHARSETs that regroup the sites of others are not taken as loci"
    warn_about([partition.name for partition in found if partition.name not in kept], text)
    return blocks


def split(alignment: Alignment, partitions: list[Partition]) -> list[Alignment]:
    if (file := partitions[0].file) and PureWindowsPath(file).name not in alignment.place:
        logger.warning(
            "%s: is meant for %s, but cuts %s", partitions[0].place, file, alignment.place
        )
    owners = np.full(alignment.states.shape[1], -1, np.int32)
    loci = []
    for index, partition in enumerate(partitions):
        for sites in partition.ranges:
            claimed = owners[sites.start : sites.stop : sites.step]
            if claimed[at := int(claimed.argmax())] >= 0:
                raise InputError(
                    f"{partition.place}: site {sites[at] + 1} is in both "
                    f"{partitions[claimed[at]].name!r} and {partition.name!r}; loci must not "
                    "overlap, so give data.partitions a file that has each site once"
                )
            claimed[:] = index
        columns = np.concatenate([np.arange(x.start, x.stop, x.step) for x in partition.ranges])
        states = alignment.states.take(np.sort(columns), axis=1)
        place = f"{alignment.place}, locus {partition.name}"
        loci.append(Alignment(place, alignment.names, states, partition.name))
    if (free := np.flatnonzero(owners < 0) + 1).size:
        gaps = np.flatnonzero(np.diff(free) > 1)
        spans = zip(free[np.r_[0, gaps + 1]], free[np.r_[gaps, -1]], strict=True)
        text = f"{alignment.place}: {free.size} site(s) are in no partition, and are left out"
        warn_about([f"{a}-{b}" if a < b else f"{a}" for a, b in spans], text)
    warn_about(
        [x.name for index, x in enumerate(partitions) if _is_interleaved(x, index, owners)],
        "Each partition is taken as an unlinked locus, but the codon positions of a gene share "
        "one gene tree; make one partition of each gene instead of",
    )
    return loci


def _is_interleaved(partition: Partition, index: int, owners: np.ndarray) -> bool:
    """Whether other partitions have sites between its own."""
    spans = (owners[x.start : x.stop] for x in partition.ranges if x.step > 1)
    return any(((span >= 0) & (span != index)).any() for span in spans)


def _after_model(text: str) -> str:
    """RAxML puts a model, such as ``DNA`` or ``GTR+G``, and a comma before the name."""
    quoted = re.search(r"""(?:^|,)\s*+(['"].*)""", text)
    return quoted[1] if quoted else text.rpartition(",")[2]


def _file_and_sites(written: str) -> tuple[str, str]:
    before = _FILE_AND_TYPE.match(written)
    assert before is not None
    return unquote((before["file"] or "").strip()), written[before.end() :]


def _partitions(definitions: list[_Definition], sites: int) -> list[Partition]:
    known: dict[str, Partition] = {}
    if len(files := {_file_and_sites(written)[0] for _, _, written in definitions} - {""}) > 1:
        raise InputError(
            f"{definitions[0][1]}: these partitions are in several files, "
            f"{listing(sorted(files), 3)}; give those as data.alignments, each as one locus, "
            "and leave out data.partitions"
        )
    count = 0
    for name, place, written in definitions:
        if not (name := unquote(name.strip())):
            raise InputError(f"{place}: expected 'name = 1-100', not {excerpt(written)}")
        if other := known.get(name.casefold()):
            raise InputError(f"{place}: the name {name!r} was already used in {other.place}")
        ranges: list[range] = []
        file, written = _file_and_sites(written)
        for piece in _PIECE.finditer(written):
            ranges += _ranges(piece, known, sites, place)
            check_limit(count + len(ranges), limits.LOCI, place, "ranges")
        if not ranges:
            raise InputError(f"{place}: the partition {name!r} has no sites")
        count += len(ranges)
        known[name.casefold()] = Partition(name, place, ranges, file)
    return list(known.values())


def _ranges(
    piece: re.Match[str], known: Mapping[str, Partition], sites: int, place: str
) -> list[range]:
    if piece[4]:
        if other := known.get(unquote(piece[4]).casefold()):
            return other.ranges
        if piece[4].lower() in ("all", "*"):
            return [range(sites)]
        raise InputError(
            f"{place}: expected sites, such as 1-100 or 2-100\\3, not {excerpt(piece[4])}"
        )
    first, step = int(piece[1]), int(piece[3] or 1)
    last = sites if piece[2] == "." else int(piece[2] or first)
    if not 1 <= first <= last <= sites or not step:
        raise InputError(
            f"{place}: {excerpt(piece[0])} is not a range within the alignment, "
            f"whose sites are 1-{sites}"
        )
    return [range(first - 1, last, step)]
