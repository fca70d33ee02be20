"""Branches that differ, diploids and outliers."""

import csv

import numpy as np
import pytest
from scipy import stats

from msnc.config import load_config
from msnc.data.diploids import is_two_base, tip_names
from msnc.network import Network
from msnc.simulate import simulate

PAIR = "(A:0.05,B:0.05);"
TINY = 1e-9  # a theta at which lineages coalesce as soon as they meet


def distances(loci, first=0, second=1):
    differ = np.array([np.mean(x.states[first] != x.states[second]) for x in loci.loci])
    return -0.75 * np.log1p(-4 / 3 * differ)


def root_heights(simulation):
    return np.array([max(Network.from_newick(text).heights()) for text in simulation.gene_trees])


def test_a_branch_integrates_the_rates_along_its_route():
    network = "((A:0.02,(B:0.01)#H1:0.01::0.5):0.01,(#H1:0.01,C:0.02):0.01);"
    rates = {"B": 2, "hybrid(B)<A+B": 3, "hybrid(B)<B+C": 0.5, "A+B": 7, "B+C": 4}
    found = simulate(network, theta=TINY, loci=12, sites=20_000, seed=1, branch_rates=rates)
    with_a = np.array(["(A:0.02" in text or ",A:0.02" in text for text in found.gene_trees])
    assert 0 < with_a.sum() < 12
    expected = np.where(with_a, 0.02 + 0.02 + 0.03, 0.02 + 0.07 + 0.04 + 0.005 + 0.02)
    assert distances(found.loci) == pytest.approx(expected, abs=0.012)  # four standard errors


def test_the_branch_above_the_root_has_a_rate_too():
    found = simulate(PAIR, theta=0.1, loci=20, sites=20_000, seed=1, branch_rates={"root": 0.1})
    expected = 0.1 + 0.2 * (root_heights(found) - 0.05)
    assert distances(found.loci) == pytest.approx(expected, abs=0.012)


def test_rates_and_thetas_are_log_normal_with_mean_one():
    comb = "T0"
    for i in range(1, 100):
        comb = f"({comb}:0.001,T{i}:{i / 1000})"
    options = {"theta": 0.01, "loci": 1, "sites": 1, "seed": 1}
    found = simulate(comb + ";", clock_spread=1, theta_spread=1.5, **options)
    for values, mean, spread in [(found.branch_rates, 1, 1), (found.branch_thetas, 0.01, 1.5)]:
        logs = np.log(np.array(list(values.values())) / mean)
        assert stats.kstest(logs, stats.norm(-(spread**2) / 2, spread).cdf).pvalue > 1e-3


def test_the_theta_that_is_reported_is_the_one_that_was_used():
    found = simulate(PAIR, theta=0.01, loci=300, sites=1, seed=1, theta_spread=2)
    wait = stats.expon(0.05, found.branch_thetas["root"] / 2)
    assert stats.kstest(root_heights(found), wait.cdf).pvalue > 1e-3


def test_rates_leave_the_gene_trees_as_they_are():
    options = {"theta": 0.1, "loci": 5, "sites": 200, "individuals": 3, "seed": 1}
    plain, relaxed = simulate(PAIR, **options), simulate(PAIR, clock_spread=1, **options)
    assert plain.gene_trees == relaxed.gene_trees
    assert plain.loci != relaxed.loci


def test_each_branch_of_each_gene_tree_gets_a_residual_rate():
    options = {"theta": TINY, "loci": 150, "sites": 20_000, "seed": 1, "residual_spread": 0.5}
    loci = simulate("((A:0.05,B:0.05):0.01,C:0.06);", **options).loci
    ab, ac, bc = (distances(loci, *pair) for pair in ((0, 1), (0, 2), (1, 2)))
    rates = (ab + ac - bc) / 0.1, (ab + bc - ac) / 0.1, (ac + bc - ab) / 0.14
    for own in rates:
        assert stats.kstest(own, stats.gamma(4, scale=1 / 4).cdf).pvalue > 1e-3
    assert np.abs(np.corrcoef(rates) - np.eye(3)).max() < 0.3


def test_a_diploid_is_two_tips_and_one_row():
    found = simulate(PAIR, theta=0.05, loci=3, sites=500, seed=1, individuals=2, unphased=["B"])
    assert found.loci.loci[0].individuals == ("A_1", "A_2", "B_1", "B_2")
    tips = ("A_1", "A_2", "B_1.1", "B_1.2", "B_2.1", "B_2.2")
    assert Network.from_newick(found.gene_trees[0]).species == tips
    for locus, phased in zip(found.loci.loci, found.haplotypes.loci, strict=True):
        rows = phased.states
        assert phased.individuals == tips
        assert np.array_equal(locus.states, [*rows[:2], rows[2] | rows[3], rows[4] | rows[5]])
    assert any(is_two_base(locus.states).any() for locus in found.loci.loci)


def test_the_tips_of_a_diploid_take_no_name_that_is_in_use():
    assert tip_names({"a": "A", "a.1": "B"}, {"A"}) == {"a": ("a..1", "a..2"), "a.1": ("a.1",)}


def test_outliers_ignore_the_species():
    found = simulate(PAIR, theta=TINY, loci=300, sites=1, seed=1, outlier_share=0.4)
    is_outlier = np.isin([locus.name for locus in found.loci.loci], found.outliers)
    heights = root_heights(found)
    assert stats.binomtest(int(is_outlier.sum()), 300, 0.4).pvalue > 1e-3
    assert heights[~is_outlier] == pytest.approx(0.05)
    assert stats.kstest(heights[is_outlier], stats.expon(0, 0.05).cdf).pvalue > 1e-3


def test_the_command_writes_each_truth_and_leaves_none_that_is_stale(msnc, tmp_path):
    def table(name):
        return list(csv.DictReader((tmp_path / name).read_text().splitlines(), delimiter="\t"))

    plain = "simulate", "--network", PAIR, "--theta", 0.01, "--seed", 1, "--output", tmp_path
    uneven = "--clock-spread", 0.3, "--theta-spread", 0.5, "--outlier-share", 0.2
    assert msnc(*plain, *uneven, "--unphased-species", "A")[0] == 0
    options = {"clock_spread": 0.3, "theta_spread": 0.5, "outlier_share": 0.2, "unphased": ["A"]}
    truth = simulate(PAIR, theta=0.01, loci=100, sites=500, seed=1, **options)
    assert {
        x["branch"]: (float(x["rate"]), float(x["theta"])) for x in table("true-branches.tsv")
    } == {name: (rate, truth.branch_thetas[name]) for name, rate in truth.branch_rates.items()}
    assert (
        tuple(x["locus"] for x in table("true-loci.tsv") if x["outlier"] == "1") == truth.outliers
    )
    assert (tmp_path / "true-haplotypes.phy").read_text().startswith("3 500\nA.1")
    assert load_config(tmp_path / "config.yaml").data.unphased == ("A",)
    assert msnc(*plain, "--overwrite")[0] == 0
    assert len(list(tmp_path.iterdir())) == 5
