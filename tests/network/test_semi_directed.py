import networkx
import numpy as np
import pytest

from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.semi_directed import (
    cycle_size,
    has_triangle,
    level,
    rooted_beside,
    rooted_on,
    rooted_on_first,
    rootings,
    unrooted_key,
)
from tests.likelihoods.slow import random_draft

DRAFTS = [random_draft(np.random.default_rng(seed), 4 + seed % 5, seed % 4) for seed in range(60)]


def unrooted_graph(draft):
    graph, root = networkx.MultiGraph(), draft.order[-1]
    graph.add_edges_from(edge[:2] for edge in draft.edges[:-1] if edge.parent != root)
    graph.add_edge(*draft.children(root))
    return graph


def draft_of(newick):
    network = Network.from_newick(newick)
    return EdgeList.from_network(network, network.species)


def test_moving_the_root_keeps_the_graph_its_lengths_and_its_hybrids():
    for draft in DRAFTS:
        for other in rootings(draft):
            assert networkx.utils.graphs_equal(
                networkx.Graph(unrooted_graph(other)), networkx.Graph(unrooted_graph(draft))
            )
            assert other.lengths.sum() == pytest.approx(draft.lengths.sum())
            assert sorted(other.inheritance) == sorted(draft.inheritance)
            assert unrooted_key(other) == unrooted_key(draft)
            assert other.to_network("ABCDEFGH"[: draft.leaves]).reticulations == tuple(
                node for node, above in enumerate(draft.above) if len(above) == 2
            )


def test_the_direction_of_gene_flow_is_part_of_the_network():
    one, other = "(((A,(B)#H1),(#H1,C)),D);", "(((A,(B,#H1)),(C)#H1),D);"
    assert unrooted_key(draft_of(one)) != unrooted_key(draft_of(other))
    assert unrooted_key(draft_of(one)) == unrooted_key(draft_of("(A,((B)#H1,((#H1,C),D)));"))


def test_no_root_lies_below_a_reticulation():
    draft = draft_of("(((A,((B,E))#H1),(#H1,C)),D);")
    assert rooted_on(draft, draft.above[1][0]) is None
    assert rooted_beside(draft, [1, 4]) is None
    rooted = rooted_on_first(draft, [1, 2])
    assert 2 in rooted.children(rooted.order[-1])


@pytest.mark.parametrize(("outgroups", "side"), [("AB", "AB"), ("CDE", "CDE"), ("ABE", "AB")])
def test_the_root_goes_beside_most_outgroups(outgroups, side):
    rooted = rooted_beside(draft_of("(A,(B,(C,(D,E))));"), list(map("ABCDE".index, outgroups)))
    network = rooted.to_network("ABCDE")
    assert set(side) in [network.cluster(edge.child) for edge in network.child_edges(network.root)]


def test_levels_and_cycles_match_those_of_the_plain_graph():
    checked = 0
    for draft in filter(None, (rooted_on_first(x, range(x.leaves)) for x in DRAFTS)):
        graph = networkx.Graph(unrooted_graph(draft))
        blobs = networkx.biconnected_component_edges(graph)
        assert level(draft) == max(len(x) - len({n for e in x for n in e}) + 1 for x in blobs)
        sizes = []
        for pair in draft.hybrid_edges:
            hybrid, parents = draft.edges[pair[0]].child, [draft.edges[i].parent for i in pair]
            rest = graph.subgraph(set(graph) - {hybrid})
            sizes.append(networkx.shortest_path_length(rest, *parents) + 2)
            assert {cycle_size(other, hybrid) for other in rootings(draft)} == {sizes[-1]}
            checked += 1
        assert has_triangle(draft) == (3 in sizes)
    assert checked > 50
