"""Gene trees for the methods that need them, whichever kind of data was given."""

from dataclasses import replace
from pathlib import Path

from msnc._util.cache import cache_folder
from msnc._util.errors import InputError
from msnc._util.log import logger, warn_about
from msnc.config import Config
from msnc.data.loci import Loci, Locus
from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.estimation import engine
from msnc.estimation.shaping import clock_like, rooted_at_midpoint, without_empty_branches
from msnc.executor import Executor
from msnc.readers import parse_trees, read_gene_trees, read_loci
from msnc.readers.rooting import root_on

FILE = "estimated-gene-trees.nwk"


def read_data(config: Config) -> GeneTrees | Loci:
    """Read and check the data, without estimating anything."""
    if config.data.alignments is None:
        return read_gene_trees(config.data)
    loci = read_loci(config.data)
    engine.installed()
    return _rootable(loci, config.data.outgroup)


def gene_trees_of(
    config: Config, executor: Executor, *, data: GeneTrees | Loci, folder: Path | None = None
) -> GeneTrees:
    """The config's gene trees, or estimates from its alignments in substitutions per site.

    `data` is what `read_data` returned. Estimates are kept for later runs, and written to `folder`.
    They are ultrametric and binary if the search is to use their branch lengths.
    """
    if isinstance(data, GeneTrees):
        return data
    if config.data.outgroup is None:
        logger.warning(
            "Without data.outgroup, each estimated gene tree is rooted at its midpoint, "
            "which assumes a molecular clock."
        )
    found = executor.map(
        engine.estimate,
        data.loci,
        shared=engine.settings_for(config.model, config.estimation.bootstrap),
        stage="Estimating gene trees",
        saved_in=config.estimation.folder or cache_folder("gene-trees"),
    )
    outgroup = {tip for tip, species in data.species_of.items() if species == config.data.outgroup}
    loci = []
    for locus, texts in zip(data.loci, found, strict=True):
        trees = [_rooted(text, locus, outgroup) for text in texts]
        if config.search.branch_lengths:
            trees = [clock_like(tree) for tree in trees]
        loci.append(LocusTrees(locus.name, tuple(trees), place=f"locus {locus.name}"))
    if folder is not None:
        lines = [tree.to_newick(digits=9) + "\n" for locus in loci for tree in locus.trees]
        (folder / FILE).write_text("".join(lines), encoding="utf-8")
    return GeneTrees(tuple(loci), data.species, data.species_of)


def estimation_seconds(config: Config, data: GeneTrees | Loci) -> float:
    """About how much CPU time `gene_trees_of` takes if nothing is saved yet."""
    if isinstance(data, GeneTrees):
        return 0.0
    once = sum(0.005 + 5e-6 * locus.states.size for locus in data.loci)
    return once * max(config.estimation.bootstrap, 1)


def most_tips(data: GeneTrees | Loci) -> int:
    """Of any one gene tree. There are more names if each locus has its own."""
    if isinstance(data, Loci):
        return max(len(locus.individuals) for locus in data.loci)
    return max(len(tree.tips) for tree in data.trees)


def _rootable(data: Loci, outgroup: str | None) -> Loci:
    def is_rootable(locus: Locus) -> bool:
        species = {data.species_of[name] for name in locus.individuals}
        return len(locus.individuals) > 1 if outgroup is None else {outgroup} < species

    kept = tuple(filter(is_rootable, data.loci))
    needs = "two sequences" if outgroup is None else f"both {outgroup} and another species"
    if not kept:
        raise InputError(f"data.alignments: no locus has {needs}")
    dropped = [locus.name for locus in data.loci if not is_rootable(locus)]
    warn_about(dropped, f"A rooted gene tree needs {needs}; these loci are left out")
    species_of = {name: data.species_of[name] for locus in kept for name in locus.individuals}
    return Loci(kept, tuple(sorted(set(species_of.values()))), species_of)


def _rooted(text: str, locus: Locus, outgroup: set[str]) -> ObservedTree:
    (tree,) = parse_trees(text, source=f"the estimated tree of locus {locus.name}")
    tree = replace(tree, tips=tuple(locus.individuals[int(row)] for row in tree.tips))
    tree = without_empty_branches(tree)
    return root_on(tree, outgroup) or rooted_at_midpoint(tree)
