import dataclasses
import pickle

import pytest

from msnc._util.errors import InputError
from msnc.network import Edge, Network

HYBRID = "((A:2,(B:1)#H1:1::0.7):1,(#H1:0.5,C:1.5):1.5);"
CHERRY = (Edge(2, 0), Edge(2, 1))


def test_structure():
    network = Network.from_newick(HYBRID)
    (hybrid,) = network.reticulations
    assert (network.species, network.node_count) == (("A", "B", "C"), 7)
    assert [edge.gamma for edge in network.parent_edges(hybrid)] == [0.7, 0.3]
    assert [network.cluster(e.parent) for e in network.parent_edges(hybrid)] == [{*"AB"}, {*"BC"}]
    assert network.child_edges(hybrid) == (Edge(hybrid, 1, 1.0),)
    assert network.parent_edges(network.root) == ()
    assert sorted(network.heights()) == [0, 0, 0, 1, 1.5, 2, 3]


def test_is_a_value():
    network = Network.from_newick(HYBRID)
    assert len({network, Network.from_newick(HYBRID), pickle.loads(pickle.dumps(network))}) == 1
    assert network != dataclasses.replace(network, unit="coalescent")
    with pytest.raises(dataclasses.FrozenInstanceError):
        network.unit = "coalescent"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((("A",), ()), "at least two species"),
        ((("A", "A"), CHERRY), "duplicate leaf: 'A'"),
        ((("A", "B"), (Edge(5, 0), Edge(5, 1))), "numbered from 0 to 2"),
        ((("A", "B", "C"), (Edge(3, 0), Edge(3, 1))), "2 roots"),
        ((("A", "B"), (Edge(0, 1),)), "leaf 'A' must have one parent"),
        ((("A", "B"), CHERRY, ("x",)), "1 labels for 3 nodes"),
        ((("A", "B"), CHERRY, (), "years"), "unit"),
        ((("A", "B"), CHERRY, (), "coalescent", 0.0), "root has theta"),
        ((("A", "B"), (Edge(2, 0, float("nan")), Edge(2, 1))), "leaf 'A' has length nan"),
        ((("A", "B"), (Edge(2, 0, theta=-1), Edge(2, 1))), "theta -1"),
    ],
)
def test_invalid_networks_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Network(*arguments)


@pytest.mark.parametrize("text", ["((A,B),C);", "((A:1,B:1),C:2);"])
def test_no_heights_without_every_length(text):
    assert Network.from_newick(text).heights() is None


@pytest.mark.parametrize(
    "text",
    ["((A:0.333,B:0.333):0.333,C:0.667);", "((A:0.000333,B:0.000333):0.0663,C:0.0667);"],
)
def test_heights_allow_for_rounding(text):
    network = Network.from_newick(text)
    assert network.heights()[network.root] == network.parent_edges(2)[0].length


@pytest.mark.parametrize(
    "text", ["((A:1,B:2):1,C:2);", "(A:0.01,B:0.02);", "(A:1.000001,B:1.0002);"]
)
def test_uneven_paths_are_named(text):
    with pytest.raises(InputError, match="not ultrametric: the node above A, B is"):
        Network.from_newick(text).heights()
