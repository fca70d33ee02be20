from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats

from msnc._util.errors import InputError
from msnc.network import Network
from msnc.simulate import sampled_individuals, simulate, simulate_gene_trees

PAIR = Network.from_newick("(A:0.2,B:0.2);")
TINY = 1e-9  # a theta at which lineages coalesce as soon as they meet


def coalescence_times(network, theta, **options):
    trees = simulate_gene_trees(network, theta=theta, loci=1500, seed=1, **options)
    return np.array([tree.tmrca(0, 1) for tree in trees])


def assert_share(events, expected):
    assert stats.binomtest(int(np.sum(events)), np.size(events), expected).pvalue > 1e-3


@pytest.mark.parametrize(
    "network", [PAIR, Network.from_newick("(A:20,B:20);", unit="coalescent")], ids=lambda n: n.unit
)
def test_a_pair_coalesces_at_rate_two_over_theta(network):
    assert stats.kstest(coalescence_times(network, 0.02), stats.expon(0.2, 0.01).cdf).pvalue > 1e-3


def test_the_true_network_is_written_in_the_unit_of_the_gene_trees(tmp_path):
    network = Network.from_newick("(A:2,B:2);", unit="coalescent")
    simulate(network, theta=0.5, loci=1, sites=1, seed=1).write(str(tmp_path))
    assert (tmp_path / "true-network.nwk").read_text() == "(A:0.5,B:0.5);\n"


def test_thetas_of_branches_override():
    network = replace(PAIR, edges=[replace(e, theta=0.4) for e in PAIR.edges], root_theta=0.02)
    times = coalescence_times(network, 7, individuals={"A": 2, "B": 0})
    assert_share(times > 0.2, np.exp(-1))
    assert stats.kstest(times[times > 0.2], stats.expon(0.2, 0.01).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("text", "share"),
    [
        ("((A:2,(B:1)#H1:1::0.3):1,(#H1:1,C:2):1);", 0.3),
        ("((A:1,#H1:0::0.3):2,((B:1)#H1:0,C:1):2);", 0.3),
        ("((A:0,#H1:0::0.3):3,((B:0)#H1:1,C:1):2);", 0.3),
        ("((A:2,((B:1)#H1:0::0.6)#H2:1::0.5):1,((#H1:0,C:1):1,#H2:1):1);", 0.3),
        ("((A:2,(B:1)#H1:1::0):1,(#H1:1,C:2):1);", 0),
    ],
    ids=["plain", "horizontal", "at the present", "stacked", "never"],
)
def test_lineages_follow_gamma(text, share):
    assert_share(coalescence_times(Network.from_newick(text), TINY) < 2.5, share)


def test_lineages_choose_parents_independently():
    network = Network.from_newick("((A:2,(B:0)#H1:2::0.3):1,(#H1:1,C:1):2);")
    times = coalescence_times(network, TINY, individuals={"A": 0, "B": 2, "C": 0})
    assert_share(times > 2.5, 2 * 0.3 * 0.7)


@pytest.mark.parametrize(
    ("options", "exchanges"),
    [
        ({}, [1] * 6),
        ({"kappa": 5, "frequencies": (0.1, 0.2, 0.3, 0.4)}, [1, 5, 1, 1, 5, 1]),
        (
            {"exchangeabilities": (1, 2, 3, 4, 5, 6), "frequencies": (0.4, 0.3, 0.2, 0.1)},
            [1, 2, 3, 4, 5, 6],
        ),
        ({"alpha": 0.5}, [1] * 6),
    ],
)
def test_site_patterns_follow_the_substitution_model(options, exchanges):
    pi = np.array(options.get("frequencies", [0.25] * 4))
    q = np.zeros((4, 4))
    q[np.triu_indices(4, 1)] = exchanges
    q = (q + q.T) * pi
    q -= np.diag(q.sum(axis=1))
    q /= -pi @ np.diag(q)
    rates = [0.033388, 0.251916, 0.820268, 2.894428] if "alpha" in options else [1]
    expected = pi[:, None] * np.mean([linalg.expm(q * 0.4 * rate) for rate in rates], axis=0)
    (locus,) = simulate(PAIR, theta=TINY, loci=1, sites=30000, seed=2, **options).loci.loci
    a, b = np.log2(locus.states).astype(int)
    assert stats.chisquare(np.bincount(4 * a + b), 30000 * expected.ravel()).pvalue > 1e-3


def test_locus_rates_are_gamma_and_scale_divergence():
    simulation = simulate(PAIR, theta=TINY, loci=150, sites=300, seed=3, locus_rate_shape=2)
    rates = np.array(simulation.locus_rates)
    assert stats.kstest(rates, stats.gamma(2, scale=0.5).cdf).pvalue > 1e-3
    p = 0.75 * (1 - np.exp(-4 / 3 * 0.4 * rates))
    seen = np.array([np.mean(x.states[0] != x.states[1]) for x in simulation.loci.loci])
    assert stats.chi2.sf(np.sum(300 * (seen - p) ** 2 / (p * (1 - p))), 150) > 1e-3


def test_the_seed_fixes_data_and_trees():
    options = {"theta": 0.1, "loci": 3, "individuals": 2}
    first, again, other = (simulate(PAIR, sites=50, seed=seed, **options) for seed in (0, 0, 1))
    assert first == again != other
    assert first.loci.loci[0].individuals == tuple(sampled_individuals(PAIR, 2))
    trees = simulate_gene_trees(PAIR, seed=0, **options)
    heights = [max(Network.from_newick(text).heights()) for text in first.gene_trees]
    assert heights == pytest.approx([tree.time(tree.root) for tree in trees])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"network": Network.from_newick("(A,B);")}, "length on every edge"),
        ({"network": Network.from_newick("((A:1,(B:1)#H1:0):1,#H1:1);")}, "gamma .* above B"),
        ({"theta": 0}, "theta must be positive"),
        ({"loci": 0}, "loci must be"),
        ({"seed": -1}, "seed must be"),
        ({"individuals": {"a": 1}}, "did you mean 'A'"),
        ({"individuals": {"A": 2}}, "no number is given for B"),
        ({"kappa": 2, "exchangeabilities": [1] * 6}, "not both"),
        ({"frequencies": [1] * 4}, "sum to 1"),
        ({"clock_spread": -1}, "clock_spread must be from 0"),
        ({"theta_spread": float("nan")}, "theta_spread must be from 0"),
        ({"branch_rates": {"Z": 2}}, "no branch is called 'Z'; there are: A, B, root"),
        ({"branch_thetas": {"A": 0}}, "branch_thetas of A must be positive"),
        ({"unphased": ["a"]}, "unphased: no species is called a .did you mean 'A'"),
        ({"outlier_share": 2}, "outlier_share must be from 0 to 1"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"network": PAIR, "theta": 0.1, "loci": 1, "sites": 1, "seed": 1} | options)
