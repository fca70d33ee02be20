"""The sampler for gene trees. All tests that run it share one compiled model."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import msnc
from msnc.config import dump_config, load_config
from msnc.likelihoods import TopologyLikelihood
from msnc.likelihoods.packing import pack_network
from msnc.mcmc.draws import take
from msnc.methods.bayes import prepare
from msnc.methods.bayes.gene_trees import sampler
from msnc.methods.bayes.gene_trees.kernel import TreeKernel
from msnc.methods.bayes.gene_trees.surrogate import pack_surrogate
from msnc.network.edge_list import EdgeList
from msnc.readers import gene_trees_from
from msnc_kernels.state.gaps import from_gaps, to_gaps
from msnc_kernels.target.surrogate import log_surrogate
from scripts.verification.draws import draw_positions
from scripts.verification.gene_tree_moves import GENE_TREE_CHECKS, RANKED, config
from scripts.verification.gene_tree_sampler import posterior_errors, prior_errors

pytestmark = pytest.mark.xdist_group("from_trees")


@pytest.fixture(scope="module", autouse=True)
def _short_warm_up():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampler, "_SWEEPS_TO_FIT", 40)
        patch.setattr(sampler, "_WALKS_PER_POWER", 1)
        patch.setattr("msnc.report.write_report", lambda *_: None)
        yield


@pytest.fixture(scope="module")
def posterior(tmp_path_factory):
    return msnc.run(config(draws=500), output=tmp_path_factory.mktemp("posterior"))


def test_every_move_leaves_the_prior_as_it_is():
    results = {name: replace(check, replicates=200)() for name, check in GENE_TREE_CHECKS.items()}
    assert len(results) == 15
    assert {name: (x.worst, x.faults) for name, x in results.items() if not x.passed} == {}


def test_without_data_the_prior_comes_back(tmp_path):
    result = msnc.run(config(prior_only=True, draws=2500), output=tmp_path)
    for name, (difference, error) in prior_errors(result).items():
        assert abs(difference) < 4 * error < 0.12, name


def test_a_small_posterior_agrees_with_importance_sampling(posterior):
    for name, (difference, error) in posterior_errors(posterior, 2000).items():
        assert abs(difference) < 4 * error < 1, name
    assert 0.2 < posterior.summary["diagnostics"]["acceptance"]["screened_walk"] < 0.95
    assert posterior.network.unit == "coalescent"
    assert "coalescent units" in posterior.describe()


def test_a_run_stopped_in_warm_up_and_sampling_goes_on_exactly(posterior, monkeypatch, tmp_path):
    screen, stops = TreeKernel.screen, [10, 150, 210]

    def stopping(self, state, *rest):
        if stops and state.iteration == stops[0] and not self.backend.is_stopped:
            stops.pop(0)
            raise InterruptedError
        return screen(self, state, *rest)

    monkeypatch.setattr(TreeKernel, "screen", stopping)
    while stops:
        with pytest.raises(InterruptedError):
            msnc.run(config(draws=40), output=tmp_path, resume=True)
    resumed = msnc.run(config(draws=40), output=tmp_path, resume=True).trace.posterior
    np.testing.assert_array_equal(resumed["theta"], posterior.trace.posterior["theta"][:, :40])


def test_a_cluster_draws_the_same(posterior, dask, tmp_path):
    dask.worker()
    far = msnc.run(config(draws=40) | {"cluster": dask.address}, output=tmp_path / "out").trace
    np.testing.assert_array_equal(
        far.posterior["theta"], posterior.trace.posterior["theta"][:, :40]
    )


def test_gaps_have_an_inverse_and_their_jacobian():
    @jax.jit
    def check(network):
        def gaps(height):
            return to_gaps(network._replace(height=height[network.node]))[0].height

        coordinates, log_jacobian = to_gaps(network)
        return from_gaps(coordinates).height, log_jacobian, jax.jacfwd(gaps)(network.height)

    networks = draw_positions(RANKED, 60, seed=3).network
    for network in (take(networks, i) for i in range(60)):
        (height, log_jacobian, slopes), inner = check(network), np.asarray(network.is_inner_node)
        np.testing.assert_allclose(height, network.height, rtol=1e-9)
        expected = np.linalg.slogdet(np.asarray(slopes)[np.ix_(inner, inner)]).logabsdet
        assert log_jacobian == pytest.approx(expected)


def test_the_surrogate_is_exact_for_three_lineages_and_a_hybrid_tip():
    data = gene_trees_from(["((A,B),C);"] * 3 + ["((B,C),A);", "((A,C),B);"])
    network = msnc.Network.from_newick("((A:1,(B:0.5)#H1:0.5::0.7):0.8,(#H1:1::0.3,C:1.5):0.3);")
    arrays, exact = pack_network(network, 2), TopologyLikelihood(data)
    lengths = np.where(arrays.active, arrays.top - arrays.height, 0)
    rough = jax.jit(log_surrogate)(pack_surrogate(data, ()), arrays, lengths)
    assert rough == pytest.approx(
        exact.per_locus(EdgeList.from_network(network, data.species)).sum()
    )


def test_keys_for_sequences_are_named_and_dropped(caplog, write):
    settings = config() | {"model": {"substitution": "HKY", "theta": "shared"}}
    settings["data"] |= {"theta": 0.01}
    completed = prepare(load_config(settings)).config
    assert "coalescent units: data.theta, model.substitution, prior.theta\n" in caplog.text
    assert (completed.model.substitution, completed.prior.theta) == ("JC69", None)
    again = prepare(load_config(write("again.yaml", dump_config(completed))))
    assert (again.config, again.default_priors) == (completed, ())
    with pytest.raises(msnc.InputError, match=r"model\.ploidy"):
        prepare(load_config(config() | {"model": {"ploidy": 0.25}}))


def test_trees_past_the_exact_likelihood_are_refused():
    star = f"(({','.join(f's{i}' for i in range(25))}),out);"
    with pytest.raises(msnc.InputError, match="method: mpl"):
        prepare(load_config({"data": {"gene_trees": [star]}}))
