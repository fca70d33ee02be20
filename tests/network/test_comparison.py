import itertools
import json
import math
from pathlib import Path

import pytest

from msnc.network import Network
from msnc.network.clusters import edge_clusters
from msnc.results.comparison import compare

CASES = json.loads((Path(__file__).parents[1] / "data/network-distances.json").read_text())
NETWORKS = [case[key] for case in CASES for key in ("network", "other")]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_distances_match_phylonet(case):
    for found in compare(case["network"], case["other"]), compare(case["other"], case["network"]):
        for key in ("tripartition", "softwired_cluster", "nakhleh"):
            assert getattr(found, key) == pytest.approx(case[key], abs=1e-8)
        assert found.isomorphic == case["name"].endswith("identical")


@pytest.mark.parametrize("newick", NETWORKS)
def test_edge_clusters_are_those_of_the_displayed_trees(newick):
    network = Network.from_newick(newick)
    expected = {edge: set() for edge in network.edges}
    for dropped in itertools.product(*map(network.parent_edges, network.reticulations)):
        below = {}
        for node in network.canonical_order:
            edges = [edge for edge in network.child_edges(node) if edge not in dropped]
            below[node] = frozenset(network.species[node : node + 1]).union(
                *(below[edge.child] for edge in edges)
            )
            for edge in edges:
                expected[edge] |= {below[edge.child]} - {frozenset()}
    assert edge_clusters(network) == tuple(expected.values())


def test_hardwired_clusters():
    # {AB, BC} against {AB}
    assert compare("((A,(B)#H1),(#H1,C));", "((A,B),C);").hardwired_cluster == 0.25


def test_tree_distances():
    found = compare("((A:1,B:1):2,C:3);", "((A:2,C:2):2,B:4);")
    assert (found.robinson_foulds, found.normalised_robinson_foulds) == (2, 1)
    assert found.rooted_branch_score == pytest.approx(math.sqrt(1 + 9 + 1 + 4 + 4))
    assert found.normalised_rooted_branch_score == pytest.approx(math.sqrt(19) / 7)


def test_tree_distances_are_absent_where_undefined():
    assert compare("((A,B),C);", "((A:2,C:2):2,B:4);").rooted_branch_score is None
    assert compare("((A,(B)#H1),(#H1,C));", "((A,B),C);").robinson_foulds is None
    assert compare("(A:0,B:0);", "(B:1,A:1);").normalised_rooted_branch_score is None


def test_command(msnc, write):
    files = write("a.nwk", CASES[2]["network"]), write("b.nwk", CASES[2]["other"])
    status, output, _ = msnc("compare", *files, "--json")
    assert (status, json.loads(output)["nakhleh"], json.loads(output)["isomorphic"]) == (
        0,
        5,
        False,
    )
    assert "The topologies are the same." in msnc("compare", files[0], files[0])[1]


def test_other_species_are_refused(msnc):
    status, _, message = msnc("compare", "((A,B),C);", "((A,B),D);")
    assert status == 2
    assert "only the first has C and only the second has D" in message
