import pytest

from msnc._util.errors import InputError
from msnc.readers.species_map import read_map_rows, species_by_individual


@pytest.fixture
def read(write):
    def read(text, sampled=("a1", "a2", "b1")):
        return species_by_individual(read_map_rows(write("map", text)), set(sampled), "map")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "a1 A\na2\tA\n\n# note\nb1   B",
        "a1,\tA\na2,A\nb1,B",
        "A a1\nA a2\nB b1",
        "Species,Sample ID\nA, a1\nA, a2\nB, b1\n,\n",
        'sep=;\n"a1";"A";\n"a2";"A";\n"b1";"B";',
        "My samples\nindividual\tspecies\n^a1\tA\n^a2\tA\n^b1\tB",
        "A:a1,a2\nB:b1",
        "My samples\nA: a1 a2\nB: 'b1'",
        "<A:a1,\n a2; B:b1>;",
        "a1:A\na2:A\nb1:B",
        "a1 A  # first\n\ta2 A\nb1|B",
        "site,species,allele\nx,A,a1\n,A,a2\ny,B,b1",
        "SampleID\tIndividualID\tPopulationID\n561\ta1\tA\n577\ta2\tA\n609\tb1\tB",
        "sample,name,species\na1,Ann,A\na2,Al,A\nb1,Bob,B",
        ",sample,species\n0,a1,A\n1,a2,A\n2,b1,B",
        '"species" "sample"\n"1" "A" "a1"\n"2" "A" "a2"\n"3" "B" "b1"',
    ],
)
def test_forms(read, text):
    assert read(text) == {"a1": "A", "a2": "A", "b1": "B"}


def test_names_with_spaces(read):
    expected = {"a 1": "Mus, wild", "b": "Mus caroli"}
    assert read("a 1\tMus, wild\nb 'Mus caroli'", expected) == expected
    assert read("'Mus, wild': a 1\nMus caroli: b", expected) == expected


def test_a_colon_may_be_part_of_a_name(read):
    assert read("x:1 A\ny:1 B", {"x:1", "y:1"}) == {"x:1": "A", "y:1": "B"}


def test_ambiguous_columns_need_a_header(read):
    with pytest.raises(InputError, match="both columns"):
        read("a b\nb c\nc a", "abc")
    assert read("species individual\na b\nb c\nc a", "abc") == {"b": "a", "c": "b", "a": "c"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a1 A\na2\nb1 B", "line 2: expected two columns"),
        ("a1 A x\na2 A x", "line 1: expected two columns"),
        ("id,species,site\na1,,x", "line 2: expected two columns"),
        ("sample species\na1 Mus musculus", "line 2: expected two columns"),
        (">a1\nACGT", "looks like a FASTA alignment"),
        ("a1 A\na1 B", "line 2: 'a1' is in both 'A' and 'B'"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
