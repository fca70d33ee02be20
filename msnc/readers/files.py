"""Finding the alignment files that a config means, and recognising their formats."""

import logging
import os
import re
from collections.abc import Container, Iterator, Sequence
from pathlib import Path

from msnc.errors import InputError, excerpt, listing, suggestion
from msnc.readers.alignment import Alignment
from msnc.readers.fasta import parse_fasta
from msnc.readers.phylip import HEADER, parse_phylip
from msnc.text import read_text

logger = logging.getLogger("msnc")

# In a folder, a file with one of these endings must be readable. Others may be notes or maps.
_ALIGNMENT_NAME = re.compile(
    r".*\.(fa|fas|fasta|fna|faa|fsa|fst|afa|mfa|aln|phy|phylip|nex|nexus|nxs)(\.gz)?", re.IGNORECASE
)
_FIRST_LINE = re.compile(r"^[^\S\n]*([^\s;].*)", re.MULTILINE)
_OTHER_FORMATS = {
    "#NEXUS": "NEXUS is not read in this version; convert it to PHYLIP or FASTA",
    "CLUSTAL": "Clustal format is not read; convert it to PHYLIP or FASTA",
    "(": "this looks like trees, not an alignment",
    "DNA,": "this looks like a partition file, which is not read in this version",
}


def read_alignments(paths: Sequence[Path], known: Container[str]) -> dict[str, Alignment]:
    """Read every locus, in order, under a unique name. `known` are the species map's names."""
    alignments: dict[str, Alignment] = {}
    seen: dict[tuple[Path, str], Path] = {}
    for path, text in (found for given in paths for found in _texts(given)):
        stem = Path(path.name.removesuffix(".gz")).stem
        if not _ALIGNMENT_NAME.fullmatch(path.name) and re.fullmatch(r"\.\d+", path.suffix):
            stem = path.name  # locus.1 and locus.2 are different loci
        if other := seen.get((path.parent, stem)):
            cause = "is listed twice" if other == path else f"has the locus name of {other.name}"
            raise InputError(f"{path}: this file {cause}; each locus must be given once")
        seen[path.parent, stem] = path
        if _first_line(text).startswith(">"):
            loci = [parse_fasta(text, str(path), known)]
        else:
            loci = list(parse_phylip(text, str(path)))
        for index, alignment in enumerate(loci, 1):
            name = stem if len(loci) == 1 else f"{stem}-{index}"
            alignments[str(path.parent / name) if name in alignments else name] = alignment
    return alignments


def _texts(given: Path) -> Iterator[tuple[Path, str]]:
    paths = _expand(given)
    skipped = []
    for path in paths:
        try:
            text = _alignment_text(path)
        except InputError:
            if path == given or _ALIGNMENT_NAME.fullmatch(path.name):
                raise
            skipped.append(path.name)
        else:
            yield path, text
    if len(skipped) == len(paths):
        among = f" among {listing(skipped)}" if skipped else ""
        raise InputError(f"{given}: no PHYLIP or FASTA files found{among}")
    if skipped:
        logger.warning("%s: skipped what is not PHYLIP or FASTA: %s", given, listing(skipped))


def _expand(given: Path) -> list[Path]:
    try:
        if given.is_dir():
            paths = list(given.iterdir())
        elif given.exists():
            return [given]
        else:
            # Only the part that does not exist is a pattern: real folders may have [ in the name.
            folder = next(parent for parent in given.parents if parent.exists())
            pattern = given.relative_to(folder)
            if not re.search(r"[*?\[]", str(pattern)):
                names = os.listdir(folder) if folder.is_dir() else []
                raise InputError(f"{given}: no such file{suggestion(pattern.parts[0], names)}")
            paths = list(folder.glob(str(pattern)))
    except (OSError, ValueError) as error:
        raise InputError(f"{given}: cannot be read: {error}") from None
    return sorted((path for path in paths if not path.name.startswith(".")), key=_natural_order)


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    pieces = re.split(r"([0-9]+)", str(path).casefold())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], str(path)


def _first_line(text: str) -> str:
    match = _FIRST_LINE.search(text)
    return match[1].strip() if match else ""


def _alignment_text(path: Path) -> str:
    text = read_text(path)
    first = _first_line(text)
    if first.startswith(">") or HEADER.fullmatch(first):
        return text
    if not first:
        raise InputError(f"{path}: the file is empty")
    for start, cause in _OTHER_FORMATS.items():
        if first.upper().startswith(start):
            raise InputError(f"{path}: {cause}")
    raise InputError(
        f"{path}: expected FASTA, which starts with '>', or PHYLIP, which starts with the numbers "
        f"of sequences and sites, but it starts with {excerpt(first)}"
    )
