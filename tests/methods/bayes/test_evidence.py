"""Marginal likelihoods against numerical integration. One compiled model for each kind of data."""

import json

import jax
import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import msnc
from msnc._util.statistics import arviz
from msnc.config import load_config
from msnc.methods.bayes import prepare
from msnc.methods.bayes.evidence import tasks
from msnc.methods.bayes.evidence.bridge import bridge
from msnc.methods.bayes.evidence.comparison import _is_done
from msnc.methods.bayes.evidence.estimate import Estimate
from msnc.methods.bayes.evidence.walkers import TreeWalker, Weights
from msnc.methods.bayes.sequences.start import build_model, start_positions
from msnc_kernels.samplers.annealing import Path, anneal
from msnc_kernels.samplers.sequences import init
from msnc_kernels.target.coordinates import to_coordinates
from msnc_kernels.target.model import Model

pytestmark = pytest.mark.xdist_group("evidence")

COUNTS = {"((A,B),C);": 20, "((B,C),A);": 10, "((A,C),B);": 3}
FLOW = "((A,(B)#H1),(#H1,C));"
CONFIG = {
    "data": {
        "gene_trees": [tree for tree, count in COUNTS.items() for _ in range(count)],
        "calibration": {"clade": ["A", "C"], "years": 1e6},
        "generation_time": 5,
    },
    "network": {"start": FLOW, "fixed_topology": True, "target_mcse": 0.05},
    "prior": {"root_height": {"distribution": "Gamma", "concentration": 3, "rate": 1.5}},
    "mcmc": {"chains": 2, "warmup": 20, "draws": 100},
    "seed": 1,
}
NAMED = {"tree": "((A,B),C);", "flow": FLOW}
WITH_NAMED = CONFIG | {"network": CONFIG["network"] | {"hypotheses": NAMED}}


def test_a_bridge_finds_each_ratio_with_an_honest_error():
    rng, spread, ratio = np.random.default_rng(0), 2.0, np.linspace(-50, 50, 400)
    there, back = rng.normal(-(spread**2) / 2, spread, (2, 200, 400))
    found = bridge(there + ratio, back - ratio)
    errors = found.log_ratio - ratio
    assert abs(errors.mean()) < 4 * errors.std() / 20
    for variance in (found.variance, found.influence.var(axis=0) / 200):
        assert errors.var() == pytest.approx(variance.mean(), rel=0.25)


def test_a_bridge_without_overlap_has_a_large_error_and_allows_impossible_draws():
    apart = bridge(np.full((50, 1), -30.0), np.full((50, 1), -10.0))
    assert (apart.log_ratio[0], apart.variance[0]) == pytest.approx((-10, 20**2))
    half = bridge(np.c_[[0.0, -np.inf] * 25], np.zeros((50, 1)))
    assert half.log_ratio[0] == pytest.approx(np.log(0.5))


@pytest.mark.parametrize(("later_gap", "agree"), [(0, True), (3, False)])
def test_chains_that_differ_in_the_pilot_go_on_until_they_agree(later_gap, agree):
    rng, config = np.random.default_rng(0), load_config({"data": {"alignments": "a.phy"}})

    def chains(gap, **keys):
        draws = (rng.normal(gap * chain / 2, 1, (25, 1)) for chain in range(4))
        weights = [Weights(0.0, 0.0)] * 25
        return [{"coordinates": x, "state": [], "weights": weights} | keys for x in draws]

    estimate = Estimate(chains(2, is_free=[True], is_outlier=[False], thin=1), False)
    estimate.add(chains(later_gap))
    assert estimate.mcse < 0.3 and not _is_done(config, estimate, [estimate])
    while not _is_done(config, estimate, [estimate]):
        estimate.add(chains(later_gap))
    assert (estimate.rhat <= 1.1) == agree and estimate.trips <= 600


