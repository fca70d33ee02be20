import pytest

from msnc._util.errors import InputError
from msnc.config import DataConfig
from msnc.data.loci import IUPAC
from msnc.readers import read_loci

PLAIN = "dimensions ntax=2 nchar=6; matrix\na ACGTAC\nb ACGTTT\n;"


@pytest.fixture
def read(write):
    def read(data, rest="", partitions=None):
        path = write("x.nex", f"#NEXUS\nbegin data;{data}end;\n{rest}")
        config = DataConfig(alignments=path, partitions=partitions and write("parts", partitions))
        return {
            locus.name: {
                name: "".join(IUPAC[state] for state in row)
                for name, row in zip(locus.individuals, locus.states, strict=True)
            }
            for locus in read_loci(config).loci
        }

    return read


@pytest.mark.parametrize(
    "data",
    [
        "dimensions nchar=4; matrix 'a [1]' ACRN 5'b ACGT;",
        "matrix\n'a [1]' AC RN [4]\n5'b AC[ ; ]GT\n;",
        "dimensions ntax=2 nchar=4; matrix\n'a [1]'\nAC\n{AG}?\n5'b AC\nGT;",
        "format interleave=yes;matrix\n'a [1]' AC\n5'b AC\n\n5'b GT\n'a [1]' (A G)-;",
        "format datatype=RNA missing=0 matchchar=.; matrix\n'a [1]' acr0\n5'b ..gu;",
        "dimensions nchar=4; matrix [Smith, 2004]\n'a [1]' ACRN\n5'b ACGT [Jones, 4]\n;",
    ],
)
def test_layouts(read, data):
    assert read(data) == {"x": {"a [1]": "ACRN", "5'b": "ACGT"}}


def test_each_characters_block_is_a_locus(read):
    loci = read(f"title one; {PLAIN}", "begin characters; title two; matrix\na A\nb C; end;")
    assert list(loci) == ["one", "two"]


def test_phylonet_chooses_loci(read, caplog):
    data = "matrix\n[p, 1]\na A\nb C\n[q, 2]\na AA\nb CC\n;"
    assert list(read(data, "begin phylonet; MCMC_SEQ -loci (q); end;")) == ["q"]
    assert caplog.messages[0].endswith("does not list them: p")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("format datatype=protein; matrix a MK;", "datatype is protein"),
        ("matrix\na MELFQ\nb MEIFP;", "looks like protein"),
        ("format transpose; matrix a A;", "TRANSPOSE"),
        ("dimensions nchar=4; matrix\na ACGT\nb ACG\nc ACGT;", "line 4: 'b' has 3 .*aligned"),
        ("dimensions nchar=5; matrix\na ACGT\nb ACGT;", "NCHAR is 5, but the matrix has 4"),
        ("dimensions ntax=3; matrix\na ACGT\nb ACGT;", "NTAX is 3, but the matrix has 2"),
        ("dimensions nchar=2; matrix\na AC\nb AC\na AC\nb AC;", "line 5: duplicate name 'a'"),
        ("matrix\n[p, 1]\na A\nb C\n[q, 3]\na AA\nb CC;", "locus q, line 6: .*says 3 sites"),
        ("matrix\n[p, 1]\na A\nb C\n[q, 1]\n;", "locus q.*no sequences"),
        ("matrix\n[p, 1]\na A\nb C\na A\nb C\n;", "locus p, line 6: duplicate"),
        ("matrix\na A\nb C [", "comment is never closed"),
        ("note format matchchar=.; matrix a A;", "expected ';' before format"),
        ("end; begin trees; tree t = (a,b);", "holds trees"),
    ],
)
def test_errors(read, data, message):
    with pytest.raises(InputError, match=f"x.nex.*{message}"):
        read(data)


def test_a_truncated_matrix(write):
    with pytest.raises(InputError, match="truncated"):
        read_loci(DataConfig(alignments=write("x", "#NEXUS begin data; matrix\n[p,1]\na A\nb C\n")))


@pytest.mark.parametrize(
    ("partitions", "of_b", "warning"),
    [
        ("DNA, p = 1-2, 6\nGTR{1,2}+G, q=3 - 5", {"p": "ACT", "q": "GTT"}, None),
        ("charset 'p, 1' = 1-4;\n# note\nq = 5-.", {"p, 1": "ACGT", "q": "TT"}, None),
        ("DNA, p = 1-6\\3, 2-6\\3\nDNA, q = 3-6/3", {"p": "ACTT", "q": "GT"}, "codon positions"),
        ("DNA, p = 2-3", {"p": "CG"}, "4 site(s) are in no partition, and are left out: 1, 4-6"),
    ],
)
def test_partition_files(read, partitions, of_b, warning, caplog):
    assert {name: rows["b"] for name, rows in read(PLAIN, "", partitions).items()} == of_b
    assert warning in caplog.text if warning else not caplog.messages


def test_charsets_by_gene_come_before_those_that_regroup_them(read, caplog):
    sets = "charset p = 1-3; charset q = 4-6; charset third = 3-.\\3; charset both = p q;"
    blocks = f"begin sets; {sets} charset whole = 1-6; end; begin mrbayes; {sets} end;"
    assert list(read(PLAIN, blocks)) == ["p", "q"]
    assert caplog.messages[0].endswith("not taken as loci: third, both, whole")


@pytest.mark.parametrize(
    ("partitions", "message"),
    [
        ("DNA, p = 1-4\nDNA, q = 4-6", "line 2: site 4 is in both 'p' and 'q'"),
        ("DNA, p = 1-7", "'1-7' is not a range .* 1-6"),
        ("DNA, p = 0-5", "'0-5' is not a range"),
        ("DNA, p = 1-6\\0", "is not a range"),
        ("DNA, p = 1-3\nDNA, p = 4-6", "line 2: the name 'p' was already used"),
        ("DNA, p = 1..6", "expected sites"),
        ("p 1 6", "expected 'name = 1-100'"),
        ("#NEXUS\nbegin sets; end;", "no partition"),
    ],
)
def test_bad_partitions(read, partitions, message):
    with pytest.raises(InputError, match=f"parts.*{message}"):
        read(PLAIN, "", partitions)


def test_partitions_need_one_alignment(read):
    with pytest.raises(InputError, match="already has 2"):
        read("matrix\n[p, 1]\na A\nb C\n[q, 1]\na A\nb C;", "", "p = 1")
