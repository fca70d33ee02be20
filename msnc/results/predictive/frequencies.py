"""What is counted, alike in the data and in each replicate, and what a misfit suggests."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from msnc.config import ModelConfig


class Statistic(NamedTuple):
    """`advice` is for a model without `remedy`: a key of the config's `model`, and its values."""

    title: str
    advice: str
    remedy: tuple[str, ...] = ()

    def advice_for(self, model: ModelConfig) -> str:
        if self.remedy and getattr(model, self.remedy[0]) in self.remedy[1:]:
            return "No setting mends the misfit in sites or loci; see if subsets of the data agree."
        return self.advice


_RICHER = "Try model.substitution: HKY or GTR.", ("substitution", "HKY", "GTR")
_CLOCK = (
    "Site patterns and distances misfit when rates or population sizes differ between lineages, or "
    "when a reticulation is missing. Use model.clock: relaxed and model.theta: per-branch if "
    "this run did not; then try with more reticulations allowed, or without the species that the "
    "report names."
)
TESTS = {
    "site_patterns": Statistic("Site patterns", _CLOCK),
    "distances": Statistic("Distances", _CLOCK),
    "loci": Statistic(
        "Variation among loci", "Try model.locus_rates: gamma.", ("locus_rates", "gamma")
    ),
    "multiple_hits": Statistic(
        "Multiple hits", "Try model.site_rates: gamma.", ("site_rates", "gamma")
    ),
    "transitions": Statistic("Transitions", *_RICHER),
    "bases": Statistic("Base frequencies", *_RICHER),
    "triplets": Statistic(
        "Triplet frequencies",
        "Triplets misfit when a reticulation is missing, or when gene trees or their roots are "
        "wrong. Allow more reticulations, and check the trees.",
    ),
}

# Each test's frequencies, as counts and what they are out of.
Frequencies = dict[str, tuple[np.ndarray, np.ndarray]]


@cache
def triplets(tips: int) -> np.ndarray:
    """[3, triplets] A focal tip and two others."""
    every = [
        order
        for i, j, k in combinations(range(tips), 3)
        for order in ((i, j, k), (j, i, k), (k, i, j))
    ]
    return np.array(every, int).reshape(-1, 3).T


def describe_frequency(test: str, index: int, tips: list[str]) -> str:
    if test in ("site_patterns", "triplets"):
        focal, near, far = (tips[tip] for tip in triplets(len(tips))[:, index])
        return f"{focal} goes with {near} rather than {far}"
    if test == "distances":
        return "{} and {} differ".format(*list(combinations(tips, 2))[index])
    return {
        "loci": "coefficient of variation of divergence",
        "multiple_hits": "variable sites with three or four bases",
        "transitions": "differences that are transitions",
        "bases": f"share of {'ACGT'[index % 4]}",
    }[test]


def _ones(bits: np.ndarray) -> np.ndarray:
    return np.bitwise_count(bits).sum(axis=-1, dtype=int)


def site_frequencies(bases: np.ndarray, known: np.ndarray) -> Frequencies:
    """From [tips, loci, sites], with a multiple of 64 sites."""
    has = np.stack([np.packbits((bases == base) & known, axis=-1) for base in range(4)])
    has = has.view(np.uint64)
    seen = np.bitwise_or.reduce(has)
    both = seen[:, None] & seen
    same = np.bitwise_or.reduce(has[:, :, None] & has[:, None])
    differ, (focal, near, far) = both & ~same, triplets(len(bases))
    with_near = _ones(same[focal, near] & differ[focal, far]).sum(axis=-1)
    with_far = _ones(same[focal, far] & differ[focal, near]).sum(axis=-1)

    first, second = np.triu_indices(len(bases), 1)
    differences, compared = _ones(differ[first, second]), _ones(both[first, second])
    purine = has[0] | has[2]
    transitions = _ones(differ[first, second] & ~(purine[first] ^ purine[second])).sum()
    total, sizes = differences.sum(), compared.sum(axis=0)
    deviations = differences.sum(axis=0) - total * sizes / max(sizes.sum(), 1)
    spread = np.sqrt((deviations**2 / np.maximum(sizes, 1)).sum() * sizes.sum())

    kinds = np.unpackbits(np.bitwise_or.reduce(has, axis=1).view(np.uint8), axis=-1)
    kinds = kinds.sum(axis=0, dtype=np.uint8)
    composition = _ones(has).sum(axis=(1, 2))
    return {
        "site_patterns": (with_near, with_near + with_far),
        "distances": (differences.sum(axis=1), compared.sum(axis=1)),
        "loci": (np.array([spread]), np.array([total])),
        "divergence": (differences.sum(axis=0), sizes),  # for the trace, and not tested
        "multiple_hits": (np.array([(kinds > 2).sum()]), np.array([(kinds > 1).sum()])),
        "transitions": (np.array([transitions]), np.array([total])),
        "bases": (composition, np.full(4, composition.sum())),
    }


def resolved_triplets(order: np.ndarray) -> np.ndarray:
    """[triplets, loci] From `order` [tips, tips, loci], which is negative for absent tips."""
    focal, near, far = triplets(len(order))
    pairs = order[focal, near], order[focal, far], order[near, far]
    lowest = np.minimum.reduce(pairs)
    return (lowest >= 0) & (lowest < np.maximum.reduce(pairs))


def triplet_frequencies(order: np.ndarray, known: np.ndarray) -> Frequencies:
    """From `order` [tips, tips, loci], in which pairs that meet sooner have smaller numbers."""
    focal, near, far = triplets(len(order))
    to_near, to_far = order[focal, near], order[focal, far]
    with_near = _ones(np.packbits((to_near < to_far) & known, axis=-1))
    with_far = _ones(np.packbits((to_far < to_near) & known, axis=-1))
    return {"triplets": (with_near, with_near + with_far)}
