"""Counts that describe a data set."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from msnc.data.loci import MISSING, Loci
from msnc.data.observed_trees import GeneTrees

_BASES = np.array([1, 2, 4, 8], np.uint8)[:, None, None]


def census(data: Any) -> dict[str, Any]:
    """`data` is `Loci`, `GeneTrees` or a distance matrix."""
    counts: dict[str, Any] = {"species": list(data.species)}
    if isinstance(data, Loci):
        sampled = [locus.individuals for locus in data.loci]
        counts |= _occupancy(sampled, data.species, data.species_of) | _sites(data)
    elif isinstance(data, GeneTrees):
        sampled = [tuple({tip for t in locus.trees for tip in t.tips}) for locus in data.loci]
        counts |= _occupancy(sampled, data.species, data.species_of) | _trees(data)
    return counts


def _occupancy(
    sampled: Sequence[Iterable[str]], species: Sequence[str], species_of: Mapping[str, str]
) -> dict[str, Any]:
    present = [{species_of[name] for name in names} for names in sampled]
    loci = Counter(name for names in present for name in names)
    individuals = Counter(species_of.values())
    return {
        "loci": len(sampled),
        "complete_loci": sum(len(names) == len(species) for names in present),
        "individuals": {name: individuals[name] for name in species},
        "occupancy": {name: loci[name] / len(sampled) for name in species},
    }


def _sites(data: Loci) -> dict[str, Any]:
    """Only unambiguous bases make a site variable, or informative for parsimony."""
    variable, informative, missing = [], 0, 0
    for locus in data.loci:
        bases = (locus.states == _BASES).sum(axis=1)
        variable.append(int(((bases > 0).sum(axis=0) > 1).sum()))
        informative += int(((bases > 1).sum(axis=0) > 1).sum())
        missing += int((locus.states == MISSING).sum())
    lengths = [locus.sites for locus in data.loci]
    return {
        "sites": sum(lengths),
        "shortest_locus": min(lengths),
        "longest_locus": max(lengths),
        "variable_sites": sum(variable),
        "informative_sites": informative,
        "invariant_loci": variable.count(0),
        "missing": missing / sum(locus.states.size for locus in data.loci),
    }


def _trees(data: GeneTrees) -> dict[str, Any]:
    trees = [tree for locus in data.loci for tree in locus.trees]
    return {
        "gene_trees": len(trees),
        "with_polytomies": sum(len(tree.children) < len(tree.tips) - 1 for tree in trees),
        "with_lengths": sum(tree.lengths is not None for tree in trees),
    }
