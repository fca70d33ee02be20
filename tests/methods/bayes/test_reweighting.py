"""Other priors, on exact draws from a prior: reweighted, they must give the other prior."""

from dataclasses import replace

import jax
import numpy as np
import pytest
import xarray
from scipy import stats

from msnc.config import load_config
from msnc.mcmc.draws import Draw, take
from msnc.mcmc.features import Features
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.monte_carlo import MonteCarlo
from msnc.mcmc.network_sample import NetworkSample
from msnc.mcmc.trace import event_variables, posterior_dataset
from msnc.methods.bayes.model import network_model
from msnc.methods.bayes.posterior.log_prior import LogPrior
from msnc.methods.bayes.posterior.other_priors import other_priors
from msnc.methods.bayes.posterior.prior_draws import prior_dataset
from msnc.methods.bayes.posterior.reweighting import Reweighting, sensitivity
from msnc.methods.bayes.problem import NetworkProblem
from msnc.network import Network
from msnc.report.sensitivity import deciding_sentences, sensitivity_sentences
from msnc_kernels.samplers.gene_trees import Position
from scripts.verification.distributions import Beta, Gamma
from scripts.verification.draws import draw_positions
from scripts.verification.network_laws import RankedUniform
from scripts.verification.scenario import Scenario

SPECIES, SIZE = ("A", "B", "C"), 3000
BEST = Network.from_newick("((A,(B)#H1:::0.7),(#H1:::0.3,C));")


def counts(rate):
    return stats.poisson.pmf(range(3), rate) / stats.poisson.cdf(2, rate)


def config_with(outgroup=None, **prior):
    gamma = {"distribution": "Gamma", "concentration": 3}
    prior = {
        "reticulations": {"distribution": "Poisson", "rate": 1},
        "root_height": gamma | {"rate": 100},
        "psi": gamma | {"rate": 500},
    } | prior
    model = {"max_reticulations": 2, "theta": "per-branch", "typical_theta": True}
    data = {"alignments": "a.phy", "outgroup": outgroup}
    return load_config({"data": data, "model": model, "prior": prior, "seed": 1})


METADATA = RunMetadata(config_with(), SPECIES, None, {})


@pytest.fixture(scope="module")
def draws():
    scenario = Scenario(
        RankedUniform(3, tuple(counts(1)), Gamma(3, 100)), ((0, 1),), Gamma(2, 1), Beta(1, 1)
    )
    scenario = replace(scenario, theta_per_branch=True, parameters=(("psi", Gamma(3, 500)),))
    drawn = draw_positions(scenario, SIZE, 0)
    return Draw(drawn.network, drawn.theta, drawn.parameters, np.zeros(SIZE))


def features_of(draws):
    return Features(NetworkSample.of_arrays(draws.network, SPECIES), BEST, 1)


def reweighted(draws):
    size, log_prior = len(draws.theta), LogPrior(METADATA, draws)
    return sensitivity(METADATA.config, log_prior, features_of(draws), MonteCarlo(1, size), size)


INGROUP = {"distribution": "Beta", "concentration1": 2, "concentration0": 3}


@pytest.mark.parametrize("own", [{}, {"outgroup": "C", "ingroup_height": INGROUP}])
def test_the_weights_are_the_ratios_of_the_samplers_own_priors(draws, own):
    few, config = take(draws, np.s_[:50]), config_with(**own)
    each = jax.jit(jax.vmap(lambda model, position: model.log_prior(position), (None, 0)))

    def log_prior(config):
        problem = NetworkProblem(config, (), METADATA, None, None)
        return each(network_model(problem, sampling=None, patterns=None), Position(*few[:3]))

    reweighting = Reweighting(config, LogPrior(METADATA, few), MonteCarlo(1, 50), 50)
    others = list(other_priors(config, 3))
    assert len(others) == 9
    for _, keys in others:
        wanted = log_prior(config_with(**own | keys)) - log_prior(config)
        np.testing.assert_allclose(reweighting.log_weights(keys)[0], wanted, atol=1e-6)


