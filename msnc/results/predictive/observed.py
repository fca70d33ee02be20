"""The part of the data that is checked, chosen without looking at what it says."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from msnc.data.diploids import randomly_phased, split_diploids
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees

# These keep a check to about a second.
_MOST_SEQUENCES, _MOST_ROWS, _MOST_BASES = 12, 2400, 400_000
_MOST_TREE_TIPS, _MOST_TREE_ROWS = 20, 6000

# A species, and which of its individuals at a locus; loci need not have the same ones.
Tip = tuple[str, int]


@dataclass(frozen=True)
class CheckedData:
    """`values` are bases [tips, loci, sites] or, for trees, pair orders [tips, tips, loci].

    Negative values are missing. `loci` are indices into the data.
    """

    tips: list[Tip]
    loci: list[int]
    values: np.ndarray


def _numbered(individuals: Iterable[str], species_of: Mapping[str, str]) -> dict[Tip, int]:
    seen, found = Counter[str](), {}
    for name, row in sorted((name, row) for row, name in enumerate(individuals)):
        found[species_of[name], seen[species_of[name]]] = row
        seen[species_of[name]] += 1
    return found


def _choose(
    rows: list[dict[Tip, int]],
    weights: list[float],
    wanted: list[Tip],
    most_tips: int,
    most_rows: int,
) -> tuple[list[Tip], list[int]]:
    """Loci are evenly spaced, and each stands for as many as its weight."""
    present = set().union(*rows)
    tips = sorted([tip for tip in wanted if tip in present][:most_tips])
    ends = np.cumsum(weights)
    total = max(round(ends[-1]), 1)
    places = np.linspace(0, total - 1, min(total, most_rows // len(tips))).round()
    return tips, np.searchsorted(ends, (places + 0.5) * (ends[-1] / total)).tolist()


def observed_sites(data: Loci, wanted: list[Tip], unphased: Collection[str] = ()) -> CheckedData:
    """The `wanted` tips are in order of preference. Ambiguous bases count as missing.

    The first two tips of an `unphased` species are one individual's, in random phase.
    """
    rows = [_numbered(locus.individuals, data.species_of) for locus in data.loci]
    if unphased:
        diploids = split_diploids(data, unphased)
        data = randomly_phased(diploids)
        for numbered, locus, partner in zip(rows, data.loci, diploids.partner, strict=True):
            numbered |= _numbered(locus.individuals, data.species_of)
            numbered |= {(s, 1): partner[numbered[s, 0]] for s in unphased if (s, 0) in numbered}
    tips, loci = _choose(rows, [1.0] * len(rows), wanted, _MOST_SEQUENCES, _MOST_ROWS)
    sites = min(max(data.loci[i].sites for i in loci), _MOST_BASES // (len(tips) * len(loci)))
    base = np.full(16, -1, np.int8)
    base[[1, 2, 4, 8]] = range(4)
    values = np.full((len(tips), len(loci), -(-max(sites, 1) // 64) * 64), -1, np.int8)
    for column, index in enumerate(loci):
        states = data.loci[index].states[:, : values.shape[2]]
        for row, tip in enumerate(tips):
            if tip in rows[index]:
                values[row, column, : states.shape[1]] = base[states[rows[index][tip]]]
    return CheckedData(tips, loci, values)


def observed_trees(data: GeneTrees, wanted: list[Tip]) -> CheckedData:
    """Of a locus with several trees, the first of the greatest weight."""
    trees = [max(locus.trees, key=lambda tree: tree.weight) for locus in data.loci]
    rows = [_numbered(tree.tips, data.species_of) for tree in trees]
    weights = [locus.weight for locus in data.loci]
    tips, loci = _choose(rows, weights, wanted, _MOST_TREE_TIPS, _MOST_TREE_ROWS)
    values = np.full((len(tips), len(tips), len(loci)), -1, np.int32)
    for column, index in enumerate(loci):
        chosen = {rows[index][tip]: row for row, tip in enumerate(tips) if tip in rows[index]}
        below = [[chosen[n]] if n in chosen else [] for n in range(len(trees[index].tips))]
        for node, children in enumerate(trees[index].children):
            for first, second in combinations((below[c] for c in children if below[c]), 2):
                for tip in first:
                    values[tip, second, column] = values[second, tip, column] = node
            below.append([tip for child in children for tip in below[child]])
    return CheckedData(tips, loci, values)
