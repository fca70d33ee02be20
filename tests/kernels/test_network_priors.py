import math

import jax
import numpy as np
import pytest
from numpyro.distributions import Beta, Exponential, Uniform
from scipy import stats

from msnc.likelihoods.packing import pack_network
from msnc.network import Network
from msnc_kernels.target.network_priors import (
    count_ranked_networks,
    diameters,
    ranked_uniform,
    wen_nakhleh,
)

EXAMPLE = "(((((A:1)#H1:1::0.3,B:2):1,(#H1:1::0.7,C:2):1):1,D:4):1,E:5);"


@pytest.mark.parametrize(
    ("species", "counts"),
    [
        (3, [3, 27, 687, 33849]),
        (4, [18, 462, 22950, 1935870]),
        (5, [180, 10470, 931230, 126211830]),
    ],
)
def test_counts_of_ranked_networks(species, counts):
    assert [count_ranked_networks(species, k) for k in range(4)] == counts


def test_the_diameter_is_the_length_of_the_cycle():
    arrays = pack_network(Network.from_newick(EXAMPLE), 2)
    assert jax.jit(diameters)(arrays).tolist() == [4, 0]


def test_the_ingroup_has_its_prior_and_the_other_heights_are_uniform_below_it():
    logs = np.log([0.2, 0.5, 0.3])
    prior = ranked_uniform(
        logs, Exponential(0.5), species=5, outgroups=1, ingroup_height=Beta(2, 3)
    )
    # The root is at 5, the ingroup at 4, and four nodes below that.
    wanted = 0.5 / count_ranked_networks(5, 1, outgroups=1) * stats.expon(scale=2).pdf(5)
    wanted *= stats.beta(2, 3, scale=5).pdf(4) * math.factorial(4) / 4**4
    found = jax.jit(prior.log_prob)(pack_network(Network.from_newick(EXAMPLE), 2), {})
    assert found == pytest.approx(math.log(wanted))


def test_wen_nakhleh_equals_phylonet_with_the_true_diameter():
    # PhyloNet's value has terms for theta and psi, none for the root, and a diameter of 6.
    theta, psi, highest_root = 0.02, 0.01, 1000.0
    wanted = (
        -0.6995779062503349
        - stats.gamma(2, scale=psi).logpdf(theta)
        - math.log(1 / psi)
        + math.log(1 / highest_root)
        + 0.1 * (6 - 4)
    )
    poisson = stats.poisson(1).logpmf(np.arange(3))
    prior = wen_nakhleh(poisson, Uniform(0.0, highest_root), Exponential(0.1), species=5)
    arrays = pack_network(Network.from_newick(EXAMPLE), 2)
    assert jax.jit(lambda x: prior.log_prob(x, {}))(arrays) == pytest.approx(wanted, abs=1e-12)
