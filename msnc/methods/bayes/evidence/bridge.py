"""Bennett's (1976) estimate of a log ratio of normalising constants, for many ratios at once."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, logsumexp

_HALVINGS = 60


class Bridge(NamedTuple):
    """Each array has the ratios on its last axis.

    Attributes
    ----------
    influence
        [draws, ratios] The error of `log_ratio` is about the mean of these.
    overlap
        Of the two distributions: 1 if they are the same, and 0 if they are disjoint.
    variance
        For independent draws. Unlike the spread of the `influence`, it grows as overlap vanishes.
    """

    log_ratio: np.ndarray
    influence: np.ndarray
    overlap: np.ndarray
    variance: np.ndarray


def bridge(there: np.ndarray, back: np.ndarray) -> Bridge:
    """From log importance weights [draws, ratios], whose means are the ratio and its inverse."""
    both = np.ma.masked_invalid(np.concatenate([there, -back]))
    low, high = both.min(axis=0).filled(0) - 40, both.max(axis=0).filled(0) + 40
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        ahead, behind = (logsumexp(log_expit(x), axis=0) for x in (there - middle, back + middle))
        low, high = np.where(ahead > behind, (middle, high), (low, middle))
    shares = np.stack([expit(there - middle), expit(back + middle)])
    overlap = np.maximum(2 * (shares * (1 - shares)).mean(axis=1).sum(axis=0), 1e-100)
    # The truth lies between the mean log weights of the two directions.
    gap = -(there.mean(axis=0) + back.mean(axis=0))
    variance = np.minimum(2 * (1 / overlap - 1) / len(there), gap**2 / 4)
    return Bridge(middle, 2 * (shares[0] - shares[1]) / overlap, overlap, variance)
