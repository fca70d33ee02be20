import numpy as np
import pytest

from msnc.config import Distribution
from msnc.config.distributions import FAMILIES
from msnc.results.densities import frozen

VALUES = {"low": 1, "high": 4, "probs": 0.3, "total_count": 5, "rate": 1.7, "scale": 0.6}
VALUES |= {"concentration0": 3.5}


@pytest.mark.parametrize("name", FAMILIES)
def test_each_density_is_numpyros(name):
    given = Distribution(distribution=name, **{k: VALUES.get(k, 2.5) for k in FAMILIES[name]})
    own = frozen(given)
    points = own.ppf([0.1, 0.5, 0.9])
    is_count = hasattr(own, "logpmf") and hasattr(own.dist, "logpmf")
    found = own.logpmf(points) if is_count else own.logpdf(points)
    np.testing.assert_allclose(found, given.build().log_prob(points), rtol=1e-5, atol=1e-6)
    if not is_count:
        np.testing.assert_allclose(own.cdf(points), [0.1, 0.5, 0.9], rtol=1e-6)
