"""On data from msprime, the check passes the true model and names what a wrong one lacks."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from msnc.config import load_config
from msnc.network import Network
from msnc.network.names import edge_names
from msnc.readers import read_gene_trees
from msnc.results.parts import Quantity
from msnc.results.predictive import FittedModel, predictive_check
from msnc.results.sample import TopologyDraws
from msnc.simulate import simulate

THETA = 0.02
NETWORK = Network.from_newick(
    "(((A:0.03,(B:0.005)#H1:0.025::0.65):0.02,(#H1:0.005::0.35,C:0.01):0.04):0.03,D:0.08);"
)
# Its best tree: the distance of B from A and its mean distance from C are about right.
TREE = Network.from_newick("(((A:0.035,B:0.035):0.008,C:0.043):0.037,D:0.08);")
RICH = {
    "kappa": 6.0,
    "frequencies": (0.35, 0.15, 0.15, 0.35),
    "alpha": 0.3,
    "locus_rate_shape": 3.0,
}


def check(network, data, variables, model=None, branch_thetas=None, rates=None, unphased=False):
    block = {"alignments": "loci.phy", "unphased": unphased}
    config = load_config({"data": block, "model": model or {}, "seed": 1})
    variables = {name: np.array([value]) for name, value in variables.items()}
    fit = FittedModel(network, config, [TopologyDraws.of(network)], variables, branch_thetas, rates)
    return predictive_check(fit, data)


def failures(*arguments, **keywords):
    return {test.name for test in check(*arguments, **keywords).tests if test.failed}


@pytest.fixture(scope="module")
def plain():
    return simulate(NETWORK, theta=THETA, loci=150, sites=250, seed=1)


def test_a_missing_reticulation_shows_in_site_patterns(plain):
    assert failures(NETWORK, plain.loci, {"theta": THETA}) == set()
    assert "site_patterns" in failures(TREE, plain.loci, {"theta": THETA})


def test_lineage_rates_fit_only_a_model_that_has_them():
    truth = simulate(NETWORK, theta=THETA, loci=100, sites=250, seed=1, branch_rates={"A": 2})
    rates = {name: Quantity.of(np.full(8, rate)) for name, rate in truth.branch_rates.items()}
    assert failures(NETWORK, truth.loci, {"theta": THETA}, rates=rates) == set()
    assert "distances" in failures(NETWORK, truth.loci, {"theta": THETA})


@pytest.mark.parametrize("unphased", [True, ["B"]])
def test_heterozygotes_fit_only_if_they_are_read_so(unphased):
    data = simulate(NETWORK, theta=THETA, loci=150, sites=250, seed=1, unphased=unphased).loci
    assert failures(NETWORK, data, {"theta": THETA}, unphased=unphased) == set()
    assert "distances" in failures(NETWORK, data, {"theta": THETA})


def test_each_part_of_a_richer_model_is_missed():
    data = simulate(NETWORK, theta=THETA, loci=100, sites=250, seed=2, **RICH).loci
    assert failures(NETWORK, data, {"theta": THETA} | RICH) == set()
    assert {"transitions", "bases", "loci"} <= failures(NETWORK, data, {"theta": THETA})
    equal_sites = {name: value for name, value in RICH.items() if name != "alpha"}
    assert "multiple_hits" in failures(NETWORK, data, {"theta": THETA} | equal_sites)


def test_missing_data_ploidy_and_thetas_of_branches_are_followed():
    edges = [replace(e, theta=THETA / (8 if e.child == 1 else 1)) for e in NETWORK.edges]
    truth, rng = replace(NETWORK, edges=tuple(edges)), np.random.default_rng(0)
    data = simulate(truth, theta=THETA, loci=60, sites=200, individuals=2, seed=3).loci
    loci = [
        replace(
            locus,
            individuals=locus.individuals[i % 3 :],
            states=np.where(rng.random((8, 200)) < 0.2, 15, locus.states)[i % 3 :, : 200 - i],
        )
        for i, locus in enumerate(data.loci)
    ]
    data, model = replace(data, loci=tuple(loci)), {"ploidy": 0.25}
    thetas = {
        name: Quantity.of(np.array([4 * THETA / (8 if name == "B" else 1)]))
        for name in edge_names(NETWORK)
    }
    assert failures(NETWORK, data, {"theta": 1.0}, model, branch_thetas=thetas) == set()
    assert "distances" in failures(NETWORK, data, {"theta": 4 * THETA}, model)


def test_triplets_of_gene_trees(plain, write):
    # Trees that lack a species or say nothing must not count as evidence.
    texts = [*plain.gene_trees, *["((A,B,C),D);", "((A,C),D);"] * 40]
    config = load_config({"data": {"gene_trees": str(write("trees.nwk", "\n".join(texts)))}})
    data = read_gene_trees(config.data)

    def estimate(text):
        return Network.from_newick(text, unit="coalescent")

    right = estimate("(((A,(B)#H1:::0.65):2,(#H1:::0.35,C):4):3,D);")
    assert failures(right, data, {}) == set()
    assert failures(estimate("(((A,B):0.6,C):3,D);"), data, {}) == {"triplets"}
    assert check(estimate("(((A,B),C):3,D);"), data, {}) is None
    assert check(right, plain.loci, {}) is None


def test_a_weighted_tree_counts_as_that_many_loci(plain, write):
    counts = Counter(Network.from_newick(text).topology for text in plain.gene_trees)
    path = write("trees.nwk", "\n".join(f"[&W {n}] {text}" for text, n in counts.items()))
    data = read_gene_trees(load_config({"data": {"gene_trees": str(path)}}).data)
    right = Network.from_newick("(((A,(B)#H1:::0.65):2,(#H1:::0.35,C):4):3,D);", unit="coalescent")
    assert len(data.loci) < check(right, data, {}).loci == 150
    assert failures(right, data, {}) == set()
