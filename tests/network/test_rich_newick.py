import pytest
from hypothesis import given
from hypothesis import strategies as st

from msnc._util.errors import InputError
from msnc.network import Edge, Network


def test_first_edge_is_the_one_with_the_subtree():
    network = Network.from_newick("((I3#H1:::0.3,C)x,(A,(B)I3#H1));")
    (hybrid,) = network.reticulations
    assert [edge.gamma for edge in network.parent_edges(hybrid)] == [0.7, 0.3]
    assert network.to_newick() == "((A,(B)I3#H1:::0.7),(I3#H1:::0.3,C)x);"
    assert network.topology == "((A,(B)#H1),(#H1,C));"


def test_absent_gammas_stay_unknown():
    assert {edge.gamma for edge in Network.from_newick("((A,(B)#H1),(#H1,C))").edges} == {None}


def test_rounded_gammas_are_made_to_sum_to_one():
    network = Network.from_newick("((A,(B)#H1:::0.333),(#H1:::0.666,C));")
    assert [e.gamma for e in network.edges if e.gamma] == pytest.approx([1 / 3, 2 / 3])


def test_digits():
    network = Network.from_newick("((A:0.00123,(B)#H1:::0.15),(#H1,C:0));")
    assert network.to_newick(digits=1) == "((A:0.001,(B)#H1:::0.1),(#H1:::0.9,C:0));"


@given(
    st.lists(st.text(min_size=1), min_size=3, max_size=3, unique=True),
    st.lists(st.none() | st.floats(0, 1e300), min_size=7, max_size=7),
    st.none() | st.floats(0, 1),
)
def test_names_and_numbers_round_trip(names, lengths, gamma):
    pairs = [(3, 4), (3, 5), (4, 0), (5, 2), (6, 1), (4, 6), (5, 6)]
    gammas = [None] * 6 + [gamma]
    edges = [Edge(*pair, *values) for pair, *values in zip(pairs, lengths, gammas, strict=True)]
    network = Network(tuple(names), tuple(edges))

    def values(n):
        return {(n.cluster(e.parent), n.cluster(e.child), e.length, e.gamma) for e in n.edges}

    assert values(Network.from_newick(network.to_newick())) == values(network)


def test_depth_is_not_limited_by_recursion():
    text = "(" * 3000 + "t" + "".join(f",t{i})" for i in range(3000)) + ";"
    assert Network.from_newick(text).to_newick() == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no network"),
        ("(A,B);(A,B);", "expected one network"),
        ("(A,);", "column 4: a leaf has no name"),
        ("(A,B,C);", "not binary.*unrooted"),
        ("((A),B);", "not binary: the node above A has"),
        ("(A:x,B);", "length 'x' is not a number"),
        ("(A:-1,B);", "length -1"),
        ("(A:1:2:3:4,B);", "at most three fields"),
        ("(A:::0.5,B);", "does not enter a reticulation"),
        ("((A)#H1,B);", "#H1 must occur twice"),
        ("((A,#H1),(#H1,B));", "exactly one #H1 must have a subtree"),
        ("((A,(C)x#H1),(y#H1,B));", "two different names"),
        ("(((A)#H1,#H1),B);", "parallel edges"),
        ("(((A,#H1))#H1,B);", "cyclic: the reticulation above A"),
        ("(((A,#H2))#H1,((B,#H1))#H2);", "cyclic"),
        ("((A,(B)#H1:::0.7),(#H1:::0.7,C));", "do not sum to 1"),
        ("((A,(B)#H1:::70),(#H1,C));", "between 0 and 1"),
    ],
)
def test_errors_name_source_and_cause(text, message):
    with pytest.raises(InputError, match=f"^start.nwk.*{message}"):
        Network.from_newick(text, source="start.nwk")


@given(st.integers(0, 50), st.integers(0, 3), st.text("(),:;#H1'[]. A", max_size=3))
def test_damage_gives_a_network_or_a_clean_error(start, width, patch):
    text = "((A:2,(B:1)#H1:1::0.7):1,(#H1:0.5,C:1.5):1.5);"
    try:
        network = Network.from_newick(text[:start] + patch + text[start + width :])
    except InputError as error:
        assert str(error).startswith("network")
    else:
        assert Network.from_newick(network.to_newick()).is_isomorphic(network)
