"""The genes behind partitions that were made to share models of substitution, not gene trees."""

import re
from collections import Counter
from itertools import takewhile
from typing import NamedTuple

from msnc._util.log import logger, warn_about

# IQ-TREE's files and CHARPARTITION, and PartitionFinder's.
_SCHEME = re.compile(r"best_scheme|best_model|^(?:mymodels|partitionfinder)$", re.IGNORECASE)
_SUBSET = re.compile(r"Subset[0-9]+")
_POSITION = re.compile(r"[_.-]*(?:(?:pos|codon)_?[123]?)?$", re.IGNORECASE)
_SHORTEST_GENE = 20


class Partition(NamedTuple):
    """`ranges` count from zero. `file` is that of the alignment, if the partition names one."""

    name: str
    place: str
    ranges: list[range]
    file: str = ""

    @property
    def is_strided(self) -> bool:
        return any(sites.step > 1 for sites in self.ranges)


class _Piece(NamedTuple):
    sites: range
    owner: int
    name: str


def as_loci(partitions: list[Partition], titles: list[str]) -> list[Partition]:
    """Undo the merging of genes. `titles` are the names of the file and of its CHARPARTITIONs."""
    if all(len(x.ranges) == 1 and not x.is_strided for x in partitions):
        return partitions
    stretches = _stretches(partitions)
    spread = Counter(owner for pieces in stretches for owner in {x.owner for x in pieces})
    joined = [partitions[owner] for owner, count in spread.items() if count > 1]
    is_scheme = any(map(_SCHEME.search, titles)) or any(
        partition.is_strided or _SUBSET.fullmatch(partition.name) for partition in joined
    )
    if not is_scheme:
        warn_about(
            [partition.name for partition in joined if _may_join_genes(partition)],
            "A partition is one locus, which is wrong if it has several genes. These join "
            "separate stretches",
        )
        return partitions
    names = list(map(_gene_name, stretches))
    uses = Counter(names)
    logger.info(
        "%s: these partitions group sites by model, so each of their %d stretches is a locus.",
        *(partitions[0].place, len(stretches)),
    )
    return [
        partitions[pieces[0].owner]._replace(
            name=name if name and uses[name] == 1 else f"{name or 'from'}-{pieces[0].sites[0] + 1}",
            ranges=[piece.sites for piece in pieces],
        )
        for name, pieces in zip(names, stretches, strict=True)
    ]


def _stretches(partitions: list[Partition]) -> list[list[_Piece]]:
    """In the order of the sites. The codon positions of a gene interleave, and so make one."""
    pieces = [
        _Piece(sites, owner, name)
        for owner, partition in enumerate(partitions)
        for sites, name in zip(partition.ranges, _piece_names(partition), strict=True)
    ]
    stretches: list[list[_Piece]] = []
    last = -1
    for piece in sorted(pieces, key=lambda piece: piece.sites.start):
        if piece.sites.start > last:
            stretches.append([])
        stretches[-1].append(piece)
        last = max(last, piece.sites[-1])
    return stretches


def _piece_names(partition: Partition) -> list[str]:
    """IQ-TREE joins the names of what it merges with underscores."""
    words, count = partition.name.split("_"), len(partition.ranges)
    size, rest = divmod(len(words), count)
    if rest:
        return [""] * count
    return ["_".join(words[start : start + size]) for start in range(0, len(words), size)]


def _gene_name(pieces: list[_Piece]) -> str:
    columns = zip(*(piece.name[:200] for piece in pieces if piece.name), strict=False)
    shared = "".join(letters[0] for letters in takewhile(lambda x: len(set(x)) == 1, columns))
    return shared if len(pieces) == 1 else _POSITION.sub("", shared, count=1)


def _may_join_genes(partition: Partition) -> bool:
    return sum(len(sites) >= _SHORTEST_GENE for sites in partition.ranges) > 1
