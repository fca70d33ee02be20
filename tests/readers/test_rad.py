import pytest

from msnc import InputError
from msnc.config import DataConfig
from msnc.data.loci import IUPAC
from msnc.readers import read_loci

LOCI = (
    "1A_0     ACRTnnA\n1B_0     ACGT--C\n//         *   -|0|\n1B_0  GG\nC  GT\n//   -|7:chr:5-6|\n"
)
GPHOCS = "2\n\nlocus0 2 7\n1A_0 ACRTNNA\n1B_0\tACGT--C\nlocus7 2 2\n1B_0 GG\nC GT\n"
ALLELES = "a_0  ACA\na_1  ACG\nb_0  TCA\nb_1  TCA\n//   * -|0|\n"
STACKS = """\
# Stacks version 2.66; catalog generated on 2024-03-04
>CLocus_12_Sample_1_Locus_12_Allele_0 [a; chr1, 1104, +]
ACA
>CLocus_12_Sample_1_Locus_12_Allele_1 [a; chr1, 1104, +]
AC
G
>CLocus_12_Sample_2_Locus_90_Allele_0 [b]
TCA
"""


@pytest.fixture
def read(write):
    def read(text, name="x.txt", **keys):
        data = read_loci(DataConfig(alignments=write(name, text), **keys))
        return data, {
            locus.name: {
                name: "".join(IUPAC[state] for state in row)
                for name, row in zip(locus.individuals, locus.states, strict=True)
            }
            for locus in data.loci
        }

    return read


@pytest.mark.parametrize("text", [LOCI, GPHOCS, LOCI.replace("1", ">1").replace("\nC", "\n>C")])
def test_consensus_sequences(read, text):
    assert read(text)[1] == {
        "locus0": {"1A_0": "ACRTNNA", "1B_0": "ACGTNNC"},
        "locus7": {"1B_0": "GG", "C": "GT"},
    }


@pytest.mark.parametrize(
    ("second", "names"), [(9, ["locus4", "locus9"]), (4, ["locus0", "locus1"])]
)
def test_pyrad_leaves_the_number_of_a_locus_open(read, second, names):
    text = f">a  ACGT\n>b  ACGA\n//     *|4\n>a  GG\n>b  GG\n//    |{second}\n"
    rows = [{"a": "ACGT", "b": "ACGA"}, {"a": "GG", "b": "GG"}]
    assert read(text)[1] == dict(zip(names, rows, strict=True))


@pytest.mark.parametrize("text", [ALLELES, STACKS])
def test_two_haplotypes_are_one_individual(read, text):
    data, loci = read(text)
    assert (data.species, data.unphased) == (("a", "b"), ())
    assert [list(rows.values()) for rows in loci.values()] == [["ACA", "ACG", "TCA", "TCA"]]
    keys = {"species_map": {"A": ["a"], "B": ["b"]}, "individuals_per_species": 1}
    assert sorted(read(text, **keys)[0].species_of.values()) == ["A", "A", "B", "B"]
    data, loci = read(text, unphased=["A"], **keys)
    assert (data.unphased, next(iter(loci.values()))["a"], len(data.species_of)) == (
        ("A",),
        "ACR",
        3,
    )


def test_names_that_only_look_like_haplotypes(read):
    assert len(read(ALLELES, "x.loci")[0].species) == 4
    own = {"A": ["a_0"], "B": ["a_1", "b_0", "b_1"]}
    assert read(ALLELES, species_map=own)[0].species_of["a_1"] == "B"


def test_stacks_without_names_and_with_too_many_alleles(read, caplog):
    third = "".join(f">CLocus_12_Sample_3_Locus_4_Allele_{n}\nTTT\n" for n in range(3))
    data, _ = read(STACKS.replace(" [b]", "") + third)
    assert data.species == ("Sample_2", "a")
    assert "more than two alleles at a locus are left out: Sample_3 in CLocus_12" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOCI + "C ACGT\n", "line 7: the file is truncated"),
        (LOCI.replace("GT\n", "GTA\n"), "locus7, line 5: 'C' has 3 sites but"),
        (GPHOCS.replace("2\n", "3\n", 1), "line 1: announces 3 loci, but 2 follow"),
        (
            GPHOCS.replace("0 2 7", "0 3 7"),
            "line 3: the header of locus0 promises 3 sequences, but 2",
        ),
        (GPHOCS.replace("0 2 7", "0 1 7"), "line 5: expected the name of a locus"),
        (GPHOCS.replace("0 2 7", "0 2 8"), "says 8 sites, but the sequences have 7"),
        (STACKS + ">other\nACG\n", "line 9: expected a title like >CLocus_1"),
        (STACKS.replace("TCA", "TC"), "CLocus_12, line 7: 'b.1' has 2 sites"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
