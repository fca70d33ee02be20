"""The prior of gamma in a hypothesis: a topology, in which no parent is the first."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from msnc.config import Distribution
from msnc.results.densities import frozen
from msnc_kernels.target.network_priors import log_prob


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class EitherParent:
    """The mean of the `given` density at gamma and at its complement, as in a free topology."""

    given: Any

    def support(self, gamma: jax.Array) -> jax.Array:
        return self.given.support(gamma) | self.given.support(1 - gamma)

    def log_prob(self, gamma: jax.Array) -> jax.Array:
        both = log_prob(self.given, gamma), log_prob(self.given, 1 - gamma)
        return jnp.logaddexp(*both) - np.log(2)


def is_symmetric(prior: Distribution) -> bool:
    law, shares = frozen(prior), np.array([0.01, 0.1, 0.3, 0.5])
    return bool(np.allclose(law.ppf(shares), 1 - law.ppf(1 - shares), rtol=0, atol=1e-12))
