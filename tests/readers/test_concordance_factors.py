from itertools import combinations

import numpy as np
import pytest

from msnc import InputError
from msnc.config import load_config
from msnc.readers.concordance_factors import read_concordance_factors

HEADER = "t1,t2,t3,t4,CF12_34,CF13_24,CF14_23,ngenes\n"
ROWS = "A,B,C,D,0.7,0.2,0.1,30\nE,C,A,B,0.5,0.125,0.375,20\n"
BUCKY = (
    "taxon1,taxon2,taxon3,taxon4,CF12.34,CF12.34_lo,CF12.34_hi,CF13.24,CF13.24_lo,CF13.24_hi,"
    "CF14.23,CF14.23_lo,CF14.23_hi,ngenes\n"
    "A,B,C,D,0.7,0,1,0.2,0,1,0.1,0,1,30\nE,C,A,B,0.5,0,1,0.125,0,1,0.375,0,1,20\n"
)
FORMS = {
    "snaq": HEADER + ROWS,
    "bucky": BUCKY,
    "no header": ROWS,
    "title": "Table 2; fishes,,,,,,,\n,,,,,,,\n" + HEADER + ROWS,
    "numbered": "qind," + HEADER + "".join(f"7,{row}\n" for row in ROWS.split()),
    "from R": HEADER.replace(",", " ")
    + "".join(f'"1" {x}\n' for x in ROWS.split()).replace(",", " "),
    "excel": "\ufeffsep=;\r\n"
    + (HEADER + ROWS).replace(",", ";").replace(".", ",").replace("\n", ";;\r\n")
    + ";;;\r\n",
    "tabs": (HEADER.upper() + ROWS).replace(",", "\t").encode("utf-16"),
    "quoted": '"' + (HEADER + ROWS).replace(",", '", "').replace("\n", '"\n"') + '"',
    "percent signs": HEADER + "A,B,C,D,70%,20%,10%,30\nE,C,A,B,50%,12.5%,37.5%,20\n",
    "percentages": HEADER + "A,B,C,D,70,20,10,30\nE,C,A,B,50,12.5,37.5,20\n",
    "header as a comment": "# CF12_34, CF13_24 and CF14_23 by BUCKy\n# " + BUCKY,
    "comments": "# CF12_34, CF13_24 and CF14_23 by BUCKy\n" + ROWS + "#A,B,D,E,1,0,0,30\n",
    "divided by zero": HEADER + ROWS + "A,B,D,E,#DIV/0!,#DIV/0!,#DIV/0!,0\n",
    "joined": HEADER + ROWS + HEADER + "B,A,C,D,0.7,0.1,0.2,30\n",
    "rows without genes": HEADER + ROWS + "A,B,D,E,0,0,0,0\nA,C,D,E,NaN,NA,,\n",
}


