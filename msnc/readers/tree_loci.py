"""Which gene trees belong to one locus: each alone, those in braces, or all of a file."""

import logging
import re
from pathlib import Path
from typing import NamedTuple

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.config import DataConfig
from msnc.readers.files import stem_of
from msnc.readers.tree_files import TreeFile, WrittenTree

# How BEAST and MrBayes name the trees that they sample.
_SAMPLED_TREE = re.compile(r"(STATE_|gen\.|rep\.)[0-9]+")
_REPLICATES = re.compile(
    r"(.*\.(ufboot|boottrees|bootstraps|trprobs)|RAxML_bootstrap\..*)(\.gz)?", re.IGNORECASE
)
_RUN = re.compile(r"\.run[0-9]+$")
_DEFAULT_BURN_IN = 0.25


class WrittenLocus(NamedTuple):
    """The weight of a tree is its share if the locus `is_sample`, and else that of the locus."""

    name: str
    trees: list[WrittenTree]
    is_sample: bool


def group_into_loci(files: list[TreeFile], data: DataConfig) -> list[WrittenLocus]:
    samples = list(filter(_is_sample, files))
    per = data.one_locus_per
    if per == "auto" and len(files) > 1 and samples:
        if other := next((f for f in files if len(f.trees) > 1 and not _is_sample(f)), None):
            raise InputError(
                f"{samples[0].source} looks like a sample of trees for one locus, but "
                f"{other.source} does not; set data.one_locus_per to file or tree"
            )
        per = "file"
    if per == "file":
        return _one_per_file(files, data.burn_in)
    if data.burn_in:
        raise InputError("data.burn_in has no effect without data.one_locus_per: file")
    sizes = {len(file.trees) for file in files}
    if per == "auto" and (samples or (len(files) > 2 and len(sizes) == 1 and sizes != {1})):
        logger.warning(
            "%s looks like a sample of trees for one locus, but each tree is taken as a locus "
            "of its own; set data.one_locus_per to file, or to tree to confirm",
            files[0].source,
        )
    return _uniquely_named([locus for file in files for locus in _loci_within(file)])


def _is_chain(file: TreeFile) -> bool:
    return len(file.trees) > 1 and all(_SAMPLED_TREE.fullmatch(x.name) for x in file.trees)


def _is_sample(file: TreeFile) -> bool:
    return _is_chain(file) or _REPLICATES.fullmatch(Path(file.source).name) is not None


def _one_per_file(files: list[TreeFile], burn_in: float | None) -> list[WrittenLocus]:
    trees: dict[tuple[Path, str], list[WrittenTree]] = {}
    dropped = 0
    for file in files:
        share = _DEFAULT_BURN_IN * _is_chain(file) if burn_in is None else burn_in
        dropped += (start := int(share * len(file.trees)))
        # The runs of one MrBayes analysis sample the same locus.
        path = Path(file.source)
        trees.setdefault((path.parent, _RUN.sub("", stem_of(path))), []).extend(file.trees[start:])
    logger.log(
        logging.WARNING if dropped and burn_in is None else logging.INFO,
        "%d file(s) are taken as samples for %d loci, without %d tree(s) of burn-in (data.burn_in)",
        *(len(files), len(trees), dropped),
    )
    return _uniquely_named([WrittenLocus(name, some, True) for (_, name), some in trees.items()])


def _loci_within(file: TreeFile) -> list[WrittenLocus]:
    stem = stem_of(Path(file.source))
    if len(file.trees) == 1:
        return [WrittenLocus(stem, file.trees, False)]
    names = [written.name or f"{stem}-{index}" for index, written in enumerate(file.trees, 1)]
    groups = [[index] for index in range(len(names))]
    if lists := [(call, written) for call in file.calls if (written := call.tree_list())]:
        call, written = lists[0]
        if any(other != written for _, other in lists):
            logger.warning("%s: its commands list different trees; the first counts", file.source)
        groups = call.groups(written, names, "tree")
    return [
        WrittenLocus(names[group[0]], [file.trees[index] for index in group], len(group) > 1)
        for group in groups
    ]


def _uniquely_named(loci: list[WrittenLocus]) -> list[WrittenLocus]:
    if len({locus.name for locus in loci}) == len(loci):
        return loci
    return [locus._replace(name=f"{locus.name}-{index}") for index, locus in enumerate(loci, 1)]
