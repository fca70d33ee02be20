"""A normal distribution near a posterior, as the end of a bridge whose constant is known."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.stats import multivariate_normal


@dataclass(frozen=True)
class Reference:
    """`mean` has all coordinates, and `covariance` those that are variables, which `is_free`."""

    mean: np.ndarray
    covariance: np.ndarray
    is_free: np.ndarray

    @classmethod
    def fitted(cls, draws: np.ndarray, is_free: np.ndarray) -> Self:
        """To `draws` [draws, coordinates]. A poor fit costs time, but adds no bias."""
        covariance = np.atleast_2d(np.cov(draws[:, is_free].T))
        ridge = np.diag(np.diag(covariance) * is_free.sum() / len(draws) / 10 + 1e-10)
        return cls(draws.mean(axis=0), covariance + ridge, is_free)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        values, scale = self.mean.copy(), np.linalg.cholesky(self.covariance)
        values[self.is_free] += scale @ rng.standard_normal(len(scale))
        return values

    def log_density(self, values: np.ndarray) -> np.ndarray:
        """Of `values` [draws, coordinates]."""
        offsets = (values - self.mean)[:, self.is_free]
        return np.atleast_1d(multivariate_normal.logpdf(offsets, cov=self.covariance))
