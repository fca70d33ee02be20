import re

import pytest

import msnc
from msnc.config import DataConfig
from msnc.readers import read_gene_trees, read_loci
from msnc.runs.plausibility import doubts


def of_trees(trees, **keys):
    config = DataConfig(gene_trees=trees, **keys)
    return doubts(config, read_gene_trees(config))


def test_a_species_in_one_locus_only():
    trees = ["((Alba,Rubra),Nigra);"] * 2 + ["((Alba,Rubar),Nigra);"]
    (found,) = of_trees(trees)
    assert "only one has each of these species: Rubar (data-3)" in found
    assert of_trees(trees[1:]) == of_trees([*trees[:2], f"[&W 5] {trees[2]}"]) == []


def test_copies_of_a_tree_show_by_their_lengths():
    tree = "((a:0.0123456,b:0.0234567):0.0345678,c:0.04);"
    turned = "(c:0.04,(b:0.0234567,a:0.0123456):0.0345678);"
    (found,) = of_trees([tree, tree.replace("0.04", "0.05"), turned])
    assert found.startswith(
        "1 locus is an exact copy, which overstates the evidence: data-3 of data-1"
    )
    assert of_trees(["((a:1,b:1):1,c:2);"] * 3) == []


def test_copies_of_an_alignment(write):
    a, b = "a " + "ACGTT" * 5, "b " + "ACGTA" * 5
    blocks = [(a, b), (a, b.replace("TA", "TC")), (b, a)]
    config = DataConfig(alignments=write("x.phy", "".join(f"2 25\n{x}\n{y}\n" for x, y in blocks)))
    (found,) = doubts(config, read_loci(config))
    assert ": x-3 of x-1." in found


@pytest.mark.parametrize(("last", "count"), [("C", 1), ("T", 0)])
def test_a_matrix_of_snps(write, last, count):
    rows = {"a": "AAAT", "b": "CRGN", "c": f"AAG{last}"}
    text = "".join(f">{name}\n{row * 60}\n" for name, row in rows.items())
    config = DataConfig(alignments=write("x.fa", text))
    found = doubts(config, read_loci(config))
    assert ["100% of the sites have two alleles" in text for text in found] == [True] * count


def test_sequences_that_do_not_vary(write):
    config = DataConfig(alignments=write("x.fa", f">a\n{'ACGT' * 60}\n>b\n{'ACGN' * 60}\n"))
    (found,) = doubts(config, read_loci(config))
    assert found.startswith("No site varies")


def simulated(newick, theta):
    trees = msnc.simulate(msnc.Network.from_newick(newick), theta=theta, loci=400, sites=1, seed=1)
    return [re.sub(r"_\d+|:[^,)]+", "", tree.rstrip(";")) + ";" for tree in trees.gene_trees]


@pytest.mark.parametrize("theta", [0.2, 1, 4])
@pytest.mark.parametrize(
    "species_tree",
    ["((A:1,B:1):0.3,(C:1,D:1):0.3);", "((((A:1,B:1):2,C:3):0.05,D:3.05):0.05,(E:2.9,F:2.9):0.2);"],
)
def test_roots_that_the_coalescent_moved_are_not_doubted(species_tree, theta):
    assert of_trees(simulated(species_tree, theta)) == []


def test_roots_that_a_program_put_anywhere_are_doubted():
    trees = simulated("(((A:1,B:1):1,(C:1,D:1):1):1,(E:1,F:1):2);", 1)
    moved = [
        read_gene_trees(DataConfig(gene_trees=tree, outgroup="ABCDEF"[at % 6], rooting="outgroup"))
        for at, tree in enumerate(trees)
    ]
    moved = [data.trees[0].to_newick() for data in moved]
    assert of_trees(trees) == of_trees(moved, rooting="as-written") == []
    assert "their roots disagree" in of_trees(moved)[0]
