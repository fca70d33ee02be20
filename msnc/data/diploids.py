"""Unphased diploids: one row stands for two sequences, and a two-base code for a heterozygote."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from msnc._util.errors import InputError, listing, suggestion
from msnc.data.loci import Loci


def is_two_base(states: np.ndarray) -> np.ndarray:
    """Where the code is one of K, M, R, S, W and Y."""
    return np.bitwise_count(states) == 2


def two_base_share(data: Loci) -> float:
    """Among all the cells of the alignments."""
    codes = sum(int(is_two_base(locus.states).sum()) for locus in data.loci)
    return codes / sum(locus.states.size for locus in data.loci)


def unphased_species(given: bool | Sequence[str], species: Sequence[str], key: str) -> set[str]:
    """All, none, or those that are named. `key` is what an error calls the setting."""
    if isinstance(given, bool):
        return set(species) if given else set()
    names = [given] if isinstance(given, str) else given
    if unknown := [name + suggestion(name, species) for name in names if name not in species]:
        raise InputError(f"{key}: no species is called {listing(unknown)}")
    return set(names)


def tip_names(
    species_of: Mapping[str, str], unphased: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """Each individual's tips: itself or, in the `unphased` species, ``name.1`` and ``name.2``."""
    diploids, dots = {name for name, species in species_of.items() if species in unphased}, "."
    while any(f"{name}{dots}{copy}" in species_of for name in diploids for copy in (1, 2)):
        dots += "."
    return {
        name: (f"{name}{dots}1", f"{name}{dots}2") if name in diploids else (name,)
        for name in species_of
    }