@pytest.mark.parametrize(("loci", "is_lengthened"), [(1, True), (1000, False)])
def test_a_poor_path_is_lengthened_only_if_it_holds_enough_of_the_error(loci, is_lengthened):
    rng = np.random.default_rng(0)
    pilot = {"coordinates": rng.normal(size=(25, 1)), "state": [], "is_free": [True], "thin": 1}
    estimate = Estimate([pilot | {"is_outlier": [False] * loci}], True)
    weights = [
        Weights(*rng.normal(-8, 4, 2), *rng.normal(-0.125, 0.5, (2, loci))) for _ in range(100)
    ]
    (before,) = estimate.tasks()
    estimate.add([pilot | {"weights": weights}])
    assert (estimate.tasks()[0].effort != before.effort) == is_lengthened


def test_paths_give_the_likelihood_of_each_locus_and_its_change_with_the_network(write):
    """Two sequences, so that a gene tree is one age. Many copies of a locus stand in for draws."""
    sites, differences, copies = 60, 9, 300
    locus = f"2 {sites}\nA {'A' * sites}\nB {'C' * differences}{'A' * (sites - differences)}\n\n"
    config = {
        "data": {"alignments": write("loci.phy", copies * locus)},
        "model": {"substitution": "JC69"},
        "network": {"start": "(A,B);", "fixed_topology": True},
        "seed": 1,
    }
    problem = prepare(load_config(config))
    model, (start,) = build_model(problem), start_positions(problem, 1)
    state, keys = (
        init(jax.random.key(0), model, start, 0),
        iter(jax.random.split(jax.random.key(1), 9)),
    )

    def at(root, theta):
        network = start.network._replace(height=root * (start.network.height > 0))
        return to_coordinates(
            model, start._replace(network=network, theta=0 * start.theta + theta)
        )[0]

    def integrated(root, theta):
        age = root + stats.expon(scale=theta / 2).ppf((np.arange(100_000) + 0.5) / 100_000)
        differs = 0.75 * -np.expm1(-8 / 3 * age)
        logs = differences * np.log(differs / 3) + (sites - differences) * np.log1p(-differs)
        return logsumexp(logs) - np.log(len(age)) - sites * np.log(4)

    def walk(*ends):
        nonlocal state
        path = Path(np.stack(ends[::2]), np.array(ends[1::2], float), np.zeros(copies, bool), 60)
        state, log_weights = jax.jit(anneal)(next(keys), model, state, path)
        return np.c_[log_weights]

    one, other = at(0.02, 0.06), at(0.05, 0.02)
    walk(to_coordinates(model, start)[0], 1, one, 1), walk(one, 1, one, 1)
    for end, heat, wanted in ((one, 0, 0), (other, 1, integrated(0.05, 0.02))):
        there, _, back = (
            walk(one, 1, end, heat),
            walk(end, heat, end, heat),
            walk(end, heat, one, 1),
        )
        found, wanted = bridge(there, back), wanted - integrated(0.02, 0.06)
        assert abs(found.log_ratio[0] - wanted) < 4 * np.sqrt(found.variance[0]) < 0.1


def test_a_lopsided_prior_on_gamma_favours_neither_parent_of_a_hypothesis():
    small = {"distribution": "Beta", "concentration1": 1, "concentration0": 9}
    problem = prepare(load_config(CONFIG | {"prior": {"gamma": small}}))
    model, gamma = tasks.Workspace(problem).walker().kernel.model, np.array([0.1, 0.9, 0.4])
    wanted = (stats.beta.pdf(gamma, 1, 9) + stats.beta.pdf(gamma, 9, 1)) / 2
    np.testing.assert_allclose(np.exp(jax.jit(Model.log_prior_gamma)(model, gamma)), wanted)


def integrated_over_networks():
    """By draws from the prior. The reticulation's height is uniform below its younger parent."""
    rng = np.random.default_rng(0)
    root, (left, right, hybrid, gamma) = rng.gamma(3, 1 / 1.5, 10**6), rng.random((4, 10**6))
    apart = [np.exp(-root * (1 - x)) / 3 for x in (left, right)]
    trees = np.array(
        [[1 - 2 * apart[0], apart[0], apart[0]], [apart[1], 1 - 2 * apart[1], apart[1]]]
    )
    flow = (gamma * trees[0] + (1 - gamma) * trees[1])[:, hybrid < np.minimum(left, right)]
    logs = {
        "tree": list(COUNTS.values()) @ np.log(trees[0]),
        "flow": list(COUNTS.values()) @ np.log(flow),
    }
    return {name: logsumexp(values) - np.log(len(values)) for name, values in logs.items()}


