from itertools import combinations

import pytest

from msnc.network import Network
from msnc.report.drawing.layout import lay_out

PLANAR = [
    "((A:3,(B:1)#H1:2::0.7):1,(#H1:1::0.3,C:2):2);",
    "((((E,(A)#H1),D),(F,G)),((B,(#H1,H)),C));",
    "((((A,(B)#H1),(#H1,C)),(D,(E)#H2)),(#H2,F));",
    "((A:1)#H1:4::0.2,((#H1:1::0.8,C:2):2,((B:1,E:1):2,D:3):1):1);",
    "((((A,(B)#H1:::0.7):1.2,(#H1:::0.3,C):0.4):0.8,((D,G):0.3)#H2:0.5::0.6):2,(#H2:4::0.4,F):0.7);",
]
TANGLED = "(((((A)#H2)#H1,((#H1,(#H2,(B,(C)#H3))),#H3)),(D,(E)#H4)),(#H4,F));"


def crossings(network):
    """Counted on the lines themselves: those of the tree, then those of arrows."""
    layout = lay_out(network)
    x, y, flat, upright, arrows = layout.x, layout.y, [], [], []
    for index, edge in enumerate(network.edges):
        end = layout.lanes.get(index, edge.child)
        assert x[edge.parent] <= x[end]
        flat.append((y[end], x[edge.parent], x[end]))
        upright.append((x[edge.parent], *sorted((y[edge.parent], y[end]))))
        if end != edge.child:
            assert x[end] == x[edge.child]
            arrows.append((x[end], *sorted((y[end], y[edge.child]))))
    assert all(abs(a - b) >= 1 for a, b in combinations(y[: len(network.species)], 2))
    return [
        sum(
            left < at < right and low < level < high
            for at, low, high in lines
            for level, left, right in flat
        )
        for lines in (upright, arrows)
    ]


@pytest.mark.parametrize("text", PLANAR)
def test_nothing_crosses_where_nothing_need(text):
    assert crossings(Network.from_newick(text)) == [0, 0]


def test_only_arrows_cross_in_a_tangle():
    tree, arrows = crossings(Network.from_newick(TANGLED))
    assert tree == 0 and arrows <= 1


def test_fifty_taxa_have_few_crossings(shared):
    network = Network.from_newick((shared / "data/trees-50/true-network.nwk").read_text())
    assert sum(crossings(network)) <= 3


@pytest.mark.parametrize(
    ("text", "scale", "tips"),
    [
        ("((A:1,B:1):2,C:3);", "time", [0, 0, 0]),
        ("((A:1,B:4):2,C:3);", "length", [3, 6, 3]),
        ("((A,B):2,C);", "length", [2.2, 2.2, 0.2]),
        ("((A:0,B:0):0,C:0);", "none", [0, 0, 0]),
    ],
)
def test_the_scale_follows_from_the_lengths(text, scale, tips):
    layout = lay_out(Network.from_newick(text))
    assert (layout.scale, layout.x[:3]) == (scale, pytest.approx(tips))
