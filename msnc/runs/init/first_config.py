"""From files to a commented config that has been tried on them."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from msnc._util.errors import InputError, listing
from msnc._util.log import logger
from msnc._util.text import read_text
from msnc.config import Config, load_config
from msnc.data.diploids import heterozygous_species
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.importers.bpp import translate_bpp
from msnc.importers.config_text import ConfigText
from msnc.importers.phylonet import translate_phylonet
from msnc.inspection import find_suspects
from msnc.methods.start import read_start
from msnc.network import limits
from msnc.readers import read_gene_trees, read_loci
from msnc.readers.files import within_memory
from msnc.readers.nexus import is_nexus
from msnc.runs.cautions import about_suspects
from msnc.runs.init.roles import Role, role_of

_MODEL_CHOICES = {
    "substitution": "auto (the data choose), JC69, HKY or GTR",
    "site_rates": "auto, equal or gamma",
    "locus_rates": "auto, equal or gamma",
    "theta": "auto, shared or per-branch",
    "clock": "auto, strict or relaxed",
    "outliers": "auto, none or mixture",
}


@within_memory
def draft_config(files: Sequence[Path], *, outgroup: str | None = None) -> str:
    """Return YAML with absolute paths, so that it can be saved anywhere."""
    draft = ConfigText(["A config for msnc. Save it to a file, then run: msnc run FILE"])
    with _quietly():
        _assign([Path(os.path.abspath(path)) for path in files], draft)
    if outgroup is not None:
        draft.set("data.outgroup", outgroup)
    _try_out(draft)
    _explain(draft)
    for text in draft.warnings:
        logger.warning("%s", text)
    if draft.lost:
        logger.warning("These options have no counterpart:\n  %s", "\n  ".join(draft.lost))
    return draft.to_yaml()


@contextmanager
def _quietly() -> Iterator[None]:
    """Files are read more than once, and their warnings should be given once."""

    def refuse(record: logging.LogRecord) -> bool:
        return False

    logger.addFilter(refuse)
    try:
        yield
    finally:
        logger.removeFilter(refuse)


def _assign(files: list[Path], draft: ConfigText) -> None:
    roles: dict[Role, list[Path]] = {}
    for path in files:
        roles.setdefault(role_of(path), []).append(path)
    # One tree beside other data is a species tree. Several such files are the trees of loci.
    lone = roles.pop("one_tree", [])
    if lone:
        is_start = len(lone) == 1 and roles.keys() & {"alignments", "gene_trees", "bpp"}
        roles.setdefault("network" if is_start else "gene_trees", []).extend(lone)
    if roles.keys() & {"alignments", "bpp"} and (unused := roles.pop("gene_trees", None)):
        names = listing(path.name for path in unused)
        draft.warnings.append(
            f"The alignments are analysed, so these gene trees are not used: {names}."
        )
    for role, paths in roles.items():
        if len(paths) > 1 and role not in ("alignments", "gene_trees"):
            kind = "BPP control file" if role == "bpp" else role.replace("_", " ")
            raise InputError(f"{listing(map(str, paths))}: each reads as {kind!r}; give only one")
        if role != "bpp":
            key = "network.start" if role == "network" else f"data.{role}"
            draft.set(key, str(paths[0]) if len(paths) == 1 else list(map(str, paths)))
    if "bpp" in roles:
        translate_bpp(read_text(roles["bpp"][0]), roles["bpp"][0], draft)
    elif not roles.keys() & {"alignments", "gene_trees", "distances"}:
        raise InputError(f"{listing(map(str, files))}: no alignments or gene trees were found")
    for path in roles.get("alignments") or roles.get("gene_trees", []):
        if draft.get("method") is None and path.is_file() and is_nexus(text := read_text(path)):
            translate_phylonet(text, str(path), draft)


def _config(draft: ConfigText) -> Config:
    try:
        return load_config(draft.settings())
    except InputError as error:
        raise InputError(f"these files do not make a valid config:\n{error}") from None


def _try_out(draft: ConfigText) -> None:
    """Read the data. A fault in them is an error; what the user must still supply is a warning."""
    with _quietly():
        config = _config(draft)
    if config.data.distances is not None:
        draft.set("method", "distance")
        return
    if draft.absent_files:
        draft.warnings.append(f"Before this can run, correct: {listing(draft.absent_files)}")
        return
    data = _read(draft, config)
    kind = "gene trees" if isinstance(data, GeneTrees) else "alignments"
    draft.heading.append(
        f"The data are {kind} of {len(data.loci)} loci and {len(data.species)} species: "
        f"{listing(data.species, 30)}."
    )
    if isinstance(data, Loci):
        _inspect(draft, data)
    draft.suggest("data.outgroup", "SPECIES", "a child of the root; also roots unrooted trees")
    try:
        with _quietly():
            if isinstance(data, GeneTrees) and config.data.outgroup is None:
                read_gene_trees(config.data)
            start = read_start(config, data.species)
    except InputError as error:
        draft.warnings.append(f"Before this can run: {error}")
        return
    if start and len(start.reticulations) > config.model.max_reticulations:
        cap = min(len(start.reticulations), limits.INFERRED_RETICULATIONS)
        draft.set_default("model.max_reticulations", cap)


def _inspect(draft: ConfigText, data: Loci) -> None:
    if suspects := find_suspects(data):
        draft.warnings.append(about_suspects(suspects))
    if draft.get("data.unphased") is None and (species := heterozygous_species(data)):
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


def _read(draft: ConfigText, config: Config) -> Loci | GeneTrees:
    data = config.data
    if data.gene_trees is not None:
        if data.outgroup is None:
            data = data.model_copy(update={"rooting": "as-written"})
        return read_gene_trees(data)
    if not isinstance(data.species_map, dict):
        return read_loci(data)
    # PhyloNet leaves out the sequences that its map does not name, which only that map may do.
    loci = read_loci(data.model_copy(update={"species_map": None}))
    try:
        with _quietly():
            read_loci(data)
    except InputError:
        draft.remove("data.species_map")
        draft.suggest("data.species_map", "FILE", "by default, the map in the PHYLONET block")
    return loci


def _explain(draft: ConfigText) -> None:
    """Show the keys that people most often change."""
    has_trees = draft.get("data.gene_trees") is not None
    choices = "or ml (slower, exact), fastnet (many species), bayes, distance"
    draft.set_default("method", "mpl" if has_trees else "bayes", choices if has_trees else "")
    draft.suggest("data.species_map", "FILE", "individual and species; else each name is a species")
    if not draft.get("network.fixed_topology"):
        draft.set_default("model.max_reticulations", 4, "0 infers a species tree")
    if has_trees:
        draft.suggest("data.collapse_below", 70, "contract branches with less support, in percent")
    elif draft.get("method") == "bayes":
        with _quietly():
            model = _config(draft).model
        for key, value in model.choices.items():
            draft.set_default(f"model.{key}", value, _MODEL_CHOICES[key])
    if draft.get("method") == "bayes":
        draft.set("mcmc.chains", 4)
        draft.set("mcmc.target_ess", 400, "stop once this is reached and the chains agree")
        draft.set("mcmc.max_time", "2h", "or stop then, and say that the run has not converged")
    draft.suggest("seed", 1, "by default drawn, and written to the results")
    draft.set_default("output", "results", "a folder, relative to this file")
