"""The trace of a fixed topology, as a user of ArviZ meets it."""

from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest

from msnc._util.statistics import arviz, read_trace
from msnc.config import load_config
from msnc.likelihoods.packing import pack_network
from msnc.mcmc.draws import Draw, stack
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.topologies import Topologies
from msnc.mcmc.trace import posterior_dataset
from msnc.methods.bayes.posterior.files import write_trace
from msnc.network import Network

NEWICK = "((A:3,(B:1)H#H1:2::0.7)P:1,(H#H1:1::0.3,C:2)Q:2)R;"


@pytest.fixture
def trace(tmp_path):
    network, rng = Network.from_newick(NEWICK), np.random.default_rng(0)
    config = load_config(
        {"data": {"alignments": "loci.phy"}, "network": {"start": NEWICK, "fixed_topology": True}}
    )
    arrays = stack([stack([pack_network(network)] * 10)] * 2)
    draws = Draw(arrays, rng.random(arrays.parent.shape), {}, rng.random((2, 10)))
    metadata = RunMetadata(config, network.species, network, {})
    posterior = posterior_dataset(metadata, draws)
    path, outcome = tmp_path / "trace.nc", SimpleNamespace(draws=draws)
    write_trace(
        path, metadata, outcome, Topologies(draws, network.species), {"posterior": posterior}
    )
    return read_trace(path)


def test_gamma_names_its_parent(trace):
    gamma = trace.posterior["gamma"].sel(reticulation="H")
    parent = trace.constant_data["parent"].sel(reticulation="H")
    assert (parent.item(), gamma.values.mean()) == ("P", pytest.approx(0.7))


def test_arviz_summarises_it(trace):
    means = arviz.summary(trace, kind="stats", round_to=4)["mean"]
    assert means[["height[Q]", "gamma[H]"]].tolist() == [2, 0.7]


def test_ranks_are_plotted_though_the_number_of_reticulations_is_constant(trace):
    plt.switch_backend("agg")
    arviz.plot_rank(trace, var_names=["reticulations", "theta"])
    assert len(plt.gcf().axes) == 2
    plt.close("all")
