"""Laplace's approximation, on densities whose mode and curvature are known."""

import numpy as np
from numpy.testing import assert_allclose

from msnc.methods.bayes.sequences.site_fit import laplace


def test_counts_of_bases_give_their_shares_from_far_away():
    counts = np.array([4000.0, 500.0, 1500.0, 9000.0])

    def density(point):
        logs = np.append(point, 0.0)
        return counts @ (logs - np.log(np.exp(logs).sum()))

    mode, covariance = laplace(density, np.zeros(3))
    wanted = np.diag(1 / counts[:3]) + 1 / counts[3]
    assert (np.abs(mode - np.log(counts[:3] / counts[3])) < np.sqrt(np.diag(wanted))).all()
    assert_allclose(covariance, wanted, rtol=0.3)


def test_a_direction_that_the_data_leave_flat_gets_a_finite_spread():
    _, covariance = laplace(lambda point: -50 * point[0] ** 2, np.ones(2))
    assert_allclose(covariance, np.diag([0.01, 1]), atol=1e-9)


def test_there_is_no_fit_at_the_bound_of_a_prior():
    assert laplace(lambda point: point[0] if point[0] <= 0 else -np.inf, np.zeros(1)) is None
