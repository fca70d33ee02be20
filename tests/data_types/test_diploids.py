import numpy as np

from msnc.data.diploids import has_many_codes, randomly_phased, split_diploids
from msnc.data.loci import IUPAC, Loci, Locus


def loci_of(**rows):
    locus = Locus("one", tuple(rows), [[IUPAC.index(x) for x in row] for row in rows.values()])
    return Loci((locus,), tuple(name.upper() for name in rows), {x: x.upper() for x in rows})


def test_only_two_base_codes_of_unphased_species_are_heterozygotes():
    data = loci_of(a="ARNB", b="YRAA", c="WAAA")
    split = split_diploids(data, {"A", "C"})
    (locus,) = split.loci.loci
    assert locus.individuals == ("a.1", "a.2", "b", "c.1", "c.2")
    assert [split.loci.species_of[name] for name in locus.individuals] == list("AABCC")
    assert np.array_equal(locus.states, data.loci[0].states[[0, 0, 1, 2, 2]])
    assert split.partner[0].tolist() == [1, 0, 2, 4, 3]
    assert np.argwhere(split.heterozygous[0]).tolist() == [[0, 1], [1, 1], [3, 0], [4, 0]]


def test_phased_data_stay_as_they_are():
    data = loci_of(a="ARNB", b="YRAA")
    assert randomly_phased(split_diploids(data, ())) == data


def test_a_random_phase_deals_both_bases_either_way():
    data = loci_of(a="KMRSWY" * 50, b="R" * 300)
    first, second, other = randomly_phased(split_diploids(data, {"A"})).loci[0].states
    assert np.array_equal([first | second, other], data.loci[0].states)
    assert (np.bitwise_count([first, second]) == 1).all()
    assert 110 < (first < second).sum() < 190


def test_codes_are_many_beside_the_variation():
    assert has_many_codes(few := loci_of(a="R" * 6 + "A" * 200, b="A" * 206))
    assert not has_many_codes(few, beside={"A"})
    assert not has_many_codes(loci_of(a="R" * 6 + "A" * 200, b="C" * 206))
