"""From files to a commented config that has been tried on them."""

import logging
import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from msnc._util.errors import InputError, listing
from msnc._util.log import logger
from msnc.config import Config, load_config
from msnc.config.network import NetworkConfig
from msnc.data.diploids import heterozygous_species
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.importers.config_text import ConfigText
from msnc.inspection import inspection_of
from msnc.methods.registry import method_named
from msnc.methods.start import checked_start, read_start
from msnc.network import limits
from msnc.network.outgroups import as_names, root_fault
from msnc.readers import read_gene_trees, read_loci, read_network
from msnc.readers.files import within_memory
from msnc.readers.memory import remembering
from msnc.readers.rooting import has_stray_root
from msnc.runs.cautions import about_suspects
from msnc.runs.forecasts import logging_only, quietly
from msnc.runs.init import genome
from msnc.runs.init.files import assign
from msnc.runs.init.method import choose_method, refusal
from msnc.runs.plausibility import about_the_roots, doubts

# What Dsuite calls its outgroup.
_OUTGROUP = "Outgroup"
_MODEL_CHOICES = {
    "substitution": "auto (the data choose), JC69, HKY or GTR",
    "site_rates": "auto, equal or gamma",
    "locus_rates": "auto, equal or gamma",
    "theta": "auto, shared or per-branch",
    "clock": "auto, strict or relaxed",
    "residual_rates": "auto, equal or gamma",
    "outliers": "auto, none or mixture",
}


@within_memory
def draft_config(
    files: Sequence[Path],
    *,
    outgroup: str | Sequence[str] | None = None,
    species: Sequence[str] = (),
    exclude: Sequence[str] = (),
) -> str:
    """Return YAML with absolute paths, so that it can be saved anywhere."""
    draft = ConfigText(["A config for msnc. Save it to a file, then run: msnc run FILE"])
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        """Files are read more than once."""
        count = len(said)
        said.add(record.getMessage())
        return len(said) > count

    with logging_only(is_new), remembering():
        assign([Path(os.path.abspath(path)) for path in files], draft)
        if outgroups := as_names(outgroup):
            draft.set("data.outgroup", outgroups[0] if len(outgroups) == 1 else list(outgroups))
        for key, names in (("species", species), ("exclude", exclude)):
            if names:
                draft.set(f"data.{key}", list(names))
        _try_out(draft)
    _explain(draft)
    for text in draft.warnings:
        logger.warning("%s", text)
    if draft.lost:
        logger.warning("These options have no counterpart:\n  %s", "\n  ".join(draft.lost))
    return draft.to_yaml()


def _config(draft: ConfigText) -> Config:
    try:
        with quietly():
            return load_config(draft.settings())
    except InputError as error:
        raise InputError(f"these files do not make a valid config:\n{error}") from None


def _try_out(draft: ConfigText) -> None:
    """Read the data. A fault in them is an error; what the user must still supply is a warning."""
    for kind, method in (("distances", "distance"), ("concordance_factors", "quartets")):
        if draft.get(f"data.{kind}") is not None:
            draft.set("method", method)
            return _describe(draft, method_named(method).prepare(_config(draft)).data, kind)
    config = _config(draft)
    if draft.absent_files:
        draft.warnings.append(f"Before this can run, correct: {listing(draft.absent_files)}")
        return
    data: Loci | GeneTrees
    if config.data.gene_trees is not None:
        data, fault = _read_trees(draft, config)
    else:
        data, fault = (_read_variants if config.data.variants else _read_alignments)(draft), None
        _take_dsuites_outgroup(draft, data.species)
        _inspect(draft, data)
    _describe(draft, data, "gene trees" if isinstance(data, GeneTrees) else "alignments")
    draft.warnings += [*getattr(data, "cautions", ()), *doubts(_config(draft).data, data)]
    is_translated = draft.get("method") is not None
    if not is_translated:
        # The start has no bearing on the cost, and may be at fault.
        config = _config(draft).model_copy(update={"network": NetworkConfig()})
        is_rooted = not fault and _has_roots(config, data)
        fault = choose_method(draft, config, data, is_rooted=is_rooted) or fault
    try:
        _settle_start(draft, data.species)
    except InputError as error:
        draft.warnings.append(f"Before this can run: {error}")
    else:
        fault = fault or (refusal(_config(draft)) if is_translated else None)
    if draft.get("method") == "quartets" and isinstance(data, GeneTrees):
        draft.warnings.append(
            "The gene trees have no roots to rely on, so the method is quartets, whose network has "
            "no root either. With an outgroup (--outgroup), other methods can be used too."
        )
    elif fault:
        draft.warnings.append(f"Before this can run: {fault}")


def _has_roots(config: Config, data: Loci | GeneTrees) -> bool:
    """Without an outgroup, estimated gene trees are rooted by the clock."""
    if isinstance(data, GeneTrees):
        return not any(about_the_roots(config.data, data))
    return bool(config.data.outgroups) or not inspection_of(data).clock.rejects


def _describe(draft: ConfigText, data: Any, kind: str) -> None:
    loci = f"{len(data.loci)} loci and " if isinstance(data, Loci | GeneTrees) else ""
    draft.heading.append(
        f"The data are {kind.replace('_', ' ')} of {loci}{len(data.species)} species: "
        f"{listing(data.species, 30)}."
    )
    draft.suggest("data.outgroup", "SPECIES", "one, or a list; on one side of the root")
    draft.suggest("data.species", list(data.species[:3]), "keep only these")


