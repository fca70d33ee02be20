"""Files of gene trees and a species map, joined into GeneTrees."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from msnc._util.errors import InputError, listing
from msnc._util.log import logger, warn_about
from msnc.config import DataConfig, load_config
from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.network import limits
from msnc.readers.choice import LocusDraw
from msnc.readers.files import read_texts, within_memory
from msnc.readers.memory import remembered
from msnc.readers.names import check_recurrence, restored
from msnc.readers.phylonet import common_map
from msnc.readers.rooting import (
    collapse,
    has_outgroup_side,
    has_stray_root,
    is_clock_like,
    is_rooted_on,
    pruned,
    root_on,
    unrooted,
)
from msnc.readers.species import GivenMap, check_species
from msnc.readers.tree_files import TreeFile, astral_estimate, parse_tree_file, scale_support
from msnc.readers.tree_loci import WrittenLocus, group_into_loci

_TREES_NAME = re.compile(
    r".*\.(nwk|newick|nw|tre|tree|trees|treefile|contree|t|ufboot|boottrees)(\.gz)?", re.IGNORECASE
)
_MOST_STRAY_ROOTS = 0.1
_HOW_TO_ROOT = (
    "name an outgroup to root on (data.outgroup), or set data.rooting: as-written "
    "if the trees are rooted and their tops are polytomies"
)


def gene_trees_from(trees: Iterable[Any], **keys: Any) -> GeneTrees:
    """Read, root and collapse gene trees without a config.

    Parameters
    ----------
    trees
        Newick strings, paths, msnc's own trees or ete3's.
    **keys
        Those of the config's block ``data``, such as `outgroup` and `species_map`.

    Examples
    --------
    >>> data = gene_trees_from(["(a,b,(c,d));"], outgroup="d")
    >>> data.loci[0].trees[0].to_newick()
    '((c,(a,b)),d);'
    """
    given = trees if isinstance(trees, str) else list(trees)
    return read_gene_trees(load_config({"data": {"gene_trees": given, **keys}}).data)


@within_memory
@remembered
def read_gene_trees(data: DataConfig, *, strict: bool = True, rooted: bool = True) -> GeneTrees:
    """Read, root, collapse and choose the trees. Whatever is left out is logged.

    Without an outgroup, trees that all have three or more branches at the top are refused as
    unrooted. Unless `strict`, they are read as polytomies where nothing else speaks against it.
    Unless `rooted`, all trees are unrooted instead, and so none needs an outgroup.
    """
    if data.gene_trees is None:
        raise InputError("data.gene_trees: this key is required")
    files = list(_files(data.gene_trees))
    scale_support(files)
    source, draw = listing((file.source for file in files), 3), LocusDraw[LocusTrees](data)
    numbered = [x for x in enumerate(group_into_loci(files, data)) if draw.considers(x[1].name)]
    loci = [locus for _, locus in numbered]
    if not loci:
        draw.drawn()
    given_map = GivenMap(data)
    embedded = common_map(call for file in files for call in file.calls)
    loci = _with_restored_names(loci, {*given_map.names, *embedded})
    seen = ((tip, x.place) for locus in loci for x in locus.trees for tip in x.tree.tips)
    species_of = given_map.species_of(seen, embedded, "tip")
    check_recurrence(
        [{species_of[x] for x in _tips(locus) if x in species_of} for locus in loci], source
    )
    kept = {tip: species for tip, species in species_of.items() if data.keeps(species)}
    check_species(kept, data, source)

    outgroups, is_rerooted = data.root_on or data.outgroups, rooted and data.rooting != "as-written"
    if is_rerooted and not outgroups:
        _check_rooted(loci, strict)
    if data.collapse_below:
        _check_support(loci, source)
    loci = [_pruned(locus, species_of) for locus in loci]
    if is_rerooted and outgroups:
        loci = _rooted(loci, outgroups, species_of, data.rooting)
    if len(kept) < len(species_of):
        loci = [_pruned(locus, kept) for locus in loci]
    threshold = data.collapse_below or 0.0
    finished = {
        number: _finished(locus, threshold, rooted)
        for (number, _), locus in zip(numbered, loci, strict=True)
        if locus.trees
    }
    found = GeneTrees.of(_drawn(draw, finished, kept, data), kept)
    check_species(found.species_of, data, source)  # again, since trees may have been left out
    return found


def _tips(locus: WrittenLocus) -> tuple[str, ...]:
    if len(locus.trees) == 1:
        return locus.trees[0].tree.tips
    return tuple(dict.fromkeys(tip for written in locus.trees for tip in written.tree.tips))


def _with_restored_names(loci: list[WrittenLocus], known: Container[str]) -> list[WrittenLocus]:
    before, renamed = list(map(_tips, loci)), []
    for locus, old, new in zip(loci, before, restored(before, known), strict=True):
        if old != new:
            name = dict(zip(old, new, strict=True)).__getitem__
            trees = [
                x._replace(tree=replace(x.tree, tips=tuple(map(name, x.tree.tips))))
                for x in locus.trees
            ]
            locus = locus._replace(trees=trees)
        renamed.append(locus)
    return renamed


def _pruned(locus: WrittenLocus, kept: Container[str]) -> WrittenLocus:
    trees = []
    for written in locus.trees:
        if (tree := pruned(written.tree, kept)) is written.tree:
            trees.append(written)
        elif tree:
            # The top may be left with two branches, which must not pass for a root.
            is_unrooted = written.is_unrooted or _has_open_top(written.tree)
            trees.append(written._replace(tree=tree, is_unrooted=is_unrooted))
    return locus._replace(trees=trees)


def _has_open_top(tree: ObservedTree) -> bool:
    return len(tree.children[-1]) > 2 and not is_clock_like(tree)


def _drawn(
    draw: LocusDraw[LocusTrees],
    loci: Mapping[int, LocusTrees],
    species_of: Mapping[str, str],
    data: DataConfig,
) -> list[LocusTrees]:
    """A tree with a whole weight stands for that many loci, each of which may be drawn."""
    weights = [locus.weight for locus in loci.values()]
    are_copies = data.loci.count and all(float(x).is_integer() for x in weights)
    are_copies = are_copies and sum(weights) <= limits.LOCI
    for number, locus in loci.items():
        species = 0
        if data.loci.min_species:
            species = len({species_of[tip] for tree in locus.trees for tip in tree.tips})
        for copy in range(int(locus.weight) if are_copies else 1):
            draw.offer(f"{number}.{copy}" if copy else number, locus, species=species)
    if not are_copies:
        return draw.drawn()
    groups = (list(copies) for _, copies in groupby(draw.drawn(), id))
    return [replace(copies[0], weight=float(len(copies))) for copies in groups]


def _files(given: tuple[Path | str, ...]) -> Iterator[TreeFile]:
    paths = [entry for entry in given if isinstance(entry, Path)]
    for path, text in read_texts(paths, "Newick or NEXUS trees", ("trees", "nexus"), _TREES_NAME):
        if astral_estimate(text):
            logger.warning(
                "%s: is read as gene trees, but looks like ASTRAL's bootstrap of a species tree, "
                "which belongs under network.start",
                path,
            )
        yield parse_tree_file(text, str(path))
    if texts := [entry for entry in given if isinstance(entry, str)]:
        # One text, so that support has one scale and line n is entry n.
        joined = "\n".join(text.removesuffix(";") + ";" for text in texts)
        yield parse_tree_file(joined, "data.gene_trees")


def _check_rooted(loci: list[WrittenLocus], strict: bool) -> None:
    trees = [written for locus in loci for written in locus.trees]
    if marked := next((written for written in trees if written.is_unrooted), None):
        raise InputError(
            f"{marked.place}: the tree is marked as unrooted; "
            "name an outgroup to root on (data.outgroup)"
        )
    doubtful = [x for x in trees if _has_open_top(x.tree)]
    if not doubtful:
        return
    # Two tips can be written in only one way.
    are_all = len(doubtful) == sum(len(x.tree.tips) > 2 for x in trees)
    are_estimates = len(doubtful) > 1 and all(x.tree.lengths for x in doubtful)
    if are_all and (strict or are_estimates):
        raise InputError(
            f"{doubtful[0].place}: the gene trees look unrooted, since each has three or more "
            f"branches at its top; {_HOW_TO_ROOT}"
        )
    logger.warning(
        "%s: %d of %d gene trees, this one first, have three or more branches at the top, "
        "which is read as a polytomy at the root. If they are unrooted, that is wrong: %s",
        *(doubtful[0].place, len(doubtful), len(trees), _HOW_TO_ROOT),
    )


def _without_stray_roots(loci: list[WrittenLocus], outgroup: Set[str]) -> list[WrittenLocus]:
    """Mark such trees as unrooted. If they are many, no root without a clock is trusted."""
    trees = [written.tree for locus in loci for written in locus.trees]
    stray = {id(tree) for tree in trees if has_stray_root(tree, outgroup, are_several=True)}
    if not stray:
        return loci
    logger.warning(
        "%d of %d gene trees look rooted away from the outgroups, and are rooted on them; to keep "
        "their roots, set data.rooting: as-written",
        *(len(stray), len(trees)),
    )
    if len(stray) > _MOST_STRAY_ROOTS * len(trees):
        stray = {id(tree) for tree in trees if not is_clock_like(tree)}
    return [
        locus._replace(
            trees=[
                x._replace(is_unrooted=x.is_unrooted or id(x.tree) in stray) for x in locus.trees
            ]
        )
        for locus in loci
    ]


def _rooted(
    loci: list[WrittenLocus], species: Sequence[str], species_of: Mapping[str, str], rooting: str
) -> list[WrittenLocus]:
    """A locus that cannot be rooted is left without trees."""
    outgroup = {tip for tip, name in species_of.items() if name in species}
    if len(species) > 1 and rooting == "auto":
        loci = _without_stray_roots(loci, outgroup)
    kept, lacking, scattered, elsewhere = [], [], [], []
    for locus in loci:
        trees = []
        for written in locus.trees:
            tree = written.tree
            has_outgroup = not outgroup.isdisjoint(tree.tips)
            is_rooted = not written.is_unrooted and (
                len(tree.children[-1]) == 2 or (not has_outgroup and is_clock_like(tree))
            )
            is_in_place = is_rooted and has_outgroup and is_rooted_on(tree, outgroup)
            if is_in_place or (is_rooted and rooting == "auto"):
                # Several outgroups may branch off one after the other.
                if has_outgroup and not is_in_place:
                    is_ladder = len(species) > 1 and has_outgroup_side(tree, outgroup)
                    elsewhere += [written.place] * (not is_ladder)
                trees.append(written)
            elif rooted := root_on(tree, outgroup):
                if len(outgroup) > 1 and not is_rooted_on(rooted, outgroup):
                    scattered.append(written.place)
                trees.append(written._replace(tree=rooted))
            else:
                lacking.append(written.place)
        kept.append(locus._replace(trees=trees))
    if lacking and not any(locus.trees for locus in kept):
        raise InputError(
            f"{lacking[0]}: no tree has both {' or '.join(species)} and another species"
        )
    for places, what in (
        (lacking, "are left out, since they lack it or all others and so cannot be rooted"),
        (scattered, "do not have it as a clade, and are rooted on its largest part"),
        (elsewhere, "are rooted elsewhere, and stay so unless you set data.rooting: outgroup"),
    ):
        text = f"The outgroup is {listing(species)}; {len(places)} gene tree(s) {what}"
        warn_about(places, text, 3, "; ")
    return kept


def _check_support(loci: list[WrittenLocus], source: str) -> None:
    """Name the trees that `data.collapse_below` would not treat as the user expects."""
    trees = [written for locus in loci for written in locus.trees]
    if not any(written.tree.support for written in trees):
        raise InputError(
            f"{source}: data.collapse_below needs support from 0 to 100 or from 0 to 1 "
            "on the branches, but these trees have none"
        )
    bare, low = [], []
    for written in trees:
        values = {value for value in written.tree.support if value is not None}
        # Programs give no support to the branches at the root.
        if not values and len(written.tree.children) > 2:
            bare.append(written.place)
        elif values - {0, 1} and max(values) <= 1:
            low.append(written.place)
    for places, what in (
        (bare, "have no support from 0 to 100 or from 0 to 1, and stay as they are"),
        (low, "have no support above 1%; if they hold proportions, give them a file of their own"),
    ):
        warn_about(places, f"data.collapse_below: {len(places)} gene tree(s) {what}", 3, "; ")


def _finished(locus: WrittenLocus, threshold: float, rooted: bool) -> LocusTrees:
    threshold = round(100 * threshold, 10) if threshold < 1 else threshold
    trees = tuple(x.tree if rooted else unrooted(x.tree) for x in locus.trees)
    trees = tuple(collapse(tree, threshold) for tree in trees) if threshold else trees
    place = locus.trees[0].place
    if locus.is_sample:
        if not any(tree.weight for tree in trees):
            raise InputError(f"{place}: all trees of this locus have weight 0")
        return LocusTrees(locus.name, tuple(tree for tree in trees if tree.weight), place=place)
    (tree,) = trees
    alone = tree if tree.weight == 1 else replace(tree, weight=1.0)
    return LocusTrees(locus.name, (alone,), tree.weight, place)
