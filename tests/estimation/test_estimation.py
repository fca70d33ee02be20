from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from msnc._util.errors import InputError
from msnc.config import load_config
from msnc.data.gene_trees import GeneTree
from msnc.estimation import engine, gene_trees_of, read_data
from msnc.estimation.shaping import clock_like, rooted_alike, rooted_at_midpoint
from msnc.executor import Executor
from msnc.network import Network
from msnc.readers import parse_trees
from msnc.simulate import simulate

pytestmark = pytest.mark.skipif(not find_spec("veryfasttree"), reason="needs the trees extra")

TREE = Network.from_newick("(((A:0.03,B:0.03):0.03,(C:0.04,D:0.04):0.02):0.04,O:0.1);")


def estimated(config, folder=None):
    return gene_trees_of(config, Executor(config.cluster), data=read_data(config), folder=folder)


def clades(tree):
    return {frozenset(np.array(tree.tips)[row > 0].tolist()) for row in tree.tips_below()}


@pytest.fixture
def config(tmp_path):
    def config(alignments, outgroup="O", bootstrap=0, **keys):
        return load_config(
            {
                "method": "ml",
                "data": {"alignments": alignments, "outgroup": outgroup},
                "estimation": {"folder": tmp_path / "saved", "bootstrap": bootstrap},
                "cluster": {"workers": 1},
                **keys,
            }
        )

    return config


@pytest.fixture
def simulated(tmp_path):
    simulation = simulate(TREE, theta=0.002, loci=3, sites=2000, seed=1)
    simulation.write(tmp_path)
    return tmp_path / "loci.phy", parse_trees("\n".join(simulation.gene_trees))


@pytest.mark.parametrize("outgroup", ["O", None])
def test_long_branches_are_recovered_with_their_root(config, simulated, outgroup, tmp_path):
    found = estimated(config(simulated[0], outgroup), folder=tmp_path)
    written = parse_trees((tmp_path / "estimated-gene-trees.nwk").read_text())
    for locus, saved, truth in zip(found.loci, written, simulated[1], strict=True):
        assert clades(locus.trees[0]) == clades(saved) == clades(truth)
        assert sum(locus.trees[0].lengths) == pytest.approx(sum(truth.lengths), rel=0.15)


def test_estimates_are_reused_until_the_model_changes(config, simulated, monkeypatch):
    first = estimated(config(simulated[0], bootstrap=2, seed=1))
    assert [len(set(locus.trees)) for locus in first.loci] == [2, 2, 2]
    monkeypatch.setattr(engine, "_OPTIONS", ("-no-such-option",))
    assert estimated(config(simulated[0], bootstrap=2, seed=2)) == first
    with pytest.raises(InputError, match="VeryFastTree failed"):
        estimated(config(simulated[0], bootstrap=2, model={"substitution": "GTR"}))


def test_branches_without_evidence_are_not_resolved(config, write):
    same = "ACGT" * 20
    rows = {"A": "C" + same[1:], "B": same[:-1] + "A", "C": same[:9] + "G" + same[10:], "D": same}
    rows["O"] = same[:40] + "TTTT" + same[44:]
    path = write("one.fasta", "".join(f">{name}\n{row}\n" for name, row in rows.items()))
    (tree,) = estimated(config(path)).loci[0].trees
    assert {clade for clade in clades(tree) if len(clade) > 1} == {frozenset("ABCD")}
    (timed,) = estimated(config(path, search={"branch_lengths": True})).loci[0].trees
    assert len(GeneTree.from_observed(timed).children) == 4


def test_loci_that_cannot_be_rooted_are_left_out(config, write, caplog):
    write("loci/a.fasta", ">A\nACGT\n>O\nACGA\n")
    folder = write("loci/b.fasta", ">A\nACGT\n>B\nACGA\n").parent
    assert read_data(config(folder)).species == ("A", "O")
    assert "left out: b" in caplog.text
    assert estimated(config(folder)).loci[0].trees[0].tips in [("A", "O"), ("O", "A")]


def test_a_clock_like_tree_gets_its_root_and_times_back():
    (truth,) = parse_trees("(((a:1,b:1):2,c:3):1,(d:2,e:2):2);")
    (unrooted,) = parse_trees("(a:1,b:1,(c:3,(d:2,e:2):3):2);")
    found = clock_like(rooted_at_midpoint(unrooted))
    assert clades(found) == clades(truth)
    assert sorted(found.lengths) == pytest.approx(sorted(truth.lengths))
    assert replace(truth, lengths=(1.0,) * 8).path_lengths()[0].tolist() == [0, 2, 3, 5, 5]


def test_roots_move_only_to_a_split_that_most_trees_are_rooted_on():
    usual, stray = parse_trees("(((a:1,b:1):1,c:1):1,d:3);((a:1,b:1):3,(c:1,d:2):1);")
    species_of = {tip: tip for tip in "abcd"}
    assert clades(rooted_alike([usual, usual, stray], species_of)[2]) == clades(usual)
    assert rooted_alike([usual, stray], species_of) == [usual, stray]