def _take_dsuites_outgroup(draft: ConfigText, species: Collection[str]) -> None:
    is_open = draft.get("method") is None and draft.get("data.species_map") is not None
    if is_open and _OUTGROUP in species:
        draft.set_default("data.outgroup", _OUTGROUP, "by its name in the species map")


def _settle_start(draft: ConfigText, species: tuple[str, ...]) -> None:
    config = _config(draft)
    if not (start := read_start(config, species)):
        return
    needs_root = config.method != "quartets" and not start.reticulations
    if needs_root and root_fault(start, config.data.outgroups):
        tree = read_network(config.network.start, outgroup=config.data.outgroups, reroot=True)
        if not root_fault(tree, config.data.outgroups):
            draft.set("network.start", tree.to_newick(), "rooted anew on the outgroup")
    if len(start.reticulations) > config.model.max_reticulations:
        cap = min(len(start.reticulations), limits.INFERRED_RETICULATIONS)
        draft.set_default("model.max_reticulations", cap)
    checked_start(_config(draft), species)


def _inspect(draft: ConfigText, data: Loci) -> None:
    if suspects := inspection_of(data).suspects:
        draft.warnings.append(about_suspects(suspects))
    is_open = draft.get("data.unphased") is None and draft.get("data.variants") is None
    if is_open and (species := heterozygous_species(data)):
        value = True if len(species) == len(data.species) else species
        # Only another program's settings have named a method so far.
        if draft.get("method") is None:
            draft.set("data.unphased", value, "the two-base codes look like heterozygotes")
        elif draft.get("method") == "bayes":
            draft.suggest("data.unphased", value)
            draft.warnings.append(
                "The two-base codes look like heterozygotes, but the settings that were translated "
                "read them as uncertainty; see data.unphased."
            )


def _read_trees(draft: ConfigText, config: Config) -> tuple[GeneTrees, InputError | None]:
    """If they cannot be rooted, they are returned as written, with the cause."""
    written = read_gene_trees(config.data.model_copy(update={"rooting": "as-written"}))
    _take_dsuites_outgroup(draft, written.species)
    data = _config(draft).data
    if data.root_on or _are_rooted_elsewhere(written, data.outgroups):
        draft.set("data.rooting", "outgroup", "also reroot the trees that look rooted")
    try:
        return read_gene_trees(_config(draft).data), None
    except InputError as error:
        if data.outgroups or data.root_on:
            raise
        return written, error


def _are_rooted_elsewhere(data: GeneTrees, outgroups: Collection[str]) -> bool:
    tips = {tip for tip, species in data.species_of.items() if species in outgroups}
    return any(has_stray_root(tree, tips, are_several=len(outgroups) > 1) for tree in data.trees)


def _read_variants(draft: ConfigText) -> Loci:
    genome.leave_out_unmapped(draft, _config(draft).data)
    species_of = genome.species_of_samples(_config(draft).data)
    _take_dsuites_outgroup(draft, set(species_of.values()))
    genome.choose_loci(draft, _config(draft).data, species_of)
    # How many loci each try has given is of no interest.
    with logging_only(lambda record: not str(record.msg).startswith(("data.loci.count", "Using"))):
        loci = genome.settled_loci(draft, lambda: read_loci(_config(draft).data))
    if len(loci.loci) < draft.get("data.loci")["count"]:
        draft.remove("data.loci")
    return loci


def _read_alignments(draft: ConfigText) -> Loci:
    data = _config(draft).data
    if isinstance(data.species_map, dict):
        # PhyloNet leaves out the sequences that its map does not name, which only that map may do.
        loci = read_loci(data.model_copy(update={"species_map": None}))
        try:
            with quietly():
                read_loci(data)
        except InputError:
            draft.remove("data.species_map")
            draft.suggest("data.species_map", "FILE", "by default, the map in the PHYLONET block")
        return loci
    return read_loci(data)


def _explain(draft: ConfigText) -> None:
    """Show the keys that people most often change."""
    has_trees = draft.get("data.gene_trees") is not None
    draft.set_default("method", "mpl" if has_trees else "bayes")
    draft.suggest("data.species_map", "FILE", "individual and species; else each name is a species")
    if not (draft.get("data.distances") or draft.get("data.concordance_factors")):
        draft.suggest("data.individuals_per_species", 1, "at most")
        draft.suggest("data.loci", {"count": 200, "min_species": 4}, "a random draw")
    if not draft.get("network.fixed_topology"):
        draft.set_default("model.max_reticulations", 4, "0 infers a species tree")
    if has_trees:
        draft.suggest("data.collapse_below", 70, "contract branches with less support, in percent")
    elif draft.get("method") == "bayes":
        for key, value in _config(draft).model.choices.items():
            draft.set_default(f"model.{key}", value, _MODEL_CHOICES[key])
    if draft.get("method") == "bayes":
        draft.set("mcmc.chains", 4)
        draft.set("mcmc.target_ess", 400, "stop once this is reached and the chains agree")
        draft.set("mcmc.max_time", "2h", "or stop then, and say that the run has not converged")
    draft.suggest("seed", 1, "by default drawn, and written to the results")
    draft.set_default("output", "results", "a folder, relative to this file")
