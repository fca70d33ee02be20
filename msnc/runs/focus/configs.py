"""A `bayes` config for each reticulation of a result."""

import re
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from msnc._util.errors import InputError, listing, prefixed
from msnc._util.log import logger
from msnc.config import Config, DataConfig, load_config
from msnc.importers.config_text import ConfigText
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.major_tree import major_tree
from msnc.network.outgroups import root_fault
from msnc.network.pruning import restricted
from msnc.network.semi_directed import rooted_beside
from msnc.readers import read_gene_trees, read_loci
from msnc.readers.species import GivenMap
from msnc.report.phrases import lineage, names
from msnc.results.estimates import QuartetEstimate
from msnc.results.stored import MethodResult, read_config
from msnc.runs.focus.neighbourhood import Neighbourhood, neighbourhoods
from msnc.runs.forecasts import quietly
from msnc.runs.result import load, typed

_MOST_LOCI, _MOST_SEQUENCES, _LEAST_SPECIES = 200, 2, 3
# The keys of `data` that hold for other loci too.
_OF_ANY_LOCI = {
    *("species_map", "individuals_per_species"),
    *("mutation_rate", "generation_time", "calibration"),
}


def write_configs(
    folder: Path,
    output: Path,
    *,
    alignments: Sequence[Path] = (),
    species_map: Path | None = None,
    outgroups: Sequence[str] = (),
    overwrite: bool = False,
) -> dict[Path, str]:
    """The files that were written, each with its event in words. A tree gives none.

    `alignments`, `species_map` and `outgroups` replace those of the run in `folder`.
    """
    result, config = typed(load(folder)), read_config(folder)
    if not result.best.reticulations:
        return {}
    # A comma parts two names, unless it is part of one.
    given = (
        x
        for name in outgroups
        for x in ([name] if name in result.best.species else name.split(","))
    )
    outgroups = tuple(map(str.strip, given)) or config.data.outgroups
    network, data = _rooted(result, outgroups), _data(config, alignments, species_map)
    knows_root = bool(outgroups) or not isinstance(result, QuartetEstimate)
    if not knows_root and not data.has_sequences:
        raise InputError(
            f"{folder}: method: bayes needs rooted gene trees, and this run had no outgroup; "
            "give --outgroup"
        )
    with nullcontext() if alignments else prefixed(f"the data of {folder}"):
        loci = _species_of_loci(data, network)
    occupancy = {name: sum(name in x for x in loci) / len(loci) for name in network.species}
    texts, events = {}, {}
    for number, found in enumerate(neighbourhoods(network, outgroups, occupancy), 1):
        name = re.sub(r"[^\w-]+", "_", min(found.event.recipient))[:40]
        path = output / f"{number}-{name}.yaml"
        events[path] = _event(found)
        text = ConfigText([f"From {folder.resolve()}, by method: {result.method}.", events[path]])
        outgroup = found.outgroup if knows_root else None
        _set_data(text, data, found.species, outgroup, loci)
        if data.calibration:
            _set_calibration(text, data.calibration.clade, network, found.species)
        if data.gene_trees is not None:
            _set_rooting(text, data.root_on or outgroups, isinstance(result, QuartetEstimate))
        _set_analysis(text, config, restricted(network, found.species), f"{path.stem}-results")
        if not knows_root:
            text.heading[-1] += " Its root is arbitrary."
        # Rooted gene trees tell the root without one.
        if outgroup is None and data.has_sequences:
            cause = "the cycle passes the root" if knows_root else "none was given (--outgroup)"
            text.warnings.append(f"There is no outgroup, since {cause}; the root will be in doubt.")
            logger.warning("%s: %s", path, text.warnings[-1])
        texts[path] = text.to_yaml()
    _write(texts, overwrite)
    return events


def _rooted(result: MethodResult, outgroups: tuple[str, ...]) -> Network:
    network, species = result.best, result.best.species
    if unknown := [name for name in outgroups if name not in species]:
        raise InputError(
            f"--outgroup: the result lacks {listing(unknown)}; it has {listing(species)}"
        )
    if isinstance(result, QuartetEstimate) and outgroups:
        leaves = [species.index(name) for name in outgroups]
        if not (rooted := rooted_beside(EdgeList.from_network(network, species), leaves)):
            raise InputError(
                f"--outgroup: {listing(outgroups)} is below a reticulation of the result; run it "
                "again with data.outgroup"
            )
        return rooted.to_network(species)
    if fault := root_fault(network, outgroups):
        raise InputError(f"--outgroup: in the result, {fault}")
    return network


def _data(config: Config, alignments: Sequence[Path], species_map: Path | None) -> DataConfig:
    data = config.data
    if species_map:
        data = data.model_copy(update={"species_map": species_map.resolve()})
    if alignments:
        return _with_alignments(data, alignments)
    if not data.has_sequences and data.gene_trees is None:
        raise InputError(
            "this run had no loci, which method: bayes needs; give the alignments with --alignments"
        )
    return data


