from collections import Counter

import numpy as np
import pytest

import msnc
from msnc._util.errors import InputError
from msnc.config import load_config
from msnc.data.observed_trees import GeneTrees, LocusTrees
from msnc.methods.distance.clustering import infer_networks
from msnc.methods.distance.coalescences import coalescences_of
from msnc.methods.distance.matrix import DistanceMatrix, implied_times
from msnc.methods.distance.support import Support, within_cap, without_weak_reticulations
from msnc.methods.start import read_start
from msnc.network import Network
from msnc.readers import gene_trees_from, parse_trees
from scripts.studies.exact_distances import outcome
from scripts.studies.random_networks import midpoint_network, true_gene_trees

HYBRID = Network.from_newick(
    "((((A:2,(B:1)#H1:1::0.4):2,D:4):2,((#H1:2::0.6,C:3):2,E:5):1):3,O:9);", unit="coalescent"
)


def exact(network):
    return DistanceMatrix(network.species, implied_times(network))


@pytest.fixture(scope="module")
def trees():
    return [locus.trees[0].to_newick() for locus in true_gene_trees(HYBRID, 300, 1).loci]


def run(tmp_path, data, **keys):
    config = {"method": "distance", "data": data, "cluster": {"workers": 1}, "seed": 1, **keys}
    return msnc.run(config, output=tmp_path / "results", overwrite=True)


@pytest.mark.parametrize("reticulations", range(5))
def test_exact_distances_give_every_network_that_they_determine(reticulations):
    rng = np.random.default_rng(reticulations)
    found = Counter(outcome(midpoint_network(12, reticulations, rng)) for _ in range(40))
    assert found["Missed"] == 0
    assert found["Recovered"] >= (40 if reticulations == 0 else 1)


@pytest.mark.parametrize(
    "newick",
    [
        "((A:1,B:1):1,(C:1,D:1):1);",
        "((A:1,(B:0.5)#H1:0.5):1,(#H1:0.5,C:1):1);",
        # The second hybrid is a clade that shares the first with its other parent.
        "((((((A:1)#H1:1,B:2):1,C:3):0.5)#H2:2.5,D:6):2,((#H1:3,E:4):1,#H2:1.5):3);",
        # Two hybrids that are each other's closest relatives on one side.
        "(((A:1,(B:0.5)#H1:0.5):4,(D:2,(C:1)#H2:1):3):2,(#H1:2.5,#H2:2):4);",
    ],
)
def test_equal_times_and_paired_hybrids(newick):
    truth = Network.from_newick(newick)
    matrix = exact(truth)
    found = infer_networks(matrix, 0.01, 5, 16).networks[0]
    assert np.allclose(implied_times(found), matrix.times)
    assert len(found.reticulations) <= len(truth.reticulations)


def test_the_sweep_does_not_take_noise_for_a_reticulation():
    matrix = DistanceMatrix(("A", "B", "C"), np.array([[0, 1, 3], [1, 0, 3.15], [3, 3.15, 0]]))
    assert len(infer_networks(matrix, 0.1, 1, 16).networks[0].reticulations) == 1
    solution = infer_networks(matrix, 0.1, 5, 16)
    assert (solution.networks[0].topology, solution.epsilon) == ("((A,B),C);", 0.2)


def test_times_are_the_least_over_individuals_and_the_mean_over_a_sample():
    species_map = {"A": ["a1", "a2"], "B": ["b"], "C": ["c"]}
    data = gene_trees_from(["((a1:1,b:1):2,(a2:2,c:2):1);", "(b:1,c:2);"], species_map=species_map)
    assert coalescences_of(data).times.tolist() == [[1, 2, 3], [np.inf, np.inf, 1.5]]
    sample = LocusTrees("x", parse_trees("((A:1,B:1):2,C:3); [&W 3] (A:5,B:5);"))
    data = GeneTrees((sample,), ("A", "B", "C"), {name: name for name in "ABC"})
    assert coalescences_of(data, scale=2).times.tolist() == [[2, 1.5, 1.5]]


@pytest.mark.parametrize(("votes", "expected"), [(6, 0), (7, 1)])
def test_a_reticulation_stays_only_with_support(votes, expected):
    tree = Network.from_newick("((((A,B),D),(C,E)),O);")
    support = Support([HYBRID] * votes + [tree] * (10 - votes))
    pruned = without_weak_reticulations(HYBRID, support, 70)
    assert pruned.is_isomorphic([tree, HYBRID][expected])


def test_the_cap_keeps_the_edge_that_explains_most():
    assert within_cap(HYBRID, exact(HYBRID), 0).topology == "((((A,B),D),(C,E)),O);"


def test_a_run_on_gene_trees_and_then_on_its_matrix(tmp_path, trees, write):
    result = run(tmp_path, {"gene_trees": trees, "outgroup": "O"}, distance={"bootstrap": 20})
    assert result.network.is_isomorphic(HYBRID)
    assert max(result.network.heights()) == pytest.approx(9, abs=0.1)
    assert result.summary["unit"] == "coalescent"
    assert result.summary["sigma"] == pytest.approx(0.1, abs=0.02)
    assert {entry["support"] for entry in result.summary["bootstrap"]["clusters"]} == {1}
    assert "B is a hybrid" in result.describe()
    matrix = write("matrix.tsv", (result.folder / "distances.tsv").read_text())
    assert run(tmp_path, {"distances": matrix}).network.is_isomorphic(HYBRID)
    capped = run(tmp_path, {"distances": matrix}, model={"max_reticulations": 0})
    assert not capped.network.reticulations
    assert "max_reticulations" in capped.describe()


def test_the_unit_of_the_lengths_does_not_matter(tmp_path, trees):
    small = [
        type(tree)(tree.tips, tree.children, tuple(x / 200 for x in tree.lengths))
        for tree in parse_trees("".join(trees))
    ]
    for theta, unit, height in (None, "substitutions", 0.045), (0.01, "coalescent", 9):
        result = run(tmp_path, {"gene_trees": small, "theta": theta}, distance={"bootstrap": 0})
        assert result.network.is_isomorphic(HYBRID)
        assert result.summary["unit"] == unit
        assert max(result.network.heights()) == pytest.approx(height, rel=0.01)


@pytest.mark.parametrize(("time", "unit"), [(0.01, "substitutions"), (0.7, "coalescent")])
def test_the_unit_is_named_where_no_wait_can_be_measured(tmp_path, write, time, unit):
    tree = f"((A:{time},B:{time}):{time},C:{2 * time});"
    matrix = write("matrix.txt", f"A\nB {time}\nC {2 * time} {2 * time}\n")
    for data in {"gene_trees": [tree] * 7}, {"distances": matrix}:
        assert run(tmp_path, data, distance={"bootstrap": 0}).summary["unit"] == unit


def test_it_starts_other_methods(trees):
    keys = {"network": {"start": "distance"}, "cluster": {"workers": 1}, "seed": 1}
    config = load_config({"method": "mpl", "data": {"gene_trees": trees}, **keys})
    assert read_start(config, HYBRID.species).is_isomorphic(HYBRID)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["((A,B),C);"], "needs the length of every branch"),
        (["(A:1,B:1);", "(C:1,D:1);"], "no time is known between A, B and the other"),
        (["((A:0,B:0):0,C:0);"], "has nothing to go by"),
    ],
)
def test_data_without_times_are_refused(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, {"gene_trees": given})
