import pytest

from msnc._util.errors import InputError
from msnc.readers.phylip import parse_phylip


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("2 4\nA AC GT\nC\tTTAA", ("A", "C")),
        ("2 4\nA\nACGT\nC\nTTAA", ("A", "C")),
        ("2 4\nA AC\nC TT\n\nGT\nAA", ("A", "C")),
        ("2 4\nA AC\nC TT\n\nA GT\nC AA", ("A", "C")),
        ("2 4\n1 AC\nGT\n2 TTAA", ("1", "2")),
        ("2 4\nlongname_1ACGT\nHomo sapieTTAA", ("longname_1", "Homo sapie")),
        ("2 4\nMus musculus  ACGT\nMus caroli  TTAA", ("Mus musculus", "Mus caroli")),
        ("2 4\n'a b' ACGT\n'c''d' TTAA", ("a b", "c'd")),
        ("2 4 S\nA AC\nG T\nC TT\nAA", ("A", "C")),
    ],
)
def test_layouts(text, names):
    (alignment,) = parse_phylip(text, "f")
    assert alignment.names == names
    assert alignment.states.tolist() == [[1, 2, 4, 8], [8, 8, 1, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 4\na ACGT\nb ACG", "locus 1, line 3: 'b' has 3 sites"),
        ("2 4\na ACGTA\nb ACGT", "line 2: 'a' has 5 sites"),
        ("2 4\none AC\nG\ntwo AC\nGT", "line 2: 'one' has 3 sites"),
        ("2 4\nAvo  ACGTAACGT\nBex  ACGTAACGT", "'Avo' has 9 sites"),
        ("2 1\na A\nb A\n3 1\na A\nb A", "locus 2, line 4: the locus is truncated"),
        ("2 1\na A\nb A\nc A", "promises 2 sequences, but 3 follow"),
        ("2 1\na A\nb A\nthe end", "line 4: unexpected text"),
        ("2 4\na ACGT\nb A..T", "illegal character '.'"),
        ("2 4\na ACGT 4\nb ACGT 4", "illegal character '4'"),
        ("2 4\na MELF\nb MEIF", "protein"),
        ("2 1\nx^a A\nx^a C", "duplicate name"),
        ("0 4", "no sequences"),
        ("2 4\nA AC\nG T\nC TT\nAAA\n", "has 5 sites"),
        ("2 3\nA A\nC C\nG G\nTT", "both as interleaved and as sequential"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        list(parse_phylip(text, "f"))
