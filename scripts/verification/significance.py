"""Hypothesis tests, and the level that decides whether a check passes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import stats

__all__ = [
    "FAMILY_LEVEL",
    "LEVEL",
    "MOST_CHECKS",
    "Result",
    "follows_cdf",
    "follows_probabilities",
    "paired",
    "same_frequencies",
]

# A correct sampler fails the whole suite with at most this chance. Each check gets a fixed share,
# so that adding a check does not change the verdict of another.
FAMILY_LEVEL = 1.3e-3
MOST_CHECKS = 130
LEVEL = FAMILY_LEVEL / MOST_CHECKS

_LEAST_EXPECTED = 20
# Smaller changes are rounding, as in the ratio of two heights that were scaled together.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Result:
    """The outcome of one check.

    Attributes
    ----------
    p_values
        Of each test, before correction.
    faults
        Failures that need no statistics.
    acceptance
        Of each move that was proposed.
    frequencies
        Expected and observed counts, where the check has any.
    """

    replicates: int = 0
    p_values: Mapping[str, float] = field(default_factory=dict)
    faults: Sequence[str] = ()
    acceptance: Mapping[str, float] = field(default_factory=dict)
    frequencies: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def p_value(self) -> float:
        """The least of `p_values`, with Bonferroni's correction."""
        values = list(self.p_values.values())
        return float(np.minimum(1.0, np.min(values) * len(values))) if values else 1.0

    @property
    def worst(self) -> str:
        return min(self.p_values, key=self.p_values.__getitem__, default="")

    @property
    def passed(self) -> bool:
        return not self.faults and self.p_value >= LEVEL


def paired(before: Mapping[str, np.ndarray], after: Mapping[str, np.ndarray]) -> dict[str, float]:
    """Test that each statistic that changed kept its mean, and its spread about the median.

    The sum of the differences is divided by the root of their sum of squares. If they are
    symmetric, as under a reversible move, that ratio is sub-Gaussian however few or wild they are.
    """
    p_values = {}
    for name, old in before.items():
        new = after[name]
        differences = {name: new - old}
        if len(np.unique(old)) > 2:
            middle = np.median([old, new])
            differences[f"spread of {name}"] = np.abs(new - middle) - np.abs(old - middle)
        for label, values in differences.items():
            if not (np.abs(values) < _ROUNDING).all():
                score = values.sum() / np.sqrt((values**2).sum())
                p_values[label] = float(2 * stats.norm.sf(abs(score)))
    return p_values


def _pools(expected: np.ndarray) -> np.ndarray:
    """Group neighbouring cells until each group is large enough for a chi-squared test."""
    group, groups, filled = 0, [], 0.0
    for count in expected:
        groups.append(group)
        filled += count
        if filled >= _LEAST_EXPECTED:
            group, filled = group + 1, 0.0
    return np.minimum(groups, max(group - 1, 0))


def follows_probabilities(
    counts: np.ndarray, probabilities: np.ndarray
) -> tuple[float, tuple[np.ndarray, np.ndarray]]:
    """Pearson's test, and the expected and observed counts that it compared."""
    expected = probabilities * counts.sum()
    pools = _pools(expected)
    expected, observed = np.bincount(pools, expected), np.bincount(pools, counts)
    p_value = stats.chisquare(observed, expected).pvalue if len(expected) > 1 else 1.0
    return float(p_value), (expected, observed)


def same_frequencies(
    reference: np.ndarray, counts: np.ndarray
) -> tuple[float, tuple[np.ndarray, np.ndarray]]:
    """Pearson's test for two samples of equal size, and the counts that it compared."""
    pools = _pools((reference + counts) / 2)
    table = np.bincount(pools, reference), np.bincount(pools, counts)
    return float(stats.chi2_contingency(table).pvalue), table


def follows_cdf(values: np.ndarray, cdf: Callable[[np.ndarray], np.ndarray]) -> float:
    return float(stats.kstest(values, cdf).pvalue)