@pytest.fixture(scope="module", autouse=True)
def _short_pilots():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TreeWalker, "warmup", 20)
        patch.setattr(TreeWalker, "pilot", 60)
        yield


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return msnc.run(WITH_NAMED, output=tmp_path_factory.mktemp("named"))


def test_from_gene_trees_they_match_numerical_integration(result):
    found, wanted = result.summary["hypotheses"], integrated_over_networks()
    for name, one in found.items():
        assert abs(one["log_marginal_likelihood"] - wanted[name]) < 4 * one["mcse"] <= 0.2
    odds = np.exp(wanted["flow"] - wanted["tree"])
    assert (
        abs(found["flow"]["probability"] - odds / (1 + odds))
        < 4 * found["flow"]["probability_mcse"]
    )
    assert "Log marginal likelihood" in result.describe()
    page = (result.folder / "report.html").read_text()
    assert all(f'id="{part}"' in page for part in ("hypotheses", "units", "priors", "methods"))


def test_a_hypothesis_has_its_own_mean_heights_and_gammas(result):
    own = msnc.Network.from_newick(result.summary["hypotheses"]["flow"]["network"])
    shares = [
        {x.cluster(e.parent): e.gamma for e in x.edges if e.gamma} for x in (own, result.network)
    ]
    assert shares[0] == pytest.approx(shares[1], abs=0.1)
    assert max(own.heights()) == pytest.approx(max(result.network.heights()), rel=0.2)


def test_the_age_of_the_root_is_the_calibration_and_sizes_follow(result):
    real, roots = result.summary["real_units"], result.trace.posterior["root_height"].values
    assert real["root_age"]["hdi"] == pytest.approx([1e6, 1e6])
    # A coalescent unit is 2N generations.
    assert real["population_size"]["mean"] == pytest.approx((1e6 / 5 / roots / 2).mean())
    (event,) = result.summary["events"]
    (node,) = (x for x in result.summary["nodes"] if "parents" in x)
    assert event["years"]["hdi"] == pytest.approx(node["years"]["hdi"], rel=1e-6)


def test_each_locus_has_its_likelihood_for_loo_and_its_row(result):
    trace = result.trace
    each, total = trace.log_likelihood["gene_trees"], trace.sample_stats["log_likelihood_total"]
    np.testing.assert_allclose(each.sum("locus"), total, rtol=1e-5)
    assert arviz.loo(trace).n_data_points == 33
    assert trace.posterior_predictive["triplets"].shape == (1, 99, 3)
    assert {"height", "gamma", "root_height"} <= set(trace.prior.data_vars)
    header, *rows = (x.split("\t") for x in (result.folder / "loci.tsv").read_text().splitlines())
    came_in = [float(row[header.index("hybrid(B)<B+C")]) for row in rows]
    assert came_in[0] < 0.3 < 0.5 < came_in[20]


def test_resuming_and_summarising_repeat_no_work_and_lose_nothing(result, monkeypatch):
    monkeypatch.setattr("msnc.report.write_report", lambda *_: None)
    monkeypatch.setattr(tasks, "_first_state", None)
    loci, before = (result.folder / "loci.tsv").read_text(), result.summary["hypotheses"]
    assert msnc.run(WITH_NAMED, output=result.folder, resume=True).summary["hypotheses"] == before
    assert msnc.summarize(result.folder).summary["hypotheses"] == before
    assert (result.folder / "loci.tsv").read_text() == loci

    record = result.folder / "checkpoint/run.json"
    stored = json.loads(record.read_text())
    del stored["config"]["network"]["hypotheses"]["tree"]
    record.write_text(json.dumps(stored))
    summary = msnc.summarize(result.folder).summary
    assert "hypotheses" not in summary
