import numpy as np
import pytest

from msnc._util.errors import InputError
from msnc.config import DataConfig
from msnc.readers import read_loci

FASTA = ">a\nACGT\n>b\nACGA\n"


def read(alignments, species_map=None, **keys):
    return read_loci(DataConfig(alignments=alignments, species_map=species_map, **keys))


def by_species(loci):
    return [
        {loci.species_of[n]: row.tolist() for n, row in zip(x.individuals, x.states, strict=True)}
        for x in loci.loci
    ]


def test_states(write):
    (locus,) = read(write("x.fa", ">a\nACGTURYKMSWBDHV-?NX\n>b\nacgturykmswbdhv-?nx")).loci
    expected = [1, 2, 4, 8, 8, 5, 10, 12, 3, 6, 9, 14, 13, 11, 7, 15, 15, 15, 15]
    assert locus.states.dtype == np.uint8
    assert locus.states.tolist() == [expected, expected]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("bpp.txt", {"species_map": "bpp.imap.txt"}),
        ("fasta", {}),
        ("fasta/loc*", {}),
        ("phylonet.nex", {}),
        ("phylonet.nex", {"species_map": "phylonet.nex"}),
        ("charsets.nex", {}),
        ("interleaved.phy", {"partitions": "partitions.txt"}),
        ("wrapped.phy", {"partitions": "partitions.txt"}),
        ("wrapped.phy", {"partitions": "charsets.nex"}),
    ],
)
def test_dialects_equal_the_reference(dialects, name, keys):
    folder = dialects / "alignments"
    loci = read(folder / name, **{key: folder / file for key, file in keys.items()})
    assert name == "bpp.txt" or [locus.name for locus in loci.loci] == ["locA", "locB", "locC"]
    assert loci.species == ("Avo", "Bex", "Cyl", "Dov", "Ert")
    assert [locus.states.shape for locus in loci.loci] == [(5, 24), (5, 15), (4, 21)]
    assert by_species(loci) == by_species(read(folder / "reference.phy"))


@pytest.mark.parametrize("name", ["interleaved.phy", "wrapped.phy"])
def test_concatenated_dialects_are_one_locus(dialects, name, caplog):
    loci = read(dialects / "alignments" / name)
    assert "give data.partitions" in caplog.text
    parts = by_species(read(dialects / "alignments/reference.phy"))
    joined = {s: [x for part in parts for x in part.get(s, [15] * 21)] for s in loci.species}
    assert by_species(loci) == [joined]


def test_real_data(shared):
    loci = read(shared / "data/yeast/loci.phy", shared / "data/yeast/imap.txt")
    assert (len(loci.loci), loci.loci[0].sites) == (106, 1701)
    assert loci.species == ("Sbay", "Scer", "Skud", "Smik", "Spar")
    loci = read(shared / "data/yeast7/loci.nex")
    assert (len(loci.loci), len(loci.species), loci.loci[0].name) == (106, 7, "YAL053W")
    assert sum(locus.sites for locus in loci.loci) == 127026


def test_folder_is_read_in_natural_order_and_strays_are_named(write, caplog):
    for name in ("g10.fa", "g2.fas", "G1.txt"):
        write(f"run [1]/{name}", FASTA)
    folder = write("run [1]/README", "notes").parent
    assert [locus.name for locus in read(folder).loci] == ["G1", "g2", "g10"]
    assert "README" in caplog.text
    assert [locus.name for locus in read(folder / "*.fa*").loci] == ["g2", "g10"]


def test_a_locus_cannot_be_given_twice(write):
    path = write("x.fa", FASTA)
    with pytest.raises(InputError, match="listed twice"):
        read([path, path.parent])
    assert len({locus.name for locus in read([path, write("more/x.fa", FASTA)]).loci}) == 2


