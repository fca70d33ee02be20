"""Alignments and partitions as other programs write them."""

import logging
import random

import pytest

from msnc._util.errors import InputError
from msnc.config import DataConfig
from msnc.data.loci import MISSING
from msnc.readers import read_loci

ROWS = {name: "".join(random.Random(name).choices("ACGT", k=90)) for name in ("A", "B", "C", "D")}
GENES = {"geneA": (0, 30), "geneB": (30, 54), "geneC": (54, 90)}


def phylip(start=0, end=90):
    return f"4 {end - start}\n" + "".join(f"{x}\t{row[start:end]}\n" for x, row in ROWS.items())


def matrix(title, start, end, kind="DNA"):
    head = f"TITLE {title}; DIMENSIONS NCHAR={end - start}; FORMAT DATATYPE = {kind};"
    rows = phylip(start, end).partition("\n")[2]
    return f"BEGIN CHARACTERS; {head} MATRIX\n{rows}; END;\n"


def sets(text):
    return f"#nexus\nbegin sets;\n{text}\nend;"


@pytest.fixture
def read(caplog):
    """The sites of each locus, and the warnings."""

    def read(alignments, partitions=None):
        loci = read_loci(DataConfig(alignments=alignments, partitions=partitions)).loci
        said = [x.getMessage() for x in caplog.records if x.levelno >= logging.WARNING]
        return {locus.name: locus.sites for locus in loci}, " ".join(said)

    return read


THREE = {"geneA": 30, "geneB": 24, "geneC": 36}


def test_a_mesquite_project_gives_each_site_once(read, write):
    text = matrix("geneA", 0, 30) + matrix("geneB", 30, 54) + matrix("Both", 0, 54)
    text += "BEGIN SETS; CHARSET geneA (CHARACTERS = Both) = 1 - 30; END;"
    assert read(write("x.nex", f"#NEXUS\n{text}")) == ({"geneA": 30, "geneB": 24}, "")
    text += matrix("geneC", 54, 90) + matrix("Shape", 0, 9, "STANDARD")
    loci, said = read(write("x.nex", f"#NEXUS\n{text}"))
    assert (loci, said.partition(": ")[2]) == (
        THREE,
        "matrices that are not DNA are left out: standard",
    )


def test_a_concatenation_beside_its_genes_is_left_out_or_named(read, write):
    paths = [write(f"{name}.phy", phylip(*span)) for name, span in GENES.items()]
    paths += [write("all.phy", phylip()), write("again.nex", f"#NEXUS\n{matrix('x', 0, 90)}")]
    assert read(paths) == (THREE, "")
    loci, said = read([paths[0], paths[3]])
    assert loci == {"geneA": 30, "all": 90}
    assert "Sites are counted twice" in said
    assert said.endswith("geneA.phy, locus 1")


CODONS = r"""charset geneA_pos1_geneA_pos2_geneB_pos1_geneB_pos2 = 1-30\3 2-30\3 31-54\3 32-54\3;
charset geneA_pos3_geneB_pos3 = 3-30\3  33-54\3; charset geneC = 55-90;"""
MERGED = "charset geneA_geneC = 1-30  55-90; charset geneB = 31-54;"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "x.nex",
            sets(f"{MERGED} charpartition mymodels = HKY+F: geneA_geneC, GTR{{1,2}}: geneB;"),
        ),
        ("x.best_scheme.nex", sets(MERGED)),
        ("x.best_scheme", "GTR+F, geneA_geneC = 1-30, 55-90\nK2P, geneB = 31-54"),
        ("x.nex", sets(CODONS)),
        ("x", sets("charset geneA = DNA, 1-30; charset geneB=CODON5,31-54; charset geneC = 55-.;")),
        ("x", sets("".join(f"charset {x} = d/c.phy: {a + 1}-{b};" for x, (a, b) in GENES.items()))),
        (
            "x",
            sets("".join(f"charset {x} = c.phy:DNA, {a + 1}-{b};" for x, (a, b) in GENES.items())),
        ),
        ("x", sets("charpartition * genes = geneA: 1-30, 'geneB':31-54, geneC : 55-90;")),
        (
            "x",
            sets(
                r"charset first = 1-.\3; charpartition c = 1: 1-.\3, 2: 2-.\3 3-.\3;"
                "charpartition halves = x: 1-54, y: 55-90;"
                "charpartition genes = geneA: 1-30, geneB: 31-54, geneC: 55-90;"
            ),
        ),
    ],
)
def test_partitions_give_the_genes(read, write, name, text):
    alignment, partitions = write("c.phy", phylip()), write(name, text)
    assert read(alignment, partitions) == (THREE, "")
    cut = read_loci(DataConfig(alignments=alignment, partitions=partitions)).loci
    (whole,) = read_loci(DataConfig(alignments=alignment)).loci
    assert [x.states.tolist() for x in cut] == [
        whole.states[:, a:b].tolist() for a, b in GENES.values()
    ]


