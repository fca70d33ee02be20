import pytest

from msnc.inspection import Inspection
from msnc.readers import gene_trees_from

# B is nearer than A to C, as if it were the slower.
HYBRID = "(((A:0.01,(B:0.002)#H1:0.008::0.6):0.02,(#H1:0.002::0.4,C:0.004):0.026):0.02,O:0.05);"


def test_a_fast_species_is_named(drawn):
    found = Inspection(drawn(rates={"B": 2}))
    assert found.clock.rejects
    assert found.clock.reason.startswith("B has evolved 1.")
    assert not found.locus_rates.rejects


def test_loci_that_differ_in_rate_keep_the_clock(drawn):
    found = Inspection(drawn(shape=5))
    assert (found.locus_rates.rejects, found.clock.rejects) == (True, False)


@pytest.mark.parametrize(
    "options", [{"newick": HYBRID}, {"theta": 0.04}, {"thetas": {"root": 0.05}, "each": 2}]
)
def test_gene_flow_and_the_coalescent_pass_for_no_rates(drawn, options):
    found = Inspection(drawn(loci=400, **options))
    assert (found.locus_rates.rejects, found.clock.rejects) == (False, False)


@pytest.mark.parametrize(("length", "rejects"), [(1, False), (1.01, False), (1.5, True)])
def test_gene_trees_are_tested_by_their_lengths(length, rejects):
    trees = gene_trees_from([f"((A:{length},B:1):3,C:4);"] * 30)
    assert Inspection(trees).clock.rejects == rejects
