import pytest

from msnc._util.errors import InputError
from msnc.readers.tree_files import count_trees, parse_tree_file, parse_trees

ANNOTATED = "(E,(D,(C,(A,B)'[q1=0.67;pp1=0.64;pp2=0.23]':0.29)'[q1=1.0;pp1=0.95]':0.98):0.0);"


def test_a_quoted_semicolon_ends_no_tree():
    assert count_trees(ANNOTATED) == 1
    assert count_trees(f"{ANNOTATED}\n(5'UTR,b)[a;b];\n(3'UTR,'it''s;')\n") == 3
    (tree,) = parse_trees(ANNOTATED)
    assert tree.support == (64, 95, None)


@pytest.mark.parametrize("after", [": ", ":", "\t"])
def test_trees_may_have_names_before_them(after):
    text = f"OG01{after}((a:1,b:1)n1:1,c:2)n0;\n\nOG02{after}(a,(b,c));\n"
    trees = parse_tree_file(text, "x").trees
    assert [(x.name, x.place, x.tree.tips) for x in trees] == [
        ("OG01", "x, line 1", ("a", "b", "c")),
        ("OG02", "x, line 3", ("a", "b", "c")),
    ]


def test_a_number_before_a_tree_is_not_taken_for_its_name():
    with pytest.raises(InputError, match="expected gene trees"):
        parse_trees("12\t((a,b),c);")
