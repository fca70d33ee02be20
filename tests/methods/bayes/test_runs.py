"""Whole runs, as a user makes them. Each distinct model costs a compilation."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats

import msnc
from msnc._util.statistics import mcse
from msnc.data.gene_trees import GeneTree
from msnc.readers import read_network
from msnc.simulate import simulate
from scripts.benchmarks.agreement import compare_means
from scripts.benchmarks.cases import load_case

pytestmark = pytest.mark.xdist_group("runs")

CONFIGS = Path(__file__).resolve().parents[3] / "configs"
DATA = {
    "alignments": str(CONFIGS / "quickstart" / "loci.phy"),
    "species_map": str(CONFIGS / "quickstart" / "imap.txt"),
}
TRUTH = read_network(CONFIGS / "quickstart" / "true-network.nwk")


@pytest.fixture(scope="module")
def quickstart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quickstart") / "results"
    command = [sys.executable, "-m", "msnc", "run", CONFIGS / "quickstart.yaml", "--output", folder]
    process = subprocess.run(command, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return msnc.load(folder), process


def test_quickstart_converges_on_the_true_network(quickstart):
    result, process = quickstart
    assert result.summary["converged"] is True
    assert result.network.is_isomorphic(TRUTH)
    assert result.summary["reticulations"]["0"] < 0.01
    hybrid = next(node for node in result.summary["nodes"] if "parents" in node)
    gammas = {tuple(p["sister_species"]): p["gamma"]["hdi"] for p in hybrid["parents"]}
    assert gammas["Alba",][0] < 0.65 < gammas["Alba",][1]
    assert "Hybrida is a hybrid" in process.stdout
    assert "Default prior: theta" in process.stderr


def test_output_files_agree_with_each_other(quickstart):
    result, _ = quickstart
    summary, posterior = result.summary, result.trace.posterior
    assert summary == json.loads((result.folder / "summary.json").read_text())
    assert set(summary["cpu_seconds"]) == {"compile", "warmup", "sampling"}
    assert read_network(result.folder / "best.nwk") == result.network
    lines = (result.folder / "networks.nwk").read_text().splitlines()
    networks = [msnc.Network.from_newick(line) for line in lines]
    counts = posterior["reticulations"].values.ravel()
    assert [len(network.reticulations) for network in networks] == counts.tolist()
    roots = [max(network.heights()) for network in networks]
    np.testing.assert_allclose(roots, posterior["root_height"].values.ravel(), rtol=1e-7)
    chances = [entry["probability"] for entry in summary["topologies"]]
    assert chances == sorted(chances, reverse=True)
    assert sum(chances[:-1]) < 0.95 <= sum(chances) + 1e-9
    best = [network for network in networks if network.is_isomorphic(result.network)]
    assert len(best) / len(networks) == pytest.approx(chances[0])
    mean_root = np.mean([max(network.heights()) for network in best])
    assert max(result.network.heights()) == pytest.approx(mean_root)
    theta = summary["parameters"]["theta"]["mean"]
    assert theta == pytest.approx(posterior["theta"].values.mean())
    root = next(node for node in summary["nodes"] if node["name"] == "root")
    assert root["coalescent_units"]["mean"] == pytest.approx(2 * mean_root / theta, rel=0.05)


def test_loci_that_passed_through_an_edge_have_its_gene_tree(quickstart):
    result, _ = quickstart
    with open(result.folder / "loci.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    via_alba, via_rubra = (
        np.array([float(row[f"hybrid(Hybrida)<{parent}"]) for row in rows])
        for parent in ("Alba+Hybrida", "Hybrida+Rubra")
    )
    np.testing.assert_allclose(via_alba + via_rubra, 1, atol=1e-3)
    samples = sorted((result.folder / "gene-tree-samples").iterdir())
    summaries = (result.folder / "gene-trees.nwk").read_text().splitlines()
    assert len(samples) == len(summaries) == len(rows) == 60

    def has_cherry(newick, pair):
        tree = GeneTree.from_newick(newick)
        tips = [{tree.tips[i] for i in both if i < len(tree.tips)} for both in tree.children]
        return pair in tips

    pair = {"Alba", "Hybrida"}
    shares = [np.mean([has_cherry(t, pair) for t in p.read_text().split()]) for p in samples]
    assert np.corrcoef(shares, via_alba)[0, 1] > 0.9
    clear = np.abs(np.array(shares) - 0.5) > 0.3
    in_summary = np.array([has_cherry(newick, pair) for newick in summaries])
    assert (in_summary == (np.array(shares) > 0.5))[clear].all()


def test_the_stored_config_repeats_the_draws_and_another_seed_does_not(tmp_path):
    config = {"data": DATA, "mcmc": {"chains": 2, "warmup": 60, "draws": 40}}
    first = msnc.run(config, output=tmp_path / "first")
    again = msnc.run(first.folder / "config.yaml", output=tmp_path / "again")
    other = msnc.run(config | {"seed": first.summary["seed"] + 1}, output=tmp_path / "other")
    draws = [(run.folder / "networks.nwk").read_text() for run in (first, again, other)]
    assert draws[0] == draws[1] != draws[2]
    assert first.trace.posterior["theta"].shape == (2, 40)
    assert first.summary["converged"] is False
    assert "NOT CONVERGED" in first.describe()


def test_a_run_out_of_time_reports_what_it_has(tmp_path):
    result = msnc.run({"data": DATA, "mcmc": {"max_time": "0.1s"}, "seed": 1}, output=tmp_path)
    assert result.summary["converged"] is False
    assert result.summary["diagnostics"]["stopped_by"] == "max_time"
    assert result.summary["diagnostics"]["warmup_cut_short"] is True
    assert result.summary["draws"] >= 20


def test_without_data_the_priors_come_back(tmp_path):
    config = {
        "data": DATA,
        "model": {"max_reticulations": 3},
        "prior": {
            "reticulations": {"distribution": "Poisson", "rate": 1.5},
            "theta": {"distribution": "Gamma", "concentration": 2, "rate": 100},
            "root_height": {"distribution": "LogNormal", "loc": -3, "scale": 0.5},
        },
        "mcmc": {"prior_only": True, "chains": 2, "draws": 2000, "thin": 10},
        "seed": 1,
    }
    posterior = msnc.run(config, output=tmp_path).trace.posterior
    poisson = stats.poisson.pmf(range(4), 1.5) / stats.poisson.cdf(3, 1.5)
    events = [(posterior["reticulations"].values == k, p) for k, p in enumerate(poisson)]
    laws = {"theta": stats.gamma(2, scale=0.01), "root_height": stats.lognorm(0.5, 0, np.exp(-3))}
    for name, law in laws.items():
        events += [(posterior[name].values < law.ppf(p), p) for p in (0.1, 0.5, 0.9)]
    for happened, chance in events:
        assert mcse(happened) < 0.02
        assert abs(happened.mean() - chance) < 4 * mcse(happened)


def test_the_whole_model_recovers_what_was_simulated(tmp_path):
    newick = "(((A:0.02,(B:0.01)H#H1:0.01::0.7)P:0.03,(H#H1:0.01::0.3,C:0.02)Q:0.03)R:0.03,D:0.08);"
    frequencies = (0.35, 0.15, 0.2, 0.3)
    simulation = simulate(
        msnc.Network.from_newick(newick),
        theta=0.01,
        loci=16,
        sites=400,
        individuals={"A": 2, "B": 2, "C": 1, "D": 1},
        kappa=5.0,
        frequencies=frequencies,
        alpha=0.7,
        locus_rate_shape=4.0,
        seed=1,
    )
    simulation.write(tmp_path)
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    config["data"] |= {"outgroup": "D", "mutation_rate": 1e-8, "generation_time": 5}
    config |= {
        "model": {
            "substitution": "HKY",
            "site_rates": "gamma",
            "locus_rates": "gamma",
            "theta": "per-branch",
        },
        "network": {"start": newick, "fixed_topology": True},
        "mcmc": {"chains": 2, "draws": 800},
        "seed": 1,
    }
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    result = msnc.run(tmp_path / "config.yaml")
    posterior = result.trace.posterior
    for draws, truth in [
        (posterior["kappa"], 5.0),
        (np.log(posterior["alpha"]), np.log(0.7)),
        (posterior["frequencies"].sel(base="C"), 0.15),
        (posterior["height"].sel(node="R"), 0.05),
        (posterior["gamma"].sel(reticulation="H"), 0.7),
        (posterior["theta"].sel(branch="A"), 0.01),
    ]:
        assert abs(draws.values.mean() - truth) < 4 * draws.values.std() < 4 * max(abs(truth), 0.5)
    assert result.trace.constant_data["parent"].values.tolist() == ["P"]
    assert posterior["theta"].sizes["branch"] == len(result.summary["branch_thetas"]) == 10
    rates = np.loadtxt(result.folder / "loci.tsv", skiprows=1, usecols=3)
    assert np.corrcoef(rates, simulation.locus_rates)[0, 1] > 0.7
    node = next(node for node in result.summary["nodes"] if node["name"] == "R")
    assert node["years"]["mean"] == pytest.approx(node["height"]["mean"] * 5e8)


def test_posterior_means_agree_with_bpp(tmp_path):
    case = load_case("net-128")
    result = msnc.run(case.config(fixed=True, seed=1, chains=2, draws=5000), output=tmp_path)
    comparisons = compare_means(case, result)
    assert len(comparisons) == 9
    assert all(abs(comparison.z) < 4 for comparison in comparisons), comparisons