def test_partitions_that_may_not_be_what_is_meant(read, write):
    alignment = write("c.phy", phylip())
    found = read(alignment, write("x", "DNA, Subset1 = 1-30, 55-90\nDNA, Subset2 = 31-54"))
    assert found == ({"from-1": 30, "Subset2": 24, "from-55": 36}, "")
    loci, said = read(alignment, write("x", sets(MERGED)))
    assert loci == {"geneA_geneC": 66, "geneB": 24}
    assert said.endswith("join separate stretches: geneA_geneC")
    assert "is meant for d.phy" in read(alignment, write("x", sets("charset a = d.phy: *;")))[1]
    with pytest.raises(InputError, match=r"several files, c\.phy, d\.phy; give those"):
        read(alignment, write("x", sets("charset a = c.phy: 1-9; charset b = d.phy: 1-99;")))


def test_a_charpartition_beside_its_matrix(read, write):
    text = "begin sets; charpartition genes = geneA: 1-30, geneB: 31-54, geneC: 55-90; end;"
    assert read(write("x.nex", f"#NEXUS\n{matrix('x', 0, 90)}{text}")) == (THREE, "")


def test_stacks_signs_its_files(read, write):
    alignment = write(
        "x.phylip", f"{phylip()}# Stacks v2.66;  Phylip interleaved; March 04, 2024\n"
    )
    partitions = write("p", "DNA, geneA=1-30\nDNA, geneB=31-54\nDNA, geneC=55-90\n")
    assert read(alignment, partitions) == (THREE, "")


def test_biallelic_markers_are_named(read, write):
    with pytest.raises(InputError, match="line 3: these are markers coded as 0, 1 and 2"):
        read(write("x.nex", "#NEXUS\nbegin data; matrix\na 0120\nb 01?1\n; end;"))


def test_a_frameshift_is_missing_data(write):
    (locus,) = read_loci(DataConfig(alignments=write("x.fa", ">a\nA!!T~\n>b\nACGTT"))).loci
    assert (locus.states == MISSING).tolist() == [[False, True, True, False, True], [False] * 5]


@pytest.mark.parametrize(
    ("files", "species"),
    [
        ([["Homo sapiens", "Pan troglodytes"], ["Homo sapiens", "Pan paniscus"]], 3),
        ([["Homo sapiens", "Pan troglodytes x", "Pan paniscus"], ["Homo", "Pan paniscus 2"]], 3),
        ([["Homo cytb", "Pan cytb"], ["Homo rag", "Pan rag"]], 2),
    ],
)
def test_species_of_one_genus_stay_apart(write, caplog, files, species):
    paths = [
        write(f"{index}.fa", "".join(f">{title}\nAC{'GT'[index]}\n" for title in titles))
        for index, titles in enumerate(files)
    ]
    expected = ("Homo", "Pan paniscus", "Pan troglodytes") if species == 3 else ("Homo", "Pan")
    assert read_loci(DataConfig(alignments=paths)).species == expected
    assert ("share a genus: Pan" in caplog.text) == (species == 3)
