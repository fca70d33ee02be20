"""Signs that data which read well are not what the user takes them for."""

from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import combinations

import numpy as np

from msnc._util.errors import listing
from msnc.config import DataConfig
from msnc.data.loci import MISSING, Loci, Locus
from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.readers.rooting import is_clock_like

_FEWEST_LOCI = 3
# Shorter alignments, and trees with fewer such lengths, may be the same by chance.
_FEWEST_SITES, _FEWEST_LENGTHS, _FEWEST_DIGITS = 20, 3, 5
_MOST_QUARTETS, _MOST_TREES = 200, 500
_MOST_LOCI, _FEWEST_JUDGED, _MOST_BIALLELIC = 500, 200, 0.85
# In standard deviations. Many quartets are tried.
_DEVIATION = 4.5


def doubts(config: DataConfig, data: Loci | GeneTrees, *, uses_roots: bool = True) -> list[str]:
    roots = about_the_roots(config, data) if isinstance(data, GeneTrees) and uses_roots else ()
    sites = _about_variable_sites(data) if isinstance(data, Loci) else ()
    return [*_about_rare_species(data), *_about_copies(data), *sites, *roots]


def _about_variable_sites(data: Loci) -> Iterator[str]:
    """Even unrelated sequences have other than two bases at a quarter of their sites."""
    known = (np.where(x.states == MISSING, 0, x.states) for x in data.loci[:_MOST_LOCI])
    bases = np.concatenate([np.bitwise_count(np.bitwise_or.reduce(states)) for states in known])
    if len(bases := bases[bases > 0]) < _FEWEST_JUDGED:
        return
    if bases.max() == 1:
        first = f" in the first {_MOST_LOCI} loci" * (len(data.loci) > _MOST_LOCI)
        yield f"No site varies{first}, so the sequences say nothing of the network."
    elif (share := np.mean(bases == 2)) > _MOST_BIALLELIC:
        yield (
            f"{share:.0%} of the sites have two alleles, as in a matrix of SNPs. The model needs "
            "the sites that do not vary too; give whole loci, or the VCF as data.variants."
        )


def _about_rare_species(data: Loci | GeneTrees) -> Iterator[str]:
    if len(data.loci) < _FEWEST_LOCI:
        return
    places: dict[str, list[str]] = {}
    for locus in data.loci:
        if isinstance(locus, Locus):
            names, copies = set(locus.individuals), 1
        else:
            names, copies = {x for t in locus.trees for x in t.tips}, 1 + (locus.weight >= 2)
        for species in {data.species_of[name] for name in names}:
            places.setdefault(species, []).extend([locus.name] * copies)
    if rare := [f"{name} ({at[0]})" for name, at in sorted(places.items()) if len(at) == 1]:
        yield (
            f"Of the {len(data.loci)} loci, only one has each of these species: {listing(rare)}. "
            "If a name is misspelt there, mend it; or leave it out with data.exclude."
        )


def _content(locus: Locus | LocusTrees) -> Hashable:
    """Equal for copies, whatever the order of their tips; None if equality would mean nothing."""
    if isinstance(locus, Locus):
        is_known = locus.states != MISSING
        varies = (is_known & (locus.states != locus.states.min(axis=0))).any()
        if not varies or is_known.any(axis=0).sum() < _FEWEST_SITES:
            return None
        rows = map(np.ndarray.tobytes, locus.states)
        return hash(frozenset(zip(locus.individuals, rows, strict=True)))
    tree = locus.trees[0]
    lengths = set(tree.lengths or ())
    if sum(float(f"{x:.{_FEWEST_DIGITS - 1}g}") != x for x in lengths) < _FEWEST_LENGTHS:
        return None
    return hash((frozenset(zip(tree.tips, tree.lengths or (), strict=False)), frozenset(lengths)))


