"""Unphased diploids: one row stands for two sequences, and a two-base code for a heterozygote."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from msnc._util.errors import InputError, listing, suggestion
from msnc.data.loci import MISSING, Loci, Locus

# Codes are many if there are this many, and they are in this share of the sites that vary.
_FEWEST_CODES, _LEAST_SHARE = 5, 0.05
# Heterozygotes give no three-base codes; a species with so few of the richest one's has strays.
_STRAY_SHARE = 0.05
# The heterozygotes of a site that the kernels phase. They need JAX, so a test keeps the two equal.
MOST_PHASED = 8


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


class Diploids(NamedTuple):
    """Alignments with a row for each tip of their gene trees. The tuples have an entry per locus.

    Attributes
    ----------
    loci
        The two tips of an unphased individual are neighbours, and both keep its two-base codes.
    partner
        [tips] The other tip of the same individual; a phased tip has its own number.
    heterozygous
        [tips, sites] Where a tip has one base of its code, and its partner the other.
    """

    loci: Loci
    partner: tuple[np.ndarray, ...]
    heterozygous: tuple[np.ndarray, ...]


def split_diploids(data: Loci, unphased: Collection[str]) -> Diploids:
    """Give two tips to each individual of the `unphased` species."""
    tips, loci, partners, heterozygous = tip_names(data.species_of, unphased), [], [], []
    for locus in data.loci:
        copies = np.array([len(tips[name]) for name in locus.individuals])
        names = tuple(tip for name in locus.individuals for tip in tips[name])
        loci.append(
            Locus(locus.name, names, locus.states.repeat(copies, axis=0)) if unphased else locus
        )
        first, partner = (copies.cumsum() - 2)[copies == 2], np.arange(len(names))
        partner[first], partner[first + 1] = first + 1, first
        partners.append(partner)
        heterozygous.append(is_two_base(loci[-1].states) & (copies.repeat(copies) == 2)[:, None])
    species_of = {tip: species for name, species in data.species_of.items() for tip in tips[name]}
    return Diploids(
        Loci(tuple(loci), data.species, species_of), tuple(partners), tuple(heterozygous)
    )


def randomly_phased(diploids: Diploids, seed: int = 0) -> Loci:
    """Each heterozygote's bases are dealt to its tips. Mean distances are then the true ones."""
    rng, data, loci = np.random.default_rng(seed), diploids.loci, []
    for locus, partner, is_open in zip(data.loci, *diploids[1:], strict=True):
        states = locus.states.copy()
        tips, sites = np.nonzero(is_open & (partner > np.arange(len(partner)))[:, None])
        code = states[tips, sites]
        lower = code & -code
        states[tips, sites] = np.where(rng.random(len(code)) < 0.5, lower, code ^ lower)
        states[partner[tips], sites] = code ^ states[tips, sites]
        loci.append(Locus(locus.name, locus.individuals, states))
    return Loci(tuple(loci), data.species, data.species_of)


def has_many_codes(data: Loci, beside: Collection[str] = ()) -> bool:
    """Whether two-base codes hold much of the variation, not counting those species' codes."""
    codes = coded = varying = 0
    for locus in data.loci:
        rows = [data.species_of[name] not in beside for name in locus.individuals]
        is_code = is_two_base(locus.states[rows])
        bases = np.bitwise_or.reduce(np.where(np.bitwise_count(locus.states) < 3, locus.states, 0))
        codes, coded = codes + is_code.sum(), coded + is_code.any(axis=0).sum()
        varying += (np.bitwise_count(bases) > 1).sum()
    return bool(codes >= _FEWEST_CODES and coded >= _LEAST_SHARE * varying)


def heterozygous_species(data: Loci) -> list[str]:
    """Those whose codes look like heterozygotes rather than like uncertain reads."""
    if not has_many_codes(data):
        return []
    number = {name: i for i, name in enumerate(data.species)}
    counts = np.zeros((len(number), 3))
    for locus in data.loci:
        sizes = np.bitwise_count(locus.states)
        rows = [x.sum(axis=1) for x in (sizes == 2, sizes == 3, locus.states != MISSING)]
        np.add.at(
            counts, [number[data.species_of[x]] for x in locus.individuals], np.transpose(rows)
        )
    two, three, known = counts.T
    share = two / np.maximum(known, 1)
    is_diploid = (share > _STRAY_SHARE * share.max()) & (three <= _STRAY_SHARE * two)
    return [name for name, flag in zip(data.species, is_diploid, strict=True) if flag]
