"""VCF and BCF, cut into loci."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from msnc._util.errors import InputError, listing
from msnc._util.log import logger, warn_about
from msnc.config import DataConfig
from msnc.data.diploids import tip_names, unphased_species
from msnc.data.loci import MISSING, Loci, Locus
from msnc.readers.files import expand
from msnc.readers.haplotypes import without_phase
from msnc.readers.species import GivenMap, check_species
from msnc.readers.variants.calls import CalledLocus
from msnc.readers.variants.cutting import Cutter
from msnc.readers.variants.records import open_records
from msnc.readers.variants.reference import open_reference
from msnc.readers.variants.survey import survey

VARIANTS_NAME = re.compile(r".*\.(g?vcf|bcf)(\.b?gz)?", re.IGNORECASE)
_BASES = np.array([1, 2, 4, 8], np.uint8)
_TAKEN_AS_INVARIANT = (
    "The file lists only variants and there is no data.mask, so all other sites are taken as "
    "invariant. If some of them were filtered out or never sequenced, theta and all times in "
    "substitutions per site are too low, by about their share of the sites."
)
_MORE_LIKELY_MISSING = (
    "They are more likely missing than invariant; give data.mask, or set "
    "data.windows.min_records: 1."
)


def variant_files(given: Iterable[Path]) -> list[Path]:
    """Of a folder or glob, those that are named as VCF or BCF."""
    files = []
    for entry in given:
        found = [x for x in expand(entry) if x == entry or VARIANTS_NAME.fullmatch(x.name)]
        if not found:
            raise InputError(f"{entry}: no .vcf, .vcf.gz or .bcf file was found there")
        files += found
    return list(dict.fromkeys(files))


def samples_in(files: Iterable[Path]) -> list[tuple[str, str]]:
    """Each sample of each file, with that file."""
    seen = []
    for path in files:
        with open_records(path) as records:
            seen += [(name, str(path)) for name in records.samples]
    return seen


def read_variants(data: DataConfig) -> Loci:
    files, given_map = variant_files(data.variants or ()), GivenMap(data)
    source = listing(map(str, files), 3)
    species_of = given_map.species_of(samples_in(files), {}, "sample")
    check_species(species_of, data, source)
    asked = unphased_species(data.unphased, given_map.species, "data.unphased")
    all_sites = survey(files[0]).all_sites if data.all_sites is None else data.all_sites
    with open_reference(data.reference) as reference:
        cutter = Cutter(data, species_of, reference, all_sites)
        for path in files:
            cutter.read(path)
        called = cutter.finished(source)
    _fill_in(called)
    loci = _as_loci(called, species_of, asked)
    check_species(loci.species_of, data, source)
    if all_sites or data.mask:
        return loci
    return replace(loci, cautions=(_TAKEN_AS_INVARIANT, *about_gaps([x.records for x in called])))


def about_gaps(records: Sequence[int]) -> list[str]:
    """A caution if loci lack records more often than mutation and the coalescent explain."""
    empty, others = records.count(0), len(records) - records.count(0)
    # The number of variants is most spread out for two sequences, where it is geometric.
    expected = len(records) * others / max(sum(records), 1)
    if empty and not others:
        return [f"None of the {empty} loci has a record. {_MORE_LIKELY_MISSING}"]
    if empty <= expected + 3 * expected**0.5:
        return []
    return [
        f"{empty} of the {len(records)} loci have no record, while the others have "
        f"{sum(records) / others:.0f} on average. {_MORE_LIKELY_MISSING}"
    ]


def has_gaps(loci: Loci) -> bool:
    """Whether they were read with the caution `about_gaps`."""
    return any(text.endswith(_MORE_LIKELY_MISSING) for text in loci.cautions)


def _fill_in(called: Sequence[CalledLocus]) -> None:
    """Invariant sites of unknown base get one at random, with the frequencies in REF."""
    bounds = np.cumsum(1 + sum(locus.bases[_BASES] for locus in called))
    rng = np.random.RandomState(0)  # whose stream is frozen, so that a run can be resumed
    for locus in (locus for locus in called if not locus.states.all()):
        filler = _BASES[np.searchsorted(bounds, rng.random(locus.states.shape[2]) * bounds[-1])]
        locus.states[:] |= filler * (locus.states == 0)


def _ploidies(called: Sequence[CalledLocus]) -> list[dict[str, int]]:
    """Without a call at a locus, a sample is as elsewhere on that sequence or in the genome."""
    known: dict[str | tuple[str, str], int] = {}
    for locus in called:
        for name, ploidy in zip(locus.samples, locus.ploidy.tolist(), strict=True):
            for key in (name, (name, locus.span.contig)):
                known[key] = max(known.get(key, 0), ploidy)
    return [
        {
            name: own or known[name, locus.span.contig] or known[name] or 2
            for name, own in zip(locus.samples, locus.ploidy.tolist(), strict=True)
        }
        for locus in called
    ]


def _unphased_samples(called: Sequence[CalledLocus], diploids: set[str]) -> set[str]:
    phased, unphased = set[str](), set[str]()
    for locus in called:
        phased |= set(compress(locus.samples, locus.is_phased))
        unphased |= set(compress(locus.samples, locus.is_unphased))
    if partly := sorted(phased & unphased):
        logger.info("Phased only in part, and so read as unphased: %s.", listing(partly))
    with_calls = {name for locus in called for name in compress(locus.samples, locus.ploidy)}
    return unphased | ((diploids & with_calls) - phased)


def _as_loci(called: Sequence[CalledLocus], species_of: Mapping[str, str], asked: set[str]) -> Loci:
    """The model takes a species as phased or as unphased, with all its individuals."""
    ploidies = _ploidies(called)
    diploids = {name for found in ploidies for name, ploidy in found.items() if ploidy == 2}
    unphased = {species_of[name] for name in _unphased_samples(called, diploids)}
    unphased |= asked & {species_of[name] for name in diploids}
    merged = {name for name, species in species_of.items() if species in unphased}
    tips = tip_names({name: name for name in species_of}, diploids)
    owners = {tip: name for name, own in tips.items() for tip in own}
    loci, lost = [], set()
    for locus, ploidy in zip(called, ploidies, strict=True):
        lost |= (haploid := {name for name in merged if ploidy.get(name) == 1})
        has_data = (locus.states != MISSING).any(axis=(1, 2))
        rows = {
            tip: states
            for name, both, has in zip(locus.samples, locus.states, has_data, strict=True)
            if has and name not in haploid
            for tip, states in zip(tips[name][: ploidy[name]], both, strict=False)
        }
        if rows:
            # If all rows are kept, they need no copy.
            states = locus.states.reshape(-1, locus.states.shape[2])
            states = states if len(rows) == len(states) else np.array(list(rows.values()))
            found = Locus(locus.span.name, tuple(rows), states)
            loci.append(without_phase(found, owners, merged) if merged else found)
    warn_about(sorted(lost), "Haploid calls are left out where their species has unphased diploids")
    rows_of = {tip: species_of[name] for tip, name in owners.items()} | dict(species_of)
    data = Loci.of(loci, rows_of)
    return replace(data, unphased=tuple(name for name in data.species if name in unphased))
