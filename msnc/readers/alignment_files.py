"""The loci of all the alignment files that a config names."""

import re
from collections.abc import Container
from pathlib import Path

from msnc._util.errors import InputError
from msnc._util.log import logger, warn_about
from msnc.config import DataConfig
from msnc.readers.alignment import Alignment
from msnc.readers.concatenations import concatenations
from msnc.readers.fasta import parse_fasta, with_congeners_apart
from msnc.readers.files import read_texts, stem_of
from msnc.readers.formats import ALIGNMENT_KINDS, RAD_KINDS, Kind, kind_of
from msnc.readers.nexus_alignment import NexusData, parse_nexus_data
from msnc.readers.partitions import charsets, read_partitions, split
from msnc.readers.phylip import parse_phylip
from msnc.readers.phylonet import Call
from msnc.readers.rad import parse_rad

_KINDS: tuple[Kind, ...] = (*ALIGNMENT_KINDS, "nexus")
_ALIGNMENT_NAME = re.compile(
    r".*\.(fa|fas|fasta|fna|faa|fsa|fst|afa|mfa|aln|phy|phylip|nex|nexus|nxs"
    r"|loci|alleles|gphocs)(\.gz)?",
    re.IGNORECASE,
)


def read_alignments(
    data: DataConfig, known: Container[str]
) -> tuple[dict[str, Alignment], list[Call], dict[str, str]]:
    """Every locus under a unique name, the PhyloNet commands, and the individuals of haplotypes.

    `known` are the names in the species map.
    """
    owners: dict[str, str] = {}
    texts = read_texts(data.alignments or (), "PHYLIP, FASTA or NEXUS", _KINDS, _ALIGNMENT_NAME)
    files = _reconciled({path: _parsed(text, str(path), known, owners) for path, text in texts})
    count = sum(len(file.alignments) for file in files.values())
    if count == 1:
        files = {path: _partitioned(file, data.partitions) for path, file in files.items()}
    elif data.partitions is not None:
        raise InputError(
            f"{data.partitions}: partitions cut one concatenated alignment into loci, "
            f"but data.alignments already has {count}"
        )
    else:
        with_sets = [path.name for path, file in files.items() if file.sets]
        warn_about(with_sets, "Among several alignments each is one locus, so CHARSETs are ignored")
    alignments: dict[str, Alignment] = {}
    for path, file in files.items():
        for index, alignment in enumerate(_chosen(file), 1):
            if len(file.alignments) == 1 and (len(files) > 1 or not alignment.name):
                name = stem_of(path)
            else:
                name = alignment.name or f"{stem_of(path)}-{index}"
            if name in alignments:
                name = str(path.parent / name)
            if name in alignments:
                name = f"{path}-{index}"
            alignments[name] = alignment
    return alignments, [call for file in files.values() for call in file.calls], owners


def _parsed(text: str, source: str, known: Container[str], owners: dict[str, str]) -> NexusData:
    """Adds to `owners`."""
    match kind_of(text):
        case kind if kind in RAD_KINDS:
            found = parse_rad(kind, text, source, known)
            owners.update(found.owners)
            return NexusData(found.alignments, [], [])
        case "nexus":
            return parse_nexus_data(text, source)
        case "fasta":
            return NexusData([parse_fasta(text, source, known)], [], [])
    return NexusData(list(parse_phylip(text, source)), [], [])


def _reconciled(files: dict[Path, NexusData]) -> dict[Path, NexusData]:
    """With what shows only across files mended: shared genera, and a concatenation of the rest."""
    paths = [path for path, file in files.items() for _ in file.alignments]
    alignments = with_congeners_apart([x for file in files.values() for x in file.alignments])
    repeats, kept = concatenations(alignments), dict[Path, NexusData]()
    cut = {paths[index] for index in repeats}
    for index, (path, alignment) in enumerate(zip(paths, alignments, strict=True)):
        if index not in repeats:
            sets = [] if path in cut else files[path].sets
            kept.setdefault(path, NexusData([], sets, files[path].calls)).alignments.append(
                alignment
            )
    return kept


def _partitioned(file: NexusData, path: Path | None) -> NexusData:
    (alignment,) = file.alignments
    sites = alignment.states.shape[1]
    if partitions := charsets(file.sets, sites) if path is None else read_partitions(path, sites):
        return file._replace(alignments=split(alignment, partitions))
    logger.warning(
        "%s: all %d sites are one locus; if they are concatenated loci, give data.partitions",
        *(alignment.place, sites),
    )
    return file


def _chosen(file: NexusData) -> list[Alignment]:
    """Those that ``MCMC_SEQ -loci`` lists."""
    for call in file.calls:
        if words := call.options.get("-loci"):
            names = [alignment.name or "" for alignment in file.alignments]
            indices = [at for group in call.groups(words[0], names, "locus") for at in group]
            return [file.alignments[at] for at in dict.fromkeys(indices)]
    return file.alignments
