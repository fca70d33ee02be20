"""A config's distributions as SciPy's, since NumPyro's would each have to be compiled."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from msnc.config import Distribution

_FAMILIES: dict[str, Any] = {
    "Gamma": lambda concentration, rate: stats.gamma(concentration, scale=1 / rate),
    "InverseGamma": lambda concentration, rate: stats.invgamma(concentration, scale=rate),
    "Exponential": lambda rate: stats.expon(scale=1 / rate),
    "LogNormal": lambda loc, scale: stats.lognorm(scale, scale=math.exp(np.clip(loc, -700, 700))),
    "HalfNormal": lambda scale: stats.halfnorm(scale=scale),
    "HalfCauchy": lambda scale: stats.halfcauchy(scale=scale),
    "Weibull": lambda scale, concentration: stats.weibull_min(concentration, scale=scale),
    "Uniform": lambda low, high: stats.uniform(low, high - low),
    "LogUniform": lambda low, high: stats.loguniform(low, high),
    "Beta": lambda concentration1, concentration0: stats.beta(concentration1, concentration0),
    "Kumaraswamy": lambda concentration1, concentration0: _Kumaraswamy(a=0, b=1)(
        concentration1, concentration0
    ),
    "Poisson": lambda rate: stats.poisson(rate),
    "Geometric": lambda probs: stats.geom(probs, loc=-1),
    "Binomial": lambda total_count, probs: stats.binom(int(total_count), probs),
    "DiscreteUniform": lambda low, high: stats.randint(int(low), int(high) + 1),
    "NegativeBinomial2": lambda mean, concentration: stats.nbinom(
        concentration, concentration / (concentration + mean)
    ),
}


class _Kumaraswamy(stats.rv_continuous):
    def _pdf(self, x: np.ndarray, p: np.ndarray, q: np.ndarray) -> np.ndarray:
        return p * q * np.exp(special.xlogy(p - 1, x) + special.xlog1py(q - 1, -(x**p)))

    def _ppf(self, u: np.ndarray, p: np.ndarray, q: np.ndarray) -> np.ndarray:
        return (1 - (1 - u) ** (1 / q)) ** (1 / p)


def frozen(distribution: Distribution) -> Any:
    return _FAMILIES[distribution.distribution](**distribution.arguments)


def is_symmetric(prior: Distribution) -> bool:
    """Whether the prior of a share is that of its complement too."""
    law, shares = frozen(prior), np.array([0.01, 0.1, 0.3, 0.5])
    return bool(np.allclose(law.ppf(shares), 1 - law.ppf(1 - shares), rtol=0, atol=1e-12))


def spread_evenly(given: Distribution | float, count: int, rng: np.random.Generator) -> np.ndarray:
    """Evenly spaced quantiles in a random order, which are less noisy than draws."""
    if not isinstance(given, Distribution):
        return np.full(count, given)
    return frozen(given).ppf((rng.permutation(count) + 0.5) / count)
