"""GTR with discrete-gamma rates, in NumPy, for the simulators and for BEAGLE.

The kernels have their own in JAX: they differentiate it, and this one checks theirs.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from msnc._util.arguments import check_count, positive_array
from msnc._util.errors import InputError


@dataclass(frozen=True)
class SiteModel:
    """`exchangeabilities` are for AC, AG, AT, CG, CT and GT; `alpha` is None for equal rates."""

    frequencies: np.ndarray
    exchangeabilities: np.ndarray
    alpha: float | None = None
    categories: int = 4

    def rates(self) -> np.ndarray:
        """The means of equally likely slices of a gamma distribution with mean 1."""
        if self.alpha is None:
            return np.ones(1)
        from scipy import special  # slow to import

        cuts = special.gammaincinv(self.alpha, np.linspace(0, 1, self.categories + 1))
        return self.categories * np.diff(special.gammainc(self.alpha + 1, cuts))

    def rate_matrix(self) -> np.ndarray:
        """At one substitution per unit of time."""
        rates = np.zeros((4, 4))
        rates[np.triu_indices(4, 1)] = self.exchangeabilities
        rates = (rates + rates.T) * self.frequencies
        rates -= np.diag(rates.sum(axis=1))
        return rates / (-self.frequencies @ np.diag(rates))

    def eigensystem(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The eigenvectors of `rate_matrix`, their inverse, and the eigenvalues."""
        root = np.sqrt(self.frequencies)
        values, vectors = np.linalg.eigh(root[:, None] * self.rate_matrix() / root)
        return vectors / root[:, None], vectors.T * root, values


def site_model(
    kappa: float | None,
    exchangeabilities: ArrayLike | None,
    frequencies: ArrayLike | None,
    alpha: float | None,
    rate_categories: int,
) -> SiteModel:
    """From a caller's arguments, which are checked. Without any, JC69."""
    if kappa is not None and exchangeabilities is not None:
        raise InputError("give either kappa (HKY) or exchangeabilities (GTR), not both")
    exchange = positive_array("exchangeabilities", exchangeabilities, 6)
    exchange[[1, 4]] *= positive_array("kappa", kappa)
    stationary = positive_array("frequencies", frequencies, 4)
    if frequencies is not None and abs(stationary.sum() - 1) > 1e-3:
        raise InputError(f"frequencies must sum to 1, not {stationary.sum():g}")
    shape = None if alpha is None else float(positive_array("alpha", alpha))
    check_count("rate_categories", rate_categories)
    return SiteModel(stationary / stationary.sum(), exchange, shape, rate_categories)
