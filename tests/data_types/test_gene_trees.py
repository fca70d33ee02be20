from dataclasses import FrozenInstanceError

import pytest

from msnc._util.errors import InputError
from msnc.data.gene_trees import GeneTree, parse_gene_trees


@pytest.mark.parametrize(
    "text",
    [
        "a;",
        "(b:0.5,a:0.5);",
        "((a:1.0,'b c':1.0):2.0,('it''s':0.25,'#d':0.25):2.75);",
        "((a:0.0,b:0.0):1.0,(c:1.0,d:1.0):0.0);",
    ],
)
def test_newick_round_trip(text):
    assert GeneTree.from_newick(text).to_newick() == text


def test_inner_labels_comments_and_the_root_length_are_ignored():
    tree = GeneTree.from_newick("[&R] ((a:1,b[&x=1]:1e0)95:2,c:3)root:0.1")
    assert tree == GeneTree(("a", "b", "c"), ((0, 1), (3, 2)), (1, 3))
    assert tree.branch_lengths() == (1, 1, 3, 2)


def test_is_immutable_and_hashable():
    tree = GeneTree(["a", "b"], [[0, 1]], [1])
    assert {tree} == {GeneTree.from_newick("(a:1,b:1);")}
    with pytest.raises(FrozenInstanceError):
        tree.heights = (2,)


def test_rounded_lengths_count_as_ultrametric():
    text = GeneTree("abc", ((0, 1), (3, 2)), (1 / 3, 2 / 3)).to_newick(digits=4)
    assert text == "((a:0.3333,b:0.3333):0.3333,c:0.6667);"
    assert GeneTree.from_newick(text).heights == (0.3333, 0.6667)


@pytest.mark.parametrize("factor", [1, 2 / 0.036])
def test_lengths_may_be_scaled_after_rounding(factor):
    a, b, c, d, e = (factor * x for x in (1.416, 2.738, 4.152, 3.574, 7.724))
    tree = GeneTree.from_newick(f"(((A:{a},B:{a}):{b},C:{c}):{d},D:{e});")
    assert tree.heights[-1] == pytest.approx(7.728 * factor)


def test_a_deep_tree_needs_no_recursion():
    text = "(" * 2000 + "t0:1.0" + "".join(f",t{i}:{i}.0):1.0" for i in range(1, 2001))
    tree = GeneTree.from_newick(text)
    assert tree.heights == tuple(range(1, 2001))
    assert tree.to_newick() == text.removesuffix(":1.0") + ";"


def test_several_trees_and_the_line_of_a_bad_one():
    assert [tree.tips for tree in parse_gene_trees("(a:1,b:1);\nc;\n")] == [("a", "b"), ("c",)]
    with pytest.raises(InputError, match=r"^trees\.nwk, line 2: the gene tree is not ultrametric"):
        parse_gene_trees("(a:1,b:1);\n(a:1,b:2);", source="trees.nwk")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no tree"),
        ("a;b;", "expected one tree, but found 2"),
        ("(a:1,b:1,c:1);", "rooted and binary.*3 child"),
        ("((a:1,b:1,c:1):1,d:2);", "be binary.*3 child"),
        ("((a:1):1,b:2);", "be binary.*1 child"),
        ("(a,b);", "no length"),
        ("(a:1,b:);", "no length"),
        ("(a:1,b:x);", "'x' is not a number"),
        ("(a:1,b:-1);", "not negative"),
        ("(a:nan,b:1);", "finite"),
        ("(a:inf,b:inf);", "finite"),
        ("(a:1,:1);", "no name"),
        ("(a:1,a:1);", "more than one tip named a"),
        ("((a:1,b:1.1):1,c:2);", "not ultrametric"),
        ("(a#H1:1,b:1);", "no reticulations"),
        ("((a:1,b:1);", "never closed"),
    ],
)
def test_bad_newick(text, message):
    with pytest.raises(InputError, match=f"^gene tree.*{message}"):
        GeneTree.from_newick(text)


@pytest.mark.parametrize(
    ("children", "heights", "message"),
    [
        ([(0, 1)], [1], "n - 1 pairs"),
        ([(0, 1), (3, 1)], [1, 2], "one, later, parent"),
        ([(0, 3), (1, 2)], [1, 2], "one, later, parent"),
        ([(0, 1), (3, 2)], [2, 1], "none below"),
    ],
)
def test_bad_fields(children, heights, message):
    with pytest.raises(InputError, match=message):
        GeneTree(("a", "b", "c"), children, heights)
