"""A first way to cut a VCF into loci."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from msnc._util.errors import listing
from msnc.config import DataConfig
from msnc.config.data import WindowsConfig
from msnc.data.loci import Loci
from msnc.importers.config_text import ConfigText
from msnc.readers.choice import NoLociError
from msnc.readers.species import GivenMap
from msnc.readers.species_map import read_map_rows, species_by_individual
from msnc.readers.variants import about_gaps, has_gaps, samples_in, variant_files
from msnc.readers.variants.survey import Survey, survey
from msnc.runs.forecasts import BAYES_SEQUENCES, BAYES_SPECIES

# The model has no recombination within a locus, so a window is as short as still tells something.
# A window has one of these lengths if it then holds so many variants, and else the longest.
_LENGTHS, _LONGEST = {500: 20, 1000: 20, 2000: 5}, 5000
_LOCI_FOR_BAYES, _LOCI_OTHERWISE = 200, 500
_MANY_SEQUENCES = 10
_WINDOWS = "in sites; short against recombination within, far apart against linkage"


def leave_out_unmapped(draft: ConfigText, data: DataConfig) -> None:
    """A population map often lists only some samples. One with names to spare is misspelt."""
    if not isinstance(data.species_map, Path) or data.species:
        return
    samples = dict(samples_in(variant_files(data.variants or ()))).keys()
    mapped = species_by_individual(read_map_rows(data.species_map), samples, str(data.species_map))
    others = [name for name in samples if name not in mapped and name not in data.exclude]
    if others and mapped.keys() <= samples:
        draft.set("data.exclude", [*data.exclude, *others])
        draft.warnings.append(
            f"Samples that the species map lacks are left out: {listing(others)}."
        )


def species_of_samples(data: DataConfig) -> dict[str, str]:
    return GivenMap(data).species_of(samples_in(variant_files(data.variants or ())), {}, "sample")


def choose_loci(draft: ConfigText, data: DataConfig, species_of: dict[str, str]) -> None:
    """From the header and the first records alone."""
    is_small = 2 * len(species_of) <= BAYES_SEQUENCES
    is_small &= len(set(species_of.values())) <= BAYES_SPECIES
    found = survey(variant_files(data.variants or ())[0])
    if data.regions is None:
        length = _length(found, has_reference=data.reference is not None)
        draft.set("data.windows", {"length": length, "every": WindowsConfig().every}, _WINDOWS)
        if not (found.all_sites or data.mask) and about_gaps(_records_by_window(found, length)):
            _skip_gaps(draft)
    count = _LOCI_FOR_BAYES if is_small else _LOCI_OTHERWISE
    draft.set("data.loci", {"count": count, "seed": 1}, "drawn at random")
    draft.suggest("data.reference", "FILE", "FASTA; else sites that do not vary get random bases")
    draft.suggest("data.mask", "FILE", "BED of the sites that could be called")


def settled_loci(draft: ConfigText, read: Callable[[], Loci]) -> Loci:
    """Read, and change the windows until they meet enough of the records.

    The file may hold a small genome, or only some stretches of a large one.
    """
    while True:
        try:
            loci = read()
        except NoLociError:
            if not _move_closer(draft, 0):
                raise
        else:
            if not ((has_gaps(loci) and _skip_gaps(draft)) or _move_closer(draft, len(loci.loci))):
                return loci


def _skip_gaps(draft: ConfigText) -> bool:
    """Returns whether the windows have changed."""
    if (windows := draft.get("data.windows")) is None or "min_records" in windows:
        return False
    draft.set("data.windows", windows | {"min_records": 1}, _WINDOWS)
    draft.warnings.append(
        "Long stretches have no variant, so windows without any are left out as not sequenced "
        "(min_records)."
    )
    return True


def _move_closer(draft: ConfigText, loci: int) -> bool:
    """If so few `loci` were found. Returns whether the windows have changed."""
    windows = draft.get("data.windows")
    if windows is None or 2 * loci >= _LOCI_FOR_BAYES or windows["every"] == windows["length"]:
        return False
    every = int(float(f"{windows['every'] * loci / _LOCI_FOR_BAYES:.1g}"))
    draft.set("data.windows", windows | {"every": max(every, windows["length"])}, _WINDOWS)
    return True


def _length(found: Survey, *, has_reference: bool) -> int:
    # In RAD data, each sequence is one locus.
    longest = max((found.lengths.get(name, end) for name, end in found.ends.items()), default=0)
    if len(found.ends) >= _MANY_SEQUENCES and longest <= _LONGEST:
        return _LONGEST if found.lengths or has_reference else longest
    for length, enough in _LENGTHS.items():
        counts = [count for count in _records_by_window(found, length) if count]
        if counts and np.mean(counts) >= enough:
            return length
    return _LONGEST


def _records_by_window(found: Survey, length: int) -> list[int]:
    """Of adjoining windows from the start of each sequence, and at most a million of them."""
    windows = (np.array(along).clip(0) // length for along in found.varying.values())
    counts: list[int] = []
    for numbers in windows:
        counts += np.bincount(numbers.clip(max=max(10**6 - len(counts), 0))).tolist()
    return counts
