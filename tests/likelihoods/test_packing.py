import numpy as np
import pytest

from msnc._util.errors import InputError
from msnc.likelihoods.packing import (
    edge_slots,
    pack_gene_trees,
    pack_network,
    pack_species,
    unpack_network,
)
from msnc.network import Network
from tests.kernels import draws

TREE = "((a:1,b:1):2,c:3);"
NETWORK = Network.from_newick("((A,B),C);")


def timed_edges(network):
    heights = network.heights()
    return sorted(
        (sorted(network.cluster(e.child)), heights[e.child], heights[e.parent], e.gamma or 0)
        for e in network.edges
    )


@pytest.mark.parametrize("reticulations", range(4))
@pytest.mark.parametrize("capacity", [None, 5])
def test_networks_round_trip(reticulations, capacity):
    rng = np.random.default_rng(reticulations)
    for species in range(2, 8):
        network = draws.network(rng, species, reticulations, flat=0.2, gammas=(0.125, 0.75))
        arrays = pack_network(network, capacity)
        assert arrays.capacity == (capacity or max(1, reticulations))
        assert (arrays.species_count, arrays.active.sum()) == (species, len(network.edges) + 1)
        bottoms = [network.heights()[edge.child] for edge in network.edges]
        assert arrays.height[edge_slots(network, capacity)].tolist() == bottoms
        back = unpack_network(arrays, network.species)
        assert back.is_isomorphic(network)
        assert timed_edges(back) == timed_edges(network)


def test_a_network_needs_lengths():
    with pytest.raises(InputError, match="needs all its lengths"):
        pack_network(NETWORK)


def test_tips_follow_the_names_and_absent_ones_hang_at_height_zero():
    packed = pack_gene_trees([TREE, "(c:2,a:2);", "b;"], [("c", "a", "b"), ("a", "c"), ("b",)])
    assert packed.height.T.tolist() == [[1, 3], [0, 2], [0, 0]]
    assert packed.children.transpose(2, 0, 1).tolist() == [
        [[1, 2], [3, 0]],
        [[1, 2], [3, 0]],
        [[0, 1], [3, 2]],
    ]


def test_single_tips_are_padded_to_two():
    assert pack_gene_trees(["A;"], [("A",)]).children.tolist() == [[[0], [1]]]
    assert pack_species(NETWORK, [("B",)]).tolist() == [[1], [-1]]


def test_species_come_from_the_map():
    species = pack_species(NETWORK, [("x", "y", "z"), ("z",)], {"x": "C", "y": "A", "z": "C"})
    assert species.T.tolist() == [[2, 0, 2], [2, -1, -1]]


@pytest.mark.parametrize(
    ("trees", "names", "message"),
    [
        ([], [], "at least one locus"),
        (TREE, ["abc"], "a list of gene trees"),
        ([TREE], ["abc", "abc"], "1 gene trees for 2 loci"),
        ([TREE, TREE], ["abc", "ab"], "gene tree 2: its locus lacks c"),
        ([TREE], ["abcd"], "gene tree 1: the tree has no tip for d"),
        ([TREE], ["abca"], "names of its locus repeat"),
        ([TREE, "(a,b);"], ["abc", "ab"], "gene tree 2.*no length"),
    ],
)
def test_trees_that_do_not_match_their_loci(trees, names, message):
    with pytest.raises(InputError, match=message):
        pack_gene_trees(trees, [tuple(letters) for letters in names])


@pytest.mark.parametrize(
    ("species_of", "message"),
    [
        (None, r"no species 'a' \(did you mean 'A'"),
        ({"b": "B"}, "the species map lacks 'a'"),
        ({"a": "Z"}, "no species 'Z'; its species are A, B, C"),
    ],
)
def test_tips_without_a_species(species_of, message):
    with pytest.raises(InputError, match=message):
        pack_species(NETWORK, [("a",)], species_of)
