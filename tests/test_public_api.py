import importlib

import pytest

import msnc

NETWORK = "(('a b':2,(B:1)#H1:1::0.7):1,(#H1:1::0.3,'C,1':2):1);"


@pytest.fixture
def ete3():
    return pytest.importorskip("ete3")


def test_every_public_name_exists():
    assert [name for name in msnc.__all__ if not callable(getattr(msnc, name))] == []


def test_simulate_is_a_function_and_still_a_module():
    module = importlib.import_module("msnc.simulate")
    settings = {"theta": 0.5, "loci": 2, "sites": 5, "seed": 3}
    network = msnc.Network.from_newick(NETWORK)
    assert msnc.simulate(NETWORK, **settings) == module.simulate(network, **settings)


def test_gene_trees_go_out_to_ete3_and_back_in(ete3):
    newicks = msnc.simulate(NETWORK, theta=2, loci=6, sites=1, seed=1).gene_trees
    trees = [msnc.to_ete3(newick) for newick in newicks]
    assert sorted(trees[0].get_leaf_names()) == ["B", "C,1", "a b"]
    through_ete3, direct = (msnc.score(NETWORK, x, likelihood="density") for x in (trees, newicks))
    assert through_ete3.log_values == pytest.approx(direct.log_values, rel=1e-12)


def test_support_stays_on_its_branch(ete3):
    tree = msnc.to_ete3("((a:1,b:2)87:3,c:4);")
    clade = tree.get_common_ancestor("a", "b")
    assert (clade.support, clade.dist, tree.get_distance("a", "c")) == (87, 3, 8)


def test_a_network_becomes_a_tree_only_when_asked(ete3):
    network = msnc.Network.from_newick(NETWORK)
    with pytest.raises(msnc.InputError, match="major_tree=True"):
        msnc.to_ete3(network)
    assert msnc.to_ete3(network, major_tree=True).get_distance("a b", "B") == 4
