"""Alignments and a species map, joined into Loci."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from msnc._util.errors import InputError, listing
from msnc._util.log import warn_about
from msnc.config import Config, DataConfig
from msnc.data.diploids import unphased_species
from msnc.data.loci import MISSING, Loci, Locus
from msnc.readers.alignment import Alignment
from msnc.readers.alignment_files import read_alignments
from msnc.readers.choice import LocusDraw
from msnc.readers.files import within_memory
from msnc.readers.haplotypes import without_phase
from msnc.readers.memory import remembered
from msnc.readers.names import check_recurrence, restored
from msnc.readers.phylonet import common_map
from msnc.readers.species import GivenMap, check_species
from msnc.readers.species_map import individual_of
from msnc.readers.variants import read_variants


@within_memory
@remembered
def read_loci(data: DataConfig) -> Loci:
    """Read alignments, or variants, with their species map. Whatever is left out is logged.

    Parameters
    ----------
    data
        A config's block of that name, with `alignments` or `variants`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from msnc.config import load_config
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "loci.phy")
    ...     _ = path.write_text("2 4\\nA ACGT\\nB ACGA\\n2 2\\nA GG\\nB GT\\n")
    ...     loci = read_loci(load_config({"data": {"alignments": path}}).data)
    >>> loci.species, [locus.sites for locus in loci.loci]
    (('A', 'B'), [4, 2])
    """
    if data.variants is not None:
        return read_variants(data)
    if data.alignments is None:
        raise InputError("data.alignments: this key is required")
    given_map, source = GivenMap(data), listing(map(str, data.alignments))
    alignments, calls, owners = read_alignments(data, given_map.names)
    draw, embedded = LocusDraw[Locus](data), common_map(calls)
    names = restored([x.names for x in alignments.values()], {*given_map.names, *embedded})
    numbers = {name: number for number, name in enumerate(alignments) if draw.considers(name)}
    alignments = {x: alignments[x]._replace(names=names[number]) for x, number in numbers.items()}
    if not alignments:
        draw.drawn()
    if embedded and data.species_map is None:
        alignments = _only_mapped(alignments, embedded)
    alignments = _without_blank_rows(alignments)
    seen = ((owners.get(name, name), x.place) for x in alignments.values() for name in x.names)
    mapped = given_map.species_of(seen, embedded, "sequence")
    mapped |= {name: mapped[owner] for name, owner in owners.items() if owner in mapped}
    check_recurrence(
        [{mapped[n] for n in x.names if n in mapped} for x in alignments.values()], source
    )
    check_species(mapped, data, source)
    unphased = unphased_species(data.unphased, given_map.species, "data.unphased")
    merged = {owner for owner in owners.values() if mapped.get(owner) in unphased}

    species_of = dict(mapped)
    for name, whole in alignments.items():
        alignment = _rows(whole, np.array([name in mapped for name in whole.names]))
        if len(alignment.names) < min(2, len(whole.names)):
            draw.reject("having fewer than two of the chosen sequences")
            continue
        locus = Locus(name, _individuals(alignment.names), alignment.states)
        species = [mapped[name] for name in alignment.names]
        species_of.update(zip(locus.individuals, species, strict=True))
        sites = int((locus.states != MISSING).any(axis=0).sum()) if data.loci.min_sites else 0
        locus = without_phase(locus, owners, merged) if merged else locus
        draw.offer(numbers[name], locus, species=len(set(species)), sites=sites)
    loci = Loci.of(draw.drawn(), species_of)
    check_species(loci.species_of, data, source)
    return replace(loci, unphased=tuple(name for name in loci.species if name in unphased))


def _individuals(names: tuple[str, ...]) -> tuple[str, ...]:
    """BPP lets sequences of a locus share a tag, as two haplotypes do. They keep full names."""
    tags = [individual_of(name) for name in names]
    counts = Counter(tags)
    return tuple(tag if counts[tag] == 1 else name for tag, name in zip(tags, names, strict=True))


def as_read(config: Config, loci: Loci) -> Config:
    """With `data.unphased` for just the species that were read so."""
    given = config.data.unphased
    if set(loci.species if given is True else given or ()) == set(loci.unphased):
        return config
    data = config.data.model_copy(update={"unphased": loci.unphased or False})
    return config.model_copy(update={"data": data})


def _only_mapped(
    alignments: dict[str, Alignment], mapped: Mapping[str, str]
) -> dict[str, Alignment]:
    """MCMC_SEQ's map also chooses the sequences. One with unmatched names is misspelt."""
    names = {name for alignment in alignments.values() for name in alignment.names}
    if not names > mapped.keys():
        return alignments
    text = "As in PhyloNet, sequences that the PHYLONET block does not map are left out"
    warn_about(sorted(names - mapped.keys()), text, 100)
    return {
        locus: _rows(alignment, np.array([name in mapped for name in alignment.names]))
        for locus, alignment in alignments.items()
    }


def _rows(alignment: Alignment, chosen: np.ndarray) -> Alignment:
    if chosen.all():
        return alignment
    names = tuple(compress(alignment.names, chosen))
    return alignment._replace(names=names, states=alignment.states[chosen])


def _without_blank_rows(alignments: dict[str, Alignment]) -> dict[str, Alignment]:
    """A row of nothing but missing data is how a concatenated matrix says "absent"."""
    kept, blank, empty = {}, [], []
    for locus, alignment in alignments.items():
        present = (alignment.states != MISSING).any(axis=1)
        if not present.any():
            empty.append(locus)
        elif present.all():
            kept[locus] = alignment
        else:
            blank += [f"{name} in {locus}" for name in compress(alignment.names, ~present)]
            kept[locus] = _rows(alignment, present)
    if not kept:
        raise InputError(f"{alignments[empty[0]].place}: the sequences hold only missing data")
    warn_about(blank, "Sequences with only missing data count as absent")
    warn_about(empty, "Loci with only missing data are left out")
    return kept
