import pytest

import msnc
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
        "My distances,,,\n,,,\nname,A,B,C\nA,0,1,2.5\nB,1,0,3\nC,2.5,3,0\n",
        "Times; in years, 2024\n3\nA\nB 1\nC 2.5 3\n",
        "Table 1\n\tA\tB\tC\nA\t0\t1\t2,500\nB\t1,0\t0\t3\nC\t2,5\t3\t0\n\nSource: ours\n",
        'sep=,\n,A,B,C\nA,0,1,"2,5"\nB,1,0,3\nC,"2,5",3,0\n',
        '"A" "B" "C"\n"A" 0 1 2.5\n"B" 1 0 3\n"C" 2.5 3 0\n',
        "A,B,C\n0,1,2.5\n1,0,3\n2.5,3,0\n",
        '""\t"a"\t"b"\t"c"\t"Notes"\n"A"\t"0"\t"1"\t"2.5"\tnew\n"B"\t"1"\t"0"\t"3"\n"C"\t2.5\t3\t0\n',
        "A\n\f\nB 1\nC 2.5 3\n",
        "A 0 1 2,5\nB 1 0 3\nC 2,5 3 0\n",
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
        ("\ta\tb\na\t0\t1,200\nb\t1,200\t0\n", "line 2: '1,200' is ambiguous.*write 1200 or 1.200"),
        ("a\nb\t900\nc\t1.200\t1.200\n", "'1.200' is ambiguous"),
        ("a;0;1.200\nb;1.200;0\n", "'1.200' is ambiguous"),
        ("A;0;0,5\nB;0.5;0\n", "decimal comma, but '0.5' has a point"),
        ("0,1,2\n1,0,2\n2,2,0\n", "line 1: the matrix has no names"),
        (",A,B\nA,0,1\nB,1,0\nTotal,1,1\n", "no column is called 'Total'"),
        (",A,B,C\nA,0,1,2\nB,1,0,2\n", "named as the rows are"),
        (",B,A\nA,0,1\nB,1,0\n", "named as the rows are"),
    ],
)
def test_faults_are_placed(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("small", "large", "expected"),
    [
        ("900.5", "1,200", (900.5, 1200)),
        ("900", "1,200,000", (900, 1.2e6)),
        ("900,5", "1.200", (900.5, 1200)),
        ("900", "1.200,5", (900, 1200.5)),
        ("900", "1 200", (900, 1200)),
        ("900", "1'200.5", (900, 1200.5)),
        ("0,900", "1,200", (0.9, 1.2)),
        ("1", "1.200", (1, 1.2)),
    ],
)
def test_one_plain_number_shows_what_the_separators_mean(read, small, large, expected):
    times = read(f"a\nb\t{small}\nc\t{large}\t{large}\n").times
    assert (times[0, 1], times[0, 2]) == expected


@pytest.mark.parametrize(
    "name", ["=a", "c,d", "c;d", "-1", "c d", 'say "c"', "1.5", "#1", "'c", "NA"]
)
def test_a_matrix_of_msnc_reads_back(tmp_path, name):
    tree = "((a:1,b:1):1,'{}':2);".format(name.replace("'", "''"))
    first = msnc.run({"method": "distance", "data": {"gene_trees": [tree]}}, output=tmp_path / "x")
    data = load_config({"data": {"distances": first.folder / "distances.tsv"}}).data
    matrix = read_matrix(data)
    assert matrix.species == first.network.species
    assert sorted(matrix.times[matrix.species.index(name)]) == [0, 2, 2]
