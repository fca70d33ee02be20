import pytest

from msnc._util.errors import InputError
from msnc.network.newick import parse_newick


def test_every_part_of_a_node_is_kept():
    first, second = parse_newick("[&R] ('it''s' : 1 [a [b], c;], x#H1:::.3)87/95:0;\n(a,b)", "f")
    quoted, hybrid = first.children
    assert (first.label, first.fields, first.comments) == ("87/95", ["0"], ["&R"])
    assert (quoted.label, quoted.fields, quoted.comments) == ("it's", ["1"], ["a [b], c;"])
    assert (hybrid.label, hybrid.tag, hybrid.fields) == ("x", "H1", ["", "", ".3"])
    assert [node.label for node in second.preorder()] == [None, "a", "b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("((A,B),C;", r"line 1, column 1: this '\(' is never closed"),
        ("(A,B));", r"line 1, column 6: unexpected '\)'"),
        ("(A,\nB C);", "line 2, column 3: unexpected 'C'"),
        ("(A,'B);", "line 1, column 4: this quote is never closed"),
        ("(A,B[);", "line 1, column 5: this comment is never closed"),
    ],
)
def test_errors_give_the_position(text, message):
    with pytest.raises(InputError, match=f"f, {message}.*near"):
        list(parse_newick(text, "f"))
