"""Gene trees for the methods that need them, whichever kind of data was given."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from msnc._util.cache import cache_folder
from msnc._util.errors import InputError, listing
from msnc._util.log import logger, warn_about
from msnc.config import Config
from msnc.data.loci import Loci, Locus
from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.estimation import engine
from msnc.estimation.shaping import (
    clock_like,
    rooted_alike,
    rooted_at_midpoint,
    without_empty_branches,
)
from msnc.executor import Executor
from msnc.inspection import Suspect, inspection_of, with_model
from msnc.inspection.suspects import suspect_rows
from msnc.readers import parse_trees, read_gene_trees, read_loci
from msnc.readers.rooting import root_on

FILE = "estimated-gene-trees.nwk"


def read_data(config: Config) -> GeneTrees | Loci:
    """Read and check the data, without estimating anything."""
    if not config.data.has_sequences:
        return read_gene_trees(config.data, rooted=_needs_roots(config))
    loci = read_loci(config.data)
    engine.installed()
    return _rootable(loci, _roots(config))


def _needs_roots(config: Config) -> bool:
    return config.method != "quartets"


def _roots(config: Config) -> tuple[str, ...]:
    """The species of which a locus must have one."""
    return config.data.outgroups if _needs_roots(config) else ()


def with_engine_model(config: Config, data: object) -> Config:
    """With no key left `auto`. Only the model of sites bears on the estimates."""
    return with_model(config, data, ("substitution", "site_rates"))


def gene_trees_of(
    config: Config, executor: Executor, *, data: GeneTrees | Loci, folder: Path | None = None
) -> GeneTrees:
    """The config's gene trees, or estimates from its alignments in substitutions per site.

    `data` is what `read_data` returned. Estimates are kept for later runs, and written to `folder`.
    They are ultrametric and binary if the search is to use their branch lengths, and unrooted for
    quartets.
    """
    if isinstance(data, GeneTrees):
        return data
    config = with_engine_model(config, data)
    inspection = inspection_of(data)
    guesses_roots = _needs_roots(config) and config.data.outgroup is None
    roots_unevenly = guesses_roots and inspection.clock.rejects
    if not config.estimation.keep_suspects:
        data = _without(data, inspection.suspects, _roots(config))
    if guesses_roots and not roots_unevenly:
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
    outgroup = {tip for tip, species in data.species_of.items() if species in config.data.outgroups}
    trees = [_parsed(text, x) for x, texts in zip(data.loci, found, strict=True) for text in texts]
    if _needs_roots(config):
        trees = [root_on(tree, outgroup) or rooted_at_midpoint(tree) for tree in trees]
    if roots_unevenly:
        trees = rooted_alike(trees, data.species_of)
    if config.search.branch_lengths:
        trees = [clock_like(tree) for tree in trees]
    each = len(trees) // len(data.loci)
    loci = [
        LocusTrees(x.name, tuple(trees[i * each : (i + 1) * each]), place=f"locus {x.name}")
        for i, x in enumerate(data.loci)
    ]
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


def _is_rootable(locus: Locus, data: Loci, outgroups: tuple[str, ...]) -> bool:
    species = {data.species_of[name] for name in locus.individuals}
    if not outgroups:
        return len(locus.individuals) > 1
    return 0 < len(species.intersection(outgroups)) < len(species)


def _without(data: Loci, suspects: Sequence[Suspect], outgroups: tuple[str, ...]) -> Loci:
    """A locus that can then not be rooted goes too. No species may: the search expects all."""
    bad, kept = suspect_rows(suspects), []
    for locus in data.loci:
        if locus.name in bad:
            rows = [i for i, name in enumerate(locus.individuals) if name not in bad[locus.name]]
            locus = Locus(locus.name, tuple(locus.individuals[i] for i in rows), locus.states[rows])
        if _is_rootable(locus, data, outgroups):
            kept.append(locus)
    species_of = {name: data.species_of[name] for locus in kept for name in locus.individuals}
    if lost := sorted(set(data.species) - set(species_of.values())):
        raise InputError(
            f"data.alignments: without the suspect sequences that msnc check names, nothing is "
            f"left of {listing(lost)}; mend them, or set estimation.keep_suspects: true"
        )
    return Loci(tuple(kept), data.species, species_of)


def _rootable(data: Loci, outgroups: tuple[str, ...]) -> Loci:
    kept = tuple(locus for locus in data.loci if _is_rootable(locus, data, outgroups))
    needs = f"both {' or '.join(outgroups)} and another species" if outgroups else "two sequences"
    if not kept:
        raise InputError(f"data.alignments: no locus has {needs}")
    dropped = [locus.name for locus in data.loci if not _is_rootable(locus, data, outgroups)]
    warn_about(
        dropped, f"A {'rooted ' * bool(outgroups)}gene tree needs {needs}; these loci are left out"
    )
    return replace(Loci.of(kept, data.species_of), cautions=data.cautions)


def _parsed(text: str, locus: Locus) -> ObservedTree:
    (tree,) = parse_trees(text, source=f"the estimated tree of locus {locus.name}")
    tree = replace(tree, tips=tuple(locus.individuals[int(row)] for row in tree.tips))
    return without_empty_branches(tree)
