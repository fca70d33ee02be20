import pytest

from msnc.readers import gene_trees_from, read_network

ete3 = pytest.importorskip("ete3")


def read(tree):
    return gene_trees_from([tree]).loci[0].trees[0]


def test_placeholders_are_not_data():
    tree = ete3.Tree("(((a,b),c),d);")
    assert (read(tree).lengths, read(tree).support) == (None, ())
    assert read_network(tree).to_newick() == "(((a,b),c),d);"
    tree.set_outgroup("a")
    assert read(tree).lengths is None


@pytest.mark.parametrize(
    ("text", "form", "support"),
    [
        ("(((a:1,b:1)80:1,c:2):1,d:3);", 0, (80, None)),
        ("(((a:1,b:1)0.8:1,c:2)1:1,d:3);", 0, (80, 100)),
        ("(((a:1,b:1)70/80:1,c:2)90/95:1,d:3);", 1, (80, 95)),
        ("(((a:1,b:1):1,c:2):1,d:3);", 0, ()),
    ],
)
def test_support_and_lengths_that_were_given_stay(text, form, support):
    tree = read(ete3.Tree(text, format=form))
    assert (tree.support, tree.lengths) == (support, (1, 1, 2, 3, 1, 1))


def test_inner_labels_and_reticulations_stay():
    text = "((A:2.0,(B:1.0)x#H1:1.0)'in ner':1.0,(x#H1:1.0,C:2.0):1.0)top;"
    assert read_network(ete3.Tree(text, format=1, quoted_node_names=True)).to_newick() == text