def _about_copies(data: Loci | GeneTrees) -> Iterator[str]:
    first: dict[Hashable, str] = {}
    copies = [
        f"{locus.name} of {original}"
        for locus in data.loci
        if (content := _content(locus)) is not None
        if (original := first.setdefault(content, locus.name)) != locus.name
    ]
    if copies:
        subject = (
            "1 locus is an exact copy"
            if len(copies) == 1
            else f"{len(copies)} loci are exact copies"
        )
        yield f"{subject}, which overstates the evidence: {listing(copies, 5)}. Give each once."


def _depths(tree: ObservedTree, tips: dict[str, int]) -> np.ndarray:
    """[tips, tips] How many branches lie above the common ancestor; NaN for an absent tip."""
    own = [at for at, tip in enumerate(tree.tips) if tip in tips]
    below, rows = tree.tips_below()[:, own], [tips[tree.tips[at]] for at in own]
    depths = np.full((len(tips), len(tips)), np.nan, np.float32)
    depths[np.ix_(rows, rows)] = below.T @ below
    return depths


def _quartets(data: GeneTrees) -> list[tuple[str, ...]]:
    """Of the commonest individual of each species."""
    counts = Counter(tip for tree in data.trees[:_MOST_TREES] for tip in tree.tips)
    tips = list({data.species_of[tip]: tip for tip, _ in counts.most_common()[::-1]}.values())[-30:]
    quartets = list(combinations(sorted(tips), 4))
    order = np.random.default_rng(0).permutation(len(quartets))[:_MOST_QUARTETS]
    return [quartets[at] for at in order]


def about_the_roots(config: DataConfig, data: GeneTrees) -> Iterator[str]:
    """Of a split ab|cd, let the root be beside a or b in a share p, and beside c or d in q.

    If the coalescent does that on both sides of a species tree's branch, it also breaks the split
    in a share of at least p times q. Roots that a program has put anywhere do not.
    """
    if config.rooting != "auto" or config.outgroups or config.root_on:
        return
    loci = data.loci[:: len(data.loci) // _MOST_TREES + 1]
    if all(is_clock_like(locus.trees[0]) for locus in loci) or not (quartets := _quartets(data)):
        return
    tips = {tip: at for at, tip in enumerate(sorted({tip for four in quartets for tip in four}))}
    depths = np.array([_depths(locus.trees[0], tips) for locus in loci])
    weights = np.array([locus.weight for locus in loci])
    found = [_root_shares(depths, weights, [tips[tip] for tip in quartet]) for quartet in quartets]
    deviation, order, split, first, second = max(found)
    if deviation > _DEVIATION:
        a, b, c, d = (data.species_of[list(tips)[at]] for at in order)
        yield (
            f"The gene trees look rooted, but their roots disagree: {split:.0%} have a branch that "
            f"parts {a} and {b} from {c} and {d}, yet the root lies between the first two in "
            f"{first:.0%} and between the last two in {second:.0%}. Arbitrary roots pass for gene "
            "flow; name an outgroup in data.outgroup and set data.rooting: outgroup. If the roots "
            "are real, set data.rooting: as-written."
        )


def _root_shares(
    depths: np.ndarray, weights: np.ndarray, quartet: list[int]
) -> tuple[float, tuple[int, ...], float, float, float]:
    """By how much the commonest split is broken too rarely; that split; its share, p and q."""
    w, x, y, z = quartet
    splits = (w, x, y, z), (w, y, x, z), (w, z, x, y)
    pairs = np.array([[depths[:, a, b], depths[:, c, d]] for a, b, c, d in splits])
    sums, top = pairs.sum(axis=1), pairs.min(axis=(0, 1))
    has_split = sums > sums.min(axis=0)
    counts = has_split @ weights
    best, total = int(counts.argmax()), counts.sum() or 1.0
    # The other three must be a clade, since a polytomy does not say where the root is.
    is_ladder = has_split[best] & (sums.min(axis=0) > 2 * top)
    first, second = ((pairs[best] == top) & is_ladder) @ weights / total
    deviation = 2 * ((first * second * total) ** 0.5 - (total - counts[best]) ** 0.5)
    return deviation, splits[best], counts[best] / total, first, second
