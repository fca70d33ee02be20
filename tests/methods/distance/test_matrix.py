import pytest

from msnc._util.errors import InputError
from msnc.config import load_config
from msnc.methods.distance.matrix import read_matrix


@pytest.fixture
def read(write):
    def read(text, **keys):
        data = {"distances": write("matrix.txt", text), **keys}
        return read_matrix(load_config({"method": "distance", "data": data}).data)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "  3\nA 0 1 2.5\nB 1 0 3\nC 2.5 3 0\n",
        "3\nA 0 1\n 2.5\nB 1 0\n 3\nC 2.5 3\n 0\n",
        "3\nA\nB 1\nC 2.5 3\n",
        "3\nA\t0\nB\t1\t0\nC\t2.5\t3\t0\n",
        "A 1 2.5\nB 3\nC\n",
        "A\nB 1\nC 2.5 3\n",
        "C 0 3 2.5\nB 3 0 1\nA 2.5 1 0\n",
        "A B C\nA 0 1 2.5\nB 1 0 3\nC 2.5 3 0\n",
        '\ufeff"","A","B","C"\r\n"A",0,1,2.5\r\n"B",1,0,3\r\n"C",2.5,3,0\r\n,,,\r\n',
        "taxon;A;B;C\nA;0;;\nB;1;0;\nC;2,5;3;0\n",
    ],
)
def test_dialects(read, text):
    matrix = read(text)
    assert matrix.species == ("A", "B", "C")
    assert matrix.times.tolist() == [[0, 1, 2.5], [1, 0, 3], [2.5, 3, 0]]


def test_individuals_are_merged(read):
    matrix = read("a1\na2 1\nb 5 4\n", species_map={"A": ["a1", "a2"], "B": ["b"]})
    assert matrix.times.tolist() == [[0, 4], [4, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a matrix"),
        ("3\nA 0 1\nB 1 0\n", "line 1: announces 3 rows, but 2 follow"),
        ("A 0 1\nB 2 0\n", "line 2: 'B' to 'A' is 2, but the other way round it is 1"),
        ("A 0 1\nB -1 0\n", "line 2: '-1' is not a distance"),
        ("A 0 -1\nB 1 0\n", "line 1: '-1' is not a distance"),
        ("A 1 1\nB 1 0\n", "'A' is at distance 1 from itself"),
        ("A 0 1\nA 1 0\n", "line 2: 'A' has a row already"),
        ("A 0 1 2\nB 1 0\nC 2 2 0\n", "line 2: expected 3 numbers for 'B', not 2"),
        pytest.param(f"A,0,1\nB,1,{'0' * 200_000}\n", "line 2: is not a row", id="long cell"),
        (",B,A\nA,0,1\nB,1,0\n", "named as the rows are"),
    ],
)
def test_faults_are_placed(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
