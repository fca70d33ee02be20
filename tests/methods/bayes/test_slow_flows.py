"""Which reticulations an umbrella covers, and what it costs."""

import jax
import numpy as np
import pytest

from msnc.likelihoods.packing import pack_network
from msnc.mcmc.draws import stack
from msnc.methods.bayes.sequences.slow_flows import umbrella_for
from msnc.network import Network
from msnc_kernels.moves.umbrella import KNOTS, flows
from tests.mcmc.synthetic import draws_of, random_tree, switching, with_random_flow

TREE = Network.from_newick("(((A:2,B:2):2,C:4):2,D:6);")
INTO_B = Network.from_newick("(((A:2,(B:1)#H1:1::0.7):2,(#H1:1::0.3,C:2):2):2,D:6);")
INTO_C = Network.from_newick("(((A:2,B:2):2,(C:1)#H1:3::0.7):2,(#H1:1::0.3,D:2):4);")


def major_cluster(network, node):
    if node < len(network.species):
        return 1 << node
    below = (x.child for x in network.edges if x.parent == node and (x.gamma or 1) > 0.5)
    return sum(major_cluster(network, child) for child in below)


def caterpillar(species):
    text = f"{species[0]}"
    for height, name in enumerate(species[1:], start=1):
        text = f"({text}:1,{name}:{height})"
    return Network.from_newick(text + ";")


def test_a_flow_is_known_by_the_species_at_its_ends_in_the_major_tree():
    rng, species, networks = np.random.default_rng(0), tuple("ABCDEFGHIJKLM"), []
    for tree in [caterpillar(species)] * 10 + [random_tree(rng, species) for _ in range(30)]:
        for _ in range(3):
            tree = with_random_flow(rng, tree, rng.uniform(0.05, 0.95))
        networks.append(tree)
    arrays = stack(pack_network(network, 3) for network in networks)
    for network, ends, gamma in zip(networks, *jax.jit(jax.vmap(flows))(arrays), strict=True):
        wanted = [
            (major_cluster(network, x.child), major_cluster(network, x.parent), x.gamma)
            for x in network.edges
            if (x.gamma or 1) < 0.5
        ]
        np.testing.assert_allclose(sorted(np.c_[ends, gamma].tolist()), sorted(wanted))


def test_only_a_slow_flow_is_covered_and_only_below_its_usual_gamma():
    rng, shape = np.random.default_rng(0), (4, 2000)
    slow, fast = switching(rng, shape, {500: 1}, {500: 1}), rng.random(shape) < 0.05
    draws = draws_of(rng, [TREE, INTO_B, INTO_C], np.where(slow, 1, 2 * fast))
    umbrella = jax.device_put(umbrella_for(draws))
    assert umbrella.ends[0].tolist() == [0b0010, 0b0100]
    assert umbrella.aim[0] == umbrella.aim.sum() == 0.5
    assert umbrella.boost[0, KNOTS**2 < 0.1].min() > 10
    assert not umbrella.boost[:, KNOTS**2 > 0.3].any()
    networks = jax.tree.map(lambda x: x.reshape(8000, -1), draws.network)
    weights = np.exp(jax.jit(jax.vmap(umbrella.log_weight))(networks))
    assert weights.min() == 1 and weights.mean() < 2.5


@pytest.mark.parametrize("network", [TREE, INTO_B])
def test_there_is_none_if_no_reticulation_comes_or_goes(network):
    draws = draws_of(np.random.default_rng(0), [network], np.zeros((4, 50), int))
    assert umbrella_for(draws) is None
