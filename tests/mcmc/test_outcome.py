"""From draws of networks to the verdict, and to the summary."""

import json

import numpy as np
import pytest

from msnc.mcmc.outcome import Outcome, judge
from msnc.mcmc.stored import StoredNames
from msnc.mcmc.topologies import Topologies
from msnc.mcmc.trace import posterior_dataset
from msnc.methods.bayes.posterior.files import write_networks
from msnc.methods.bayes.posterior.summary import summarise
from msnc.network import Network
from msnc.report.terminal import describe
from msnc.results.events import sampled_networks, with_support
from msnc.results.units import Scales
from tests.mcmc.synthetic import draws_of, metadata_of, random_tree, with_random_flow

SHAPE = 4, 500


def hybrid(gamma=0.3):
    text = f"(((A:2,(B:0.5)#H1:1.5::{1 - gamma}):2,(#H1:0.5::{gamma},C:1):3):2,D:6);"
    return Network.from_newick(text)


TREE = Network.from_newick("(((A:2,B:2):2,C:4):2,D:6);")
METADATA = metadata_of(TREE)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def mixed(rng):
    return draws_of(rng, [hybrid(), TREE], (rng.random(SHAPE) < 0.3).astype(int))


def test_mixed_chains_pass_and_each_support_is_watched(mixed):
    verdict = judge(METADATA, mixed)
    assert (verdict.problems, verdict.is_apart) == ((), False)
    for name in ("the reticulation into B from A and C", "any reticulation into B", "topology 2"):
        assert verdict.mcse[name] == pytest.approx(np.sqrt(0.21 / 2000), rel=0.35)
    assert verdict.mcse["the clade A+B"] == 0


@pytest.mark.parametrize("is_stuck", [False, True])
def test_an_event_of_one_chain_is_seen_though_no_topology_is_common(rng, is_stuck):
    tree = random_tree(rng, [f"s{i}" for i in range(20)])
    bases = tree, with_random_flow(rng, tree, 0.15)
    networks = [with_random_flow(rng, base, 0.03) for base in bases for _ in range(200)]
    has_event = np.arange(32)[:, None] == 0 if is_stuck else rng.random((32, 100)) < 1 / 32
    draws = draws_of(rng, networks, rng.integers(200, size=(32, 100)) + 200 * has_event)
    verdict = judge(metadata_of(tree), draws)
    assert (verdict.is_apart, bool(verdict.problems)) == (is_stuck, is_stuck)
    assert any("give the reticulation into" in text for text in verdict.problems) == is_stuck


def test_a_chain_with_another_gamma_fails_in_the_same_topology(rng):
    index = np.array([1, 0, 0, 0]).repeat(500).reshape(SHAPE)
    verdict = judge(METADATA, draws_of(rng, [hybrid(0.1), hybrid(0.4)], index))
    assert "chains do not overlap in the gamma of the reticulation into B" in verdict.problems[0]
    assert verdict.is_apart


def test_an_inner_height_that_drifts_fails(mixed):
    is_inner = mixed.network.height < 0.9 * mixed.network.height.max(axis=-1, keepdims=True)
    drift = np.where(is_inner, np.linspace(0.3, 1, 500)[:, None], 1)
    drifting = mixed._replace(network=mixed.network._replace(height=mixed.network.height * drift))
    (problem,) = judge(METADATA, drifting).problems
    assert problem.startswith("the mean height of A+B")


def test_a_kept_mode_that_is_never_reached_fails(mixed):
    modes = np.array([np.ones(SHAPE, bool), np.zeros(SHAPE, bool)])
    assert judge(METADATA, mixed, modes).problems == (
        "no chain reached mode 2 of the 2 that warm-up kept",
    )


def test_copies_of_one_chain_do_not_count_as_agreement(mixed, rng):
    assert "copies of one" in judge(METADATA, mixed, origins=[2, 2, 2, 2]).problems[0]
    assert judge(METADATA, mixed, origins=[2, 2, 0, 2]).problems == ()
    assert (
        judge(METADATA, draws_of(rng, [TREE], np.zeros((1, 2000), int)), None, [0]).problems == ()
    )
    fixed = metadata_of(TREE, network={"start": TREE.to_newick(), "fixed_topology": True})
    trees = draws_of(rng, [TREE], np.zeros(SHAPE, int), capacity=1)
    assert judge(fixed, trees, origins=[0] * 4).problems == ()


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (2, 1), (2, 5)])
def test_a_handful_of_draws_fails_without_an_error(rng, shape):
    verdict = judge(METADATA, draws_of(rng, [hybrid(), TREE], rng.integers(2, size=shape)))
    assert verdict.problems and not verdict.is_apart


def summary_of(draws, folder, **stored):
    snapshot = {
        "draws": {"stride": 1, "sweeps": 1 + np.arange(500), "parts": [StoredNames().save(draws)]},
        "states": [{"tally": {}}],
        "cpu_seconds": {"compile": 0.0, "total": 1.0},
        "stopped_by": "convergence",
        "sweep": 500,
    } | dict.fromkeys(("chains_moved", "warmup_cut_short", "warmup_sweeps", "warmup_seconds"), 0)
    outcome, topologies = (
        Outcome(METADATA, snapshot | stored, None),
        Topologies(draws, TREE.species),
    )
    write_networks(folder / "networks.nwk", topologies)
    posterior = posterior_dataset(METADATA, draws)
    result = summarise(METADATA, outcome, posterior, topologies, Scales({}))
    return with_support(result, METADATA.config, sampled_networks(folder, result))


def test_the_summary_has_the_errors_that_were_judged(mixed, tmp_path):
    mixed = mixed._replace(minor_loci=np.full(mixed.network.gamma.shape, -1))
    result = summary_of(mixed, tmp_path)
    summary = json.loads(result.model_dump_json(exclude_unset=True))
    error = pytest.approx(judge(METADATA, mixed).mcse["the reticulation into B from A and C"])
    assert summary["events"][0]["mcse"] == summary["topologies"][1]["mcse"] == error
    assert summary["reticulations_mcse"] == {"0": error, "1": error, "2": 0, "3": 0, "4": 0}
    assert [clade["mcse"] for clade in summary["clades"]] == [0, 0]
    assert summary["diagnostics"]["independent_chains"] is None
    assert "dropped_modes" not in summary["diagnostics"]
    assert f"1: {summary['reticulations']['1']:.3f} +/- 0.0" in describe(result)


def test_the_verdict_tells_of_copied_chains_and_of_close_modes(mixed, tmp_path):
    mixed = mixed._replace(minor_loci=np.full(mixed.network.gamma.shape, -1))
    near, far = "((A,C),(B,D));", "((A,D),(B,C));"
    dropped = [{"network": far, "behind": 40.0}, {"network": near, "behind": 6.5}]
    sampled = {
        "network": Network.from_newick(summary_of(mixed, tmp_path).network).topology,
        "behind": 1.0,
    }
    result = summary_of(mixed, tmp_path, origins=[0, 3, 3, 3], dropped_modes=[*dropped, sampled])
    assert result.model_dump()["diagnostics"]["dropped_modes"] == dropped
    text = " ".join(describe(result).split())
    assert "Only 2 of the 4 chains found this answer on their own" in text
    assert f"a mode only 6.5 log units behind the best: {near}" in text and far not in text
    assert "on their own" not in describe(summary_of(mixed, tmp_path, origins=[0, 1, 2, 3]))