def _with_alignments(data: DataConfig, alignments: Sequence[Path]) -> DataConfig:
    """Whoever the run left out stays out."""
    files = {"alignments": list(alignments)}
    keys = data.model_dump(mode="json", include=_OF_ANY_LOCI) | files
    if data.exclude:
        with quietly():
            found = read_loci(load_config({"data": files}).data).species_of
        known = {*found, *found.values(), *GivenMap(data).names}
        keys["exclude"] = [name for name in data.exclude if name in known]
    return load_config({"data": keys}).data


def _species_of_loci(data: DataConfig, network: Network) -> list[set[str]]:
    if data.has_sequences:
        loci = read_loci(data)
        found = [{loci.species_of[name] for name in locus.individuals} for locus in loci.loci]
    else:
        trees = read_gene_trees(data, rooted=False)
        found = [{trees.species_of[tip] for tip in x.trees[0].tips} for x in trees.loci]
    if lacking := sorted(set(network.species).difference(*found)):
        raise InputError(
            f"no locus has {listing(lacking)} of the result; if the loci name individuals, give "
            "--species-map"
        )
    return found


def _event(found: Neighbourhood) -> str:
    sides = (sorted(parent.sister) for parent in found.event.parents)
    first, second = (f"the side of {names(x)}" if x else "an unsampled lineage" for x in sides)
    who = lineage(sorted(found.event.recipient))
    if first == second:
        return f"Is {who} a hybrid, with both parents from {first}?"
    return f"Is {who} a hybrid, with parents from {first} and from {second}?"


def _set_data(
    text: ConfigText,
    data: DataConfig,
    species: tuple[str, ...],
    outgroup: str | None,
    loci: list[set[str]],
) -> None:
    given: dict[str, Any] = data.model_dump(mode="json", exclude_defaults=True)
    for key, value in given.items():
        text.set(f"data.{key}", value)
    for key in ("outgroup", "root_on", "unphased", "theta"):
        text.remove(f"data.{key}")
    text.set("data.species", list(species), "The hybrid, and relatives near and far")
    if outgroup:
        text.set("data.outgroup", outgroup)
    named = data.unphased
    unphased = named if isinstance(named, bool) else [name for name in named if name in species]
    if unphased:
        text.set("data.unphased", unphased)
    most = _MOST_SEQUENCES // (2 if unphased else 1)
    most = min(data.individuals_per_species or most, most)
    text.set(
        "data.individuals_per_species", most, "More tell direction and time better, but slowly"
    )
    choice = given.get("loci", {}) | {"min_species": min(_LEAST_SPECIES, len(species))}
    usable = sum(len(locus.intersection(species)) >= choice["min_species"] for locus in loci)
    if usable > _MOST_LOCI:
        choice["count"] = _MOST_LOCI
    text.set("data.loci", choice, "Time grows with the number of loci")


def _set_calibration(
    text: ConfigText, clade: Sequence[str], network: Network, species: Sequence[str]
) -> None:
    """It holds only if the few species have the same common ancestor."""
    clades = sorted(major_tree(network).crowns(), key=len)
    dated = next((x for x in clades if x.issuperset(clade)), frozenset())
    kept = dated.intersection(species)
    if len(kept) > 1 and next(x for x in clades if x >= kept) == dated:
        text.set("data.calibration", text.get("data.calibration") | {"clade": sorted(kept)})
    else:
        text.remove("data.calibration")
        text.remove("data.generation_time")
        text.warnings.append("data.calibration is left out: these species do not span its clade.")


def _set_rooting(text: ConfigText, outgroups: tuple[str, ...], had_no_roots: bool) -> None:
    """Gene trees are rooted on all the outgroups, before they are cut down to the species."""
    if outgroups and outgroups != (text.get("data.outgroup"),):
        text.set("data.root_on", list(outgroups))
    if had_no_roots:
        text.set("data.rooting", "outgroup")
    elif not outgroups:
        # The outsider that was picked is near, and need not be outside in every gene tree.
        text.set("data.rooting", "as-written")


def _set_analysis(text: ConfigText, config: Config, expected: Network, output: str) -> None:
    text.heading.append(f"Among these species that network is {expected.topology}")
    text.set("method", "bayes")
    if config.model.ploidy != 1:
        text.set("model.ploidy", config.model.model_dump(mode="json")["ploidy"])
    text.set("model.max_reticulations", len(expected.reticulations) + 1, "One more than expected")
    text.suggest("network.start", expected.topology, "Left out, so that the run is a fresh test")
    if config.seed is not None:
        text.set("seed", config.seed)
    text.set("output", output)


def _write(texts: dict[Path, str], overwrite: bool) -> None:
    if not overwrite and (taken := [str(path) for path in texts if path.exists()]):
        raise InputError(f"{listing(taken)}: exists; choose another --output, or give --overwrite")
    for path, text in texts.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
