import jax
import numpy as np
import pytest
from scipy import stats

from msnc.config import Distribution
from msnc.methods.bayes.stable_priors import stable_prior
from msnc_kernels.target.network_priors import log_prob

LAWS = [
    ("Gamma", {"concentration": 2, "rate": 3}, stats.gamma(2, scale=1 / 3)),
    ("InverseGamma", {"concentration": 2, "rate": 3}, stats.invgamma(2, scale=3)),
    ("Exponential", {"rate": 3}, stats.expon(scale=1 / 3)),
    ("LogNormal", {"loc": -1, "scale": 2}, stats.lognorm(2, scale=np.exp(-1))),
    ("HalfNormal", {"scale": 2}, stats.halfnorm(scale=2)),
    ("HalfCauchy", {"scale": 2}, stats.halfcauchy(scale=2)),
    ("Weibull", {"scale": 2, "concentration": 3}, stats.weibull_min(3, scale=2)),
    ("Uniform", {"low": 0.2, "high": 0.7}, stats.uniform(0.2, 0.5)),
    ("LogUniform", {"low": 0.2, "high": 0.7}, stats.loguniform(0.2, 0.7)),
    ("Beta", {"concentration1": 0.5, "concentration0": 3}, stats.beta(0.5, 3)),
    ("Kumaraswamy", {"concentration1": 1, "concentration0": 3}, stats.beta(1, 3)),
]


@pytest.mark.parametrize(("name", "arguments", "law"), LAWS, ids=[law[0] for law in LAWS])
def test_priors_keep_their_density_and_flatten_by_name(name, arguments, law):
    prior = stable_prior(Distribution(distribution=name, arguments=arguments).build())
    values = np.array([0.1, 0.5, 0.9, 4.0])
    np.testing.assert_allclose(jax.jit(log_prob)(prior, values), law.logpdf(values), rtol=1e-10)
    assert jax.tree.leaves(prior) == [arguments[key] for key in sorted(arguments)]