@pytest.mark.parametrize("copy", ["x.fa.reduced", "x.fa.uniqueseq.phy", "x.fa.bak"])
def test_a_copy_beside_its_original_is_not_another_locus(write, copy):
    paths = [write(name, FASTA) for name in (copy, "x.fa", "x.2.fa", "y", "y.1")]
    assert len(read(paths[1:]).loci) == 4
    with pytest.raises(InputError, match=f"{copy}: .*made from x.fa"):
        read(paths)


@pytest.mark.parametrize(
    ("name", "message"), [("lcoi.fa", "no such file.*'loci.fa'"), ("*.phy", "no PHYLIP, FASTA or")]
)
def test_missing_files(write, name, message):
    with pytest.raises(InputError, match=message):
        read(write("loci.fa", FASTA).with_name(name))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "empty"),
        ("#nexus\n", "NEXUS"),
        ("(a,b);", "looks like trees"),
        ("a ACGT", "expected PHYLIP"),
        (">a\n>b\n", "sequences are empty"),
        (">\nAC\n", "line 1: a sequence has no name"),
        (FASTA + ">c\nACG\n", "line 5: 'c' has 3 sites but 'a' has 4"),
        (FASTA + ">a\nACGT\n", "line 5: duplicate name 'a'"),
        (FASTA + ">c\nAC*T\n", r"illegal character '\*' at site 3 of 'c'"),
        (FASTA + ">c\nACéT\n", "illegal character 'é'"),
        (">a\nMKLVFEQP\n>b\nMKLIFEQP\n", "protein"),
        (">a\nACGT\n", "at least two species"),
        (">a\nNN\n>b\n--\n", "only missing data"),
    ],
)
def test_bad_alignments(write, text, message):
    with pytest.raises(InputError, match=f"x.fa.*{message}"):
        read(write("x.fa", text))


def test_all_unmapped_names_are_listed_with_the_nearest(write):
    path = write("x.fa", ">avo_1\nA\n>BEX1\nA\n>cyl1\nA\n")
    with pytest.raises(InputError, match=r"(?s)lacks 2.*'avo_1'.*'avo1'.*'BEX1'.*'bex1'"):
        read(path, {"A": ["avo1"], "B": ["bex1"], "C": ["cyl1"]})


def test_nothing_is_left_out_without_a_word(write, caplog):
    path = write("x.phy", "3 2\na AC\nb AC\nc ??\n2 2\na --\nb NN\n")
    loci = read(path, {"A": ["a", "a2"], "B": "b", "C": ["c"]})
    assert (loci.species, loci.species_of) == (("A", "B"), {"a": "A", "b": "B"})
    assert [message.rpartition(": ")[2] for message in caplog.messages] == [
        "c in x-1",
        "x-2",
        "C",
        "a2",
    ]


@pytest.mark.parametrize(
    ("text", "species_map"), [(">Avo\nA\n>avo\nC", None), (FASTA, {"Avo": "a", "avo": "b"})]
)
def test_species_spelt_almost_alike_are_pointed_out(write, caplog, text, species_map):
    assert read(write("x.fa", text), species_map).species == ("Avo", "avo")
    assert caplog.messages[-1].endswith("'Avo' and 'avo'")


def test_sequences_may_share_a_bpp_tag(write):
    loci = read(write("x.phy", "3 2\nh1^a AC\nh2^a AG\nh1^b AT\n"), {"A": ["a"], "B": ["b"]})
    assert loci.species_of == {"h1^a": "A", "h2^a": "A", "b": "B"}


def test_fasta_names_keep_spaces_when_the_map_has_them(write):
    path = write("x.fa", ">Mus a\nAC\n>Mus b\nAG\n")
    assert read(path, {"A": ["Mus a"], "B": ["Mus b"]}).loci[0].individuals == ("Mus a", "Mus b")


def test_outgroup_must_be_a_species(write):
    with pytest.raises(InputError, match=r"outgroup: 'B'.*did you mean 'b'"):
        read(write("x.fa", FASTA), outgroup="B")
