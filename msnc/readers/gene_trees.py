"""Files of gene trees and a species map, joined into GeneTrees."""

import re
from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from pathlib import Path
from typing import Any

from msnc._util.errors import InputError, listing
from msnc._util.log import logger, warn_about
from msnc.config import DataConfig, load_config
from msnc.data.observed_trees import GeneTrees, LocusTrees
from msnc.readers.files import first_loci, read_texts, within_memory
from msnc.readers.phylonet import common_map
from msnc.readers.rooting import collapse, is_clock_like, is_rooted_on, root_on
from msnc.readers.species import GivenMap, check_species
from msnc.readers.tree_files import TreeFile, parse_tree_file, scale_support
from msnc.readers.tree_loci import WrittenLocus, group_into_loci

_TREES_NAME = re.compile(
    r".*\.(nwk|newick|nw|tre|tree|trees|treefile|contree|t|ufboot|boottrees)(\.gz)?", re.IGNORECASE
)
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
def read_gene_trees(data: DataConfig, *, strict: bool = True) -> GeneTrees:
    """Read, root and collapse the trees. Whatever is left out is logged as a warning.

    Without an outgroup, trees that all have three or more branches at the top are refused as
    unrooted. Unless `strict`, they are read as polytomies where nothing else speaks against it.
    """
    if data.gene_trees is None:
        raise InputError("data.gene_trees: this key is required")
    files = list(_files(data.gene_trees))
    scale_support(files)
    loci = first_loci(group_into_loci(files, data), data.first_loci)
    seen = ((tip, x.place) for locus in loci for x in locus.trees for tip in x.tree.tips)
    embedded = common_map(call for file in files for call in file.calls)
    species_of = GivenMap(data).species_of(seen, embedded, "tip")
    source = listing((file.source for file in files), 3)
    check_species(species_of, data, source)

    if data.rooting != "as-written" and data.outgroup is None:
        _check_rooted(loci, strict)
    elif data.rooting != "as-written":
        outgroup = {tip for tip, species in species_of.items() if species == data.outgroup}
        loci = _rooted(loci, outgroup, data)
    if data.collapse_below:
        _check_support(loci, source)
    found = GeneTrees.of([_finished(x, data.collapse_below or 0.0) for x in loci], species_of)
    check_species(found.species_of, data, source)  # again, since rooting may leave out trees
    return found


def _files(given: tuple[Path | str, ...]) -> Iterator[TreeFile]:
    paths = [entry for entry in given if isinstance(entry, Path)]
    for path, text in read_texts(paths, "Newick or NEXUS trees", ("trees", "nexus"), _TREES_NAME):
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
    doubtful = [x for x in trees if len(x.tree.children[-1]) > 2 and not is_clock_like(x.tree)]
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


def _rooted(loci: list[WrittenLocus], outgroup: Set[str], data: DataConfig) -> list[WrittenLocus]:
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
            if is_in_place or (is_rooted and data.rooting == "auto"):
                elsewhere += [written.place] * (has_outgroup and not is_in_place)
                trees.append(written)
            elif rooted := root_on(tree, outgroup):
                if len(outgroup) > 1 and not is_rooted_on(rooted, outgroup):
                    scattered.append(written.place)
                trees.append(written._replace(tree=rooted))
            else:
                lacking.append(written.place)
        kept += [locus._replace(trees=trees)] * bool(trees)
    if not kept:
        raise InputError(f"{lacking[0]}: no tree has both {data.outgroup} and another species")
    for places, what in (
        (lacking, "are left out, since they lack it or all others and so cannot be rooted"),
        (scattered, "do not have it as a clade, and are rooted on its largest part"),
        (elsewhere, "are rooted elsewhere, and stay so unless you set data.rooting: outgroup"),
    ):
        text = f"The outgroup is {data.outgroup}; {len(places)} gene tree(s) {what}"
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


def _finished(locus: WrittenLocus, threshold: float) -> LocusTrees:
    threshold = round(100 * threshold, 10) if threshold < 1 else threshold
    trees = tuple(collapse(x.tree, threshold) if threshold else x.tree for x in locus.trees)
    place = locus.trees[0].place
    if locus.is_sample:
        if not any(tree.weight for tree in trees):
            raise InputError(f"{place}: all trees of this locus have weight 0")
        return LocusTrees(locus.name, tuple(tree for tree in trees if tree.weight), place=place)
    (tree,) = trees
    alone = tree if tree.weight == 1 else replace(tree, weight=1.0)
    return LocusTrees(locus.name, (alone,), tree.weight, place)
