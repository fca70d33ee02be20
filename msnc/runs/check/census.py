"""Counts that describe a data set. Their attributes are the keys of `msnc check --json`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from msnc._util.errors import listing
from msnc.data.concordance_factors import ConcordanceFactors
from msnc.data.diploids import two_base_share
from msnc.data.loci import MISSING, Loci
from msnc.data.observed_trees import GeneTrees
from msnc.inspection import inspection_of, suspect_loci

_BASES = np.array([1, 2, 4, 8], np.uint8)[:, None, None]
_LISTED = 30


class Census:
    """Of data without loci."""

    def __init__(self, data: Any) -> None:
        self.species: list[str] = list(data.species)

    def lines(self) -> list[str]:
        return [f"Distances between {len(self.species)} species: {', '.join(self.species)}"]


class TableCensus(Census):
    def __init__(self, data: ConcordanceFactors) -> None:
        super().__init__(data)
        self.quartets = data.quartets.shape[1]

    def lines(self) -> list[str]:
        count, names = len(self.species), ", ".join(self.species)
        return [f"Concordance factors of {self.quartets} quartets among {count} species: {names}"]


class LocusCensus(Census):
    """`sampled` are the individuals of each locus."""

    def __init__(self, data: Loci | GeneTrees, sampled: Sequence[Iterable[str]]) -> None:
        super().__init__(data)
        present = [{data.species_of[name] for name in names} for names in sampled]
        loci = Counter(name for names in present for name in names)
        individuals = Counter(data.species_of.values())
        self.loci = len(sampled)
        self.complete_loci = sum(len(names) == len(data.species) for names in present)
        self.individuals = {name: individuals[name] for name in data.species}
        self.occupancy = {name: loci[name] / len(sampled) for name in data.species}

    def _around(self, *details: str) -> list[str]:
        width = max(len(name) for name in ("Species", *self.species))
        return [
            f"{len(self.species)} species, {self.loci} loci; "
            f"{self.complete_loci} loci have every species.",
            *details,
            f"\n{'Species':{width}}  Individuals  In loci",
            *(
                f"{s:{width}}  {n:11}  {self.occupancy[s]:7.0%}"
                for s, n in self.individuals.items()
            ),
        ]


class AlignmentCensus(LocusCensus):
    """Only unambiguous bases make a site variable, or informative for parsimony."""

    def __init__(self, data: Loci) -> None:
        super().__init__(data, [locus.individuals for locus in data.loci])
        variable, informative, missing = [], 0, 0
        for locus in data.loci:
            bases = (locus.states == _BASES).sum(axis=1)
            variable.append(int(((bases > 0).sum(axis=0) > 1).sum()))
            informative += int(((bases > 1).sum(axis=0) > 1).sum())
            missing += int((locus.states == MISSING).sum())
        sites = [locus.sites for locus in data.loci]
        self.sites, self.shortest_locus, self.longest_locus = sum(sites), min(sites), max(sites)
        self.variable_sites, self.informative_sites = sum(variable), informative
        self.invariant_loci = variable.count(0)
        self.missing = missing / sum(locus.states.size for locus in data.loci)
        self.heterozygous = two_base_share(data)
        self.unphased = list(data.unphased)
        suspects = inspection_of(data).suspects
        self.suspect_loci, self.suspects = suspect_loci(suspects), list(map(asdict, suspects))

    def lines(self) -> list[str]:
        codes = f"; {100 * self.heterozygous:.2g}% are two-base codes" if self.heterozygous else ""
        suspects = [f"  {x['locus']}: {x['text']}" for x in self.suspects]
        if len(suspects) > _LISTED:
            suspects[_LISTED:] = [f"  and {len(suspects) - _LISTED} more; --json has them all"]
        counts = self._around(
            f"{self.sites} sites, {self.shortest_locus} to {self.longest_locus} a locus; "
            f"{self.missing:.1%} of the bases are gaps or missing{codes}.",
            f"{self.variable_sites} sites vary ({self.variable_sites / self.sites:.1%}), "
            f"and {self.informative_sites} are parsimony-informative; "
            f"{self.invariant_loci} loci do not vary at all.",
            *[f"Read as unphased diploids: {listing(self.unphased, _LISTED)}."]
            * bool(self.unphased),
        )
        return [*counts, "\nSuspect sequences", *suspects] if suspects else counts


class GeneTreeCensus(LocusCensus):
    """Unless `are_rooted`, three branches at the top are no polytomy."""

    def __init__(self, data: GeneTrees, *, are_rooted: bool) -> None:
        super().__init__(data, [{tip for t in x.trees for tip in t.tips} for x in data.loci])
        trees = [tree for locus in data.loci for tree in locus.trees]
        self.gene_trees = len(trees)
        fewer = 1 if are_rooted else 2
        self.with_polytomies = sum(len(tree.children) < len(tree.tips) - fewer for tree in trees)
        self.with_lengths = sum(tree.lengths is not None for tree in trees)

    def lines(self) -> list[str]:
        return self._around(
            f"{self.gene_trees} gene trees: {self.with_polytomies} have polytomies, "
            f"and {self.with_lengths} have branch lengths."
        )


def census_of(data: object, *, are_rooted: bool) -> Census:
    if isinstance(data, GeneTrees):
        return GeneTreeCensus(data, are_rooted=are_rooted)
    kinds: dict[type, type[Census]] = {Loci: AlignmentCensus, ConcordanceFactors: TableCensus}
    return kinds.get(type(data), Census)(data)
