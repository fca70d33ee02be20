import pytest

from msnc import InputError
from msnc.config import DataConfig
from msnc.readers import gene_trees_from, read_loci
from msnc.readers.names import restored

SPECIES = ("Pan_a", "Pan_b", "Pan_c")


@pytest.mark.parametrize(
    "form", ["uce-{}_{name}", "L_{}_{name}", "{name}|g{}", "{name}@{}", "_R_{name}"]
)
def test_the_locus_is_taken_out_of_names(write, form):
    loci = [[form.format(locus, name=name) for name in SPECIES] for locus in range(300)]
    path = write("x.phy", "".join("3 1\n" + "".join(f"{x} A\n" for x in names) for names in loci))
    assert read_loci(DataConfig(alignments=path)).species == SPECIES
    assert gene_trees_from(["(({},{}),{});".format(*names) for names in loci]).species == SPECIES


def test_names_stay_if_the_map_has_them_or_they_would_collide():
    loci = [("1_a", "1_b"), ("2_a", "2_b")]
    assert restored(loci, {"1_a"}) == loci
    assert restored([("a", "_R_a"), ("_R_a", "_R_b")], {"_R_b"}) == [("a", "_R_a"), ("a", "_R_b")]


def test_names_that_nearly_never_recur_are_refused():
    trees = [f"((a_g{n},b_h{n}),out);" for n in range(150)]
    with pytest.raises(InputError, match="300 of the 301 names are in one locus only"):
        gene_trees_from(trees)
    species_map = {x: [f"{x}_{y}{n}" for n in range(150)] for x, y in ("ag", "bh")} | {"o": "out"}
    assert gene_trees_from(trees, species_map=species_map).species == ("a", "b", "o")


def test_accents_match_however_they_are_composed(write):
    apart, path = "Mu\u0308ller", write("u.nwk", "(Müller,b,(c,d));")
    assert gene_trees_from([path], outgroup=apart, species=[apart, "b", "c"]).species == (
        "Müller",
        "b",
        "c",
    )
    species_map = {apart: [apart], "B": ["b", "c", "d"]}
    assert gene_trees_from([path], outgroup=apart, species_map=species_map).species == (
        "B",
        "Müller",
    )


def test_names_that_differ_by_a_stray_mark(write, caplog):
    species_map = write("m.txt", "a Alba\nb Rubra\nc Rubra.\nd Nigra\n")
    gene_trees_from(["((a,b),(c,d));"], species_map=species_map)
    assert "'Rubra' and 'Rubra.'" in caplog.text


@pytest.mark.parametrize("text", ["a Pan alba\nb Pan nigra\n", "a\tPan\talba\nb\tPan\tnigra\n"])
def test_a_binomial_is_not_taken_for_a_population_and_its_group(write, text):
    with pytest.raises(InputError, match="expected two columns"):
        gene_trees_from(["(a,b);"], species_map=write("m.txt", text))