def test_reweighted_draws_of_one_prior_give_the_other(draws, posterior_with):
    found = reweighted(draws)
    for other in found.priors:
        if "network" not in other.prior:
            wanted = 1 - counts(other.prior.get("reticulations", {"rate": 1})["rate"])[0]
            assert abs(other.supports[0] - wanted) < 4 * other.mcse[0]
            # Without data, a prior that is three times as wide has weights of infinite variance.
            assert other.mcse[0] < 0.05 or other.title.endswith("larger")
    first, *_ = sensitivity_sentences(result := posterior_with(converged=True, sensitivity=found))
    assert deciding_sentences(result)[0] == first
    own = np.mean(draws.network.reticulation_count > 0)
    assert first.startswith(f"The prior decides: the support for any reticulation is {own:.2f},")
    assert first.endswith("would be 0.00 with prior.network: wen-nakhleh.")


def test_nothing_is_claimed_of_a_prior_that_favours_what_was_never_drawn(draws, posterior_with):
    found = reweighted(take(draws, np.asarray(draws.network.reticulation_count) > 0))
    doubts = {x.title: x.unreliable for x in found.priors if x.supports is None}
    assert doubts["Wen and Nakhleh's prior"] == "it may favour trees, which the chains never drew"
    assert doubts["Expecting the root's height 3 times larger"].startswith("too few of the draws")
    assert found.priors[0].supports[0] == pytest.approx(1) and found.priors[0].mcse[0] > 0.003
    *_, last = sensitivity_sentences(posterior_with(converged=True, sensitivity=found))
    assert "cannot tell what prior.network: wen-nakhleh or prior.root_height: Gamma(" in last


def test_no_gamma_is_offered_that_the_runs_own_prior_rules_out():
    bounded = config_with(gamma={"distribution": "Uniform", "low": 0.3, "high": 0.7})
    assert not any("gamma" in keys for _, keys in other_priors(bounded, 3))


def test_the_traces_prior_is_the_law_of_exact_draws(draws):
    exact = posterior_dataset(METADATA, take(draws, None))
    prior = prior_dataset(METADATA, exact)
    assert (
        set(prior) == set(exact) == {"theta", "branch_theta", "psi", "root_height", "reticulations"}
    )
    for name in prior:
        one, other = (x[name].values.reshape(x.sizes["draw"], -1)[:, -1] for x in (prior, exact))
        assert stats.ks_2samp(one, other).pvalue > 1e-3, name


def test_the_trace_has_each_event_and_its_gamma(draws):
    features = features_of(draws)
    has, gamma = (x.values[0] for x in event_variables(features, 1, SIZE).values())
    names = event_variables(features, 1, SIZE)["gamma"]["event"].values.tolist()
    (column,) = (i for i, name in enumerate(names) if name in ("C -> B <- A", "A -> B <- C"))
    (own,) = (features.events[event] for event in features.best_events)
    assert np.flatnonzero(has[:, column]).tolist() == own.draws.tolist()
    from_a = gamma[own.draws, column] if names[column][0] == "A" else 1 - gamma[own.draws, column]
    np.testing.assert_allclose(from_a, own.gamma)
    assert len(set(names)) == len(names) and not gamma[has == 0].any()


def test_prior_heights_follow_the_prior_of_the_ingroup():
    tree, config = "(((A,B),D),C);", config_with("C", ingroup_height=INGROUP, psi=0.01)
    network = config.network.model_copy(update={"start": tree, "fixed_topology": True})
    config = config.model_copy(update={"network": network})
    metadata = RunMetadata(config, (*SPECIES, "D"), Network.from_newick(tree), {})
    like = xarray.Dataset({"height": (("chain", "draw", "node"), np.ones((1, 1, 3)))})
    low, ingroup, root = np.sort(prior_dataset(metadata, like)["height"].values[0]).T
    assert stats.kstest(ingroup / root, stats.beta(2, 3).cdf).pvalue > 1e-3
    assert stats.kstest(low / ingroup, "uniform").pvalue > 1e-3
