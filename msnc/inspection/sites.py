"""Tests of JC69 and of one rate for all sites, from the bases that each column holds."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from msnc.data.loci import Loci
from msnc.inspection.distances import SHARES, sample_of
from msnc.inspection.rates import LEVEL, Finding, is_significant

# In the order AC, AG, AT, CG, CT, GT.
_PAIRS = np.array(list(combinations(range(4), 2)))
_IS_TRANSITION = np.array([0, 1, 0, 0, 1, 0], bool)
# Enough data reject anything, so some count must also be off by this share.
_LEAST_MISFIT = 0.1
# Columns that many rows lack would seem slow.
_LEAST_COVER = 0.8


class Columns(NamedTuple):
    """Counts over well-covered columns.

    Attributes
    ----------
    bases
        [4] Each column counts once, since its rows are not independent.
    kinds
        [loci, 16] Columns by the set of their bases, as a state.
    tips
        [loci] How many sequences there are, a row with two-base codes being two.
    """

    bases: np.ndarray
    kinds: np.ndarray
    tips: np.ndarray

    @property
    def changes(self) -> np.ndarray:
        """[6] Columns with exactly each pair of bases."""
        return self.kinds.sum(axis=0)[(1 << _PAIRS).sum(axis=1)]


def count_columns(data: Loci) -> Columns:
    bases, kinds, tips = np.zeros(4), [], []
    for locus in sample_of(data).loci:
        size = np.bitwise_count(locus.states)
        cover = (size < 3).sum(axis=0)
        kept = cover >= max(_LEAST_COVER * cover.max(), 1)
        states = np.where(size < 3, locus.states, 0)[:, kept]
        weights = np.broadcast_to(1 / cover[kept], states.shape)
        bases += np.bincount(states.ravel(), weights.ravel(), 16) @ SHARES
        kinds.append(np.bincount(np.bitwise_or.reduce(states), minlength=16))
        tips.append(len(states) + (size == 2).any(axis=1).sum())
    return Columns(bases, np.array(kinds), np.array(tips))


def _misfits(seen: np.ndarray, shares: np.ndarray, freedom: int, slack: float = 0) -> bool:
    from scipy.special import chdtrc  # slow to import

    due = np.maximum(seen.sum() * shares / max(shares.sum(), 1e-300), 1e-300)
    deviance = 2 * (seen * np.log(np.maximum(seen, 1e-300) / due)).sum()
    is_large = (np.abs(seen - due) > (_LEAST_MISFIT + slack) * due).any()
    return bool(is_large and chdtrc(freedom, deviance) < LEVEL / 2)


def substitution_test(columns: Columns) -> tuple[str, Finding]:
    """The simplest of JC69, HKY and GTR that fits, and why it is not JC69."""
    changes, bases = columns.changes, columns.bases
    if not (_misfits(changes, np.ones(6), 5) or _misfits(bases, np.ones(4), 3)):
        return "JC69", Finding(False, "bases and their changes are all about as common")
    transitions = changes[_IS_TRANSITION].sum() / max(changes.sum(), 1)
    gc = bases[1:3].sum() / bases.sum()
    reason = f"{transitions:.0%} of changes are transitions, and {gc:.0%} of bases are G or C"
    hky = (bases + 1)[_PAIRS].prod(axis=1)
    for kind in (_IS_TRANSITION, ~_IS_TRANSITION):
        hky[kind] *= changes[kind].sum() / hky[kind].sum()
    # Sites that have changed twice bend the counts of those with two bases.
    multiple = columns.kinds[:, np.bitwise_count(np.arange(16)) > 2].sum()
    if _misfits(changes, hky, 4, slack=multiple / (multiple + changes.sum() + 1)):
        return "GTR", Finding(True, f"{reason}; two rates do not explain the changes")
    return "HKY", Finding(True, reason)


def site_rate_test(columns: Columns) -> Finding:
    """Whether more columns have three bases than any tree would give with one rate a locus."""
    sizes, changes = np.bitwise_count(np.arange(16)), columns.changes
    sites = columns.kinds.sum(axis=1)
    varying, seen = (columns.kinds[:, sizes > least].sum(axis=1) for least in (1, 2))
    hits = -np.log1p(-varying / (sites + 1))
    transitions = (changes[_IS_TRANSITION].sum() + 1) / (changes.sum() + 3)
    shares = np.array([[transitions], *[[(1 - transitions) / 2]] * 2])
    a, b, c = -np.expm1(-hits * shares)
    # Two changes on one branch show as one, which is rarest if all branches are equally long.
    apart = 1 - 1 / np.maximum(2 * columns.tips - 3, 1)
    due = float((sites * apart * (a * b + a * c + b * c - 2 * a * b * c)).sum())
    count = int(seen.sum())
    if count > (1 + _LEAST_MISFIT) * due and is_significant(2 * (count**0.5 - (due + 1) ** 0.5)):
        return Finding(
            True, f"{count} sites have three or four bases, where {due:.0f} are expected"
        )
    return Finding(False, "no more sites have changed twice than chance explains")