@pytest.fixture
def read(write):
    def read(text, **keys):
        data = {"concordance_factors": write("cf.csv", text), **keys}
        return read_concordance_factors(load_config({"method": "quartets", "data": data}).data)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    table = read(FORMS[form])
    assert table.species == tuple("ABCDE")
    assert table.quartets.T.tolist() == [[0, 1, 2, 3], [0, 1, 2, 4]]
    assert pytest.approx(np.array([[0.7, 0.2, 0.1], [0.5, 0.375, 0.125]])) == table.factors.T
    assert table.genes.tolist() == [30, 20]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,B,C,E,0.5,0.2,0.1,30", "A, B, C, E sum to 0.8, not 1"),
        ("A,B,D,E,0,0,0,30", "sum to 0, not 1"),
        ("A,B,D,E,1.2,-0.1,-0.1,30", "CF13_24 is '-0.1', not a number of 0 or more"),
        ("A,B,D,E,0.5,half,0,30", "CF13_24 is 'half'"),
        ("A,B,D,E,inf,0,0,30", "CF12_34 is 'inf'"),
        ("A,B,D,E,0.5,0.5,,30", "CF14_23 is missing"),
        ("A,B,D,E,0.5,0.5,0,-3", "ngenes is '-3'"),
        ("A,B,,E,0.5,0.5,0,30", "the name in column t3 is missing"),
        ("A,B,D,0.5,0.5,0", "expected 8 columns, not 6"),
        ("A,B,D,E,0,5,0,5,0,30", "expected 8 columns, not 10"),
        ("A,B,A,E,0.5,0.5,0,30", "'A' stands twice"),
        ("B,A,C,D,0.7,0.2,0.1,30", "other factors on line 2"),
    ],
)
def test_a_row_that_makes_no_sense_is_named(read, row, cause):
    with pytest.raises(InputError, match=f"cf.csv, line 4: .*{cause}"):
        read(HEADER + ROWS + row)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no row has concordance factors"),
        ("((A,B),(C,D));\n", "looks like trees; such a file belongs under data.gene_trees"),
        ("<!DOCTYPE html>\n", "this is a web page"),
        ("a,b,c\n1,2,3\n", "line 1: .* lacks t1"),
        (HEADER.replace("ngenes", "obsCF12") + ROWS, "'CF12_34' and 'obsCF12' mean the same"),
    ],
)
def test_what_is_no_table_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_individuals_are_merged_by_a_map_or_by_their_names(read):
    rows = "a1,B,C,D,0.8,0.1,0.1,10\nB,a2,C,D,0.6,0.3,0.1,30\n"
    rows += "a1,B,a2,C,0.3,0.6,0.1,10\na1,a2,B,D,1,0,0,10\na1,a2,a3,D,1,0,0,10\n"
    species_map = {"A": ["a1", "a2", "a3"], "B": ["B"], "C": ["C"], "D": ["D"]}
    renamed = rows.replace("a1", "A").replace("a2", "A").replace("a3", "A")
    by_snaq = renamed.replace("A,B,A", "A,B,A__2").replace("A,A,B", "A__2,A,B")
    tables = [read(HEADER + rows, species_map=species_map), read(HEADER + renamed)]
    for text in (renamed, by_snaq):
        assert read(HEADER + text, individuals_per_species=1).quartets.T.tolist() == [[0, 1, 2, 3]]
    for table in (*tables, read(HEADER + by_snaq)):
        assert table.quartets.T.tolist() == [[0, 0, 1, 2], [0, 0, 1, 3], [0, 1, 2, 3]]
        expected = [[0.6, 0.2, 0.2], [1, 0, 0], [0.7, 0.1, 0.2]]
        assert pytest.approx(np.array(expected)) == table.factors.T
        assert table.genes.tolist() == [10, 10, 20]


def test_a_name_that_only_looks_like_a_second_individual_is_a_species(read):
    rows = "A,A__2,B,C,1,0,0,10\nA__2,B,C,D,1,0,0,10\n"
    assert read(HEADER + rows).species == ("A", "A__2", "B", "C", "D")


def test_a_species_of_one_row_may_be_misspelt(read, caplog):
    rows = "".join(f"{','.join(four)},1,0,0,10\n" for four in combinations("ABCDE", 4))
    read(HEADER + rows)
    assert not caplog.text
    read(HEADER + rows.replace("B,C,D,E", "B,C,D,Ee"))
    assert "may be misspelt: Ee (line 6)" in caplog.text


@pytest.mark.parametrize(
    ("row", "genes"),
    [('0.5,0.5,0,"1,183"', 1183), ('"0,5","0,5",0,1.183', 1183), ("0.5,0.5,0,1.183", 1.183)],
)
def test_genes_may_be_counted_in_thousands(read, row, genes):
    assert read(f"{HEADER}A,B,C,D,{row}").genes.tolist() == [genes]


def test_species_can_be_left_out(read):
    for keys in ({"exclude": ["D"]}, {"species": list("ABCE")}):
        table = read(HEADER + ROWS, **keys)
        assert (table.species, table.factors[:, 0].tolist()) == (tuple("ABCE"), [0.5, 0.375, 0.125])
    with pytest.raises(InputError, match="no row that is left has B, C, D, E"):
        read(HEADER + ROWS, exclude=["A"])
