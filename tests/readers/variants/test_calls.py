import pytest

from msnc import InputError

AS_REFERENCE = "ACGTACGTAC"


@pytest.mark.parametrize(
    ("records", "first", "second"),
    [
        (["2 C T PASS . GT 0|1"], AS_REFERENCE, "ATGTACGTAC"),
        (["2 c t,a . . GT 2|1"], "AAGTACGTAC", "ATGTACGTAC"),
        (["2 C T . . GT 0|1", "2 C A . . GT 1|0"], "AAGTACGTAC", "ATGTACGTAC"),
        (["2 C T . . GT .|1", "2 C A . . GT 1|."], "AAGTACGTAC", "ATGTACGTAC"),
        (["2 C T . . GT 1|1", "2 C A . . GT 1|0"], "ANGTACGTAC", "ATGTACGTAC"),
        (["2 C T . . GT 1|.", "2 C A . . GT 1|."], "ANGTACGTAC", "ANGTACGTAC"),
        (["2 CGT TGA . . GT 1|0"], "ATGAACGTAC", AS_REFERENCE),
        (["2 CGT C . . GT 1|0"], "ACNNACGTAC", AS_REFERENCE),
        (["2 C CTTT . . GT 1|0"], AS_REFERENCE, AS_REFERENCE),
        (["2 CG CTTG,TG . . GT 1|2"], AS_REFERENCE, "ATGTACGTAC"),
        (["2 CGT C . . GT 1|0", "3 G A,* . . GT 2|1"], "ACNNACGTAC", "ACATACGTAC"),
        (["9 ACGG A . . GT 0|1"], AS_REFERENCE, "ACGTACGTAN"),
        (["2 C <DEL> . END=5 GT 0|1"], AS_REFERENCE, "ANNNNCGTAC"),
        (["2 C T . . GT .|1"], "ANGTACGTAC", "ATGTACGTAC"),
        (["2 C T LowQual . GT 0|1", "5 A C . . GT 0|0"], "ANGTACGTAC", "ANGTACGTAC"),
        (["2 C T . . GT:DP 0|0:0", "5 A C . . GT:DP 0|1:9"], "ANGTACGTAC", "ANGTCCGTAC"),
        (["2 C T . . GT:FT 1|1:q20", "5 A C . . GT:FT 0|1:PASS"], "ANGTACGTAC", "ANGTCCGTAC"),
        (["2 C T . . GT:PS 1|0:2", "3 G T . . GT 1/1"], "ATTTACGTAC", "ACTTACGTAC"),
    ],
)
def test_haplotypes(vcf, read, letters, records, first, second):
    data = read(vcf(*(f"{record} 0|0" for record in records)))
    found = letters(data.loci[0])
    assert (found["a.1"], found["a.2"], data.unphased) == (first, second, ())


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (["2 C T . . GT 0/1", "3 G A . . GT 1/1"], "AYATACGTAC"),
        (["2 C T . . GT 0|1", "3 G A . . GT 0/1"], "AYRTACGTAC"),
        (["2 C T . . GT:PS 0|1:2", "3 G A . . GT:PS 1|0:3"], "AYRTACGTAC"),
        (["2 C T . . GT 0/1", "2 C A . . GT 0/1"], "AWGTACGTAC"),
        (["2 C T . . GT ./1", "3 G A . . GT ./."], "ANNTACGTAC"),
    ],
)
def test_genotypes_without_a_phase_become_codes(vcf, read, letters, records, expected):
    data = read(vcf(*(f"{record} 0|0" for record in records)))
    assert letters(data.loci[0]) == {"a": expected, "b.1": AS_REFERENCE, "b.2": AS_REFERENCE}
    assert (data.unphased, data.species_of) == (("a",), {"a": "a", "b.1": "b", "b.2": "b"})


def test_the_phase_can_be_ignored_and_haploids_stay_so(vcf, read, letters):
    data = read(vcf("2 C T . . GT 0|1 1"), unphased=True)
    assert letters(data.loci[0]) == {"a": "AYGTACGTAC", "b": "ATGTACGTAC"}
    assert data.unphased == ("a",)


def test_a_species_is_unphased_as_a_whole(vcf, read, caplog):
    path = vcf("2 C T . . GT 0|1 0/1 1 0|1", samples="a b c d")
    data = read(path, species_map={"A": ["a", "b", "c"], "D": ["d"]})
    assert (data.loci[0].individuals, data.unphased) == (("a", "b", "d.1", "d.2"), ("A",))
    assert "Haploid calls are left out where their species has unphased diploids: c" in caplog.text


def test_a_sample_may_be_haploid_on_one_chromosome(vcf, read):
    path = vcf("2 C T . . GT 0|1 0|1", "X:2 C T . . GT 1 0|1", "X:25 C T . . GT . 0|1")
    data = read(path, reference=None, windows={"length": 10, "every": 10})
    assert [len(locus.individuals) for locus in data.loci] == [4, 3, 3, 3]


def test_a_sample_without_any_call_is_absent_from_the_locus(vcf, read):
    path = vcf("2 C T . . GT ./. 0/1 1/1", "3 G T . . GT ./. 0/1 1/1", samples="a b c")
    assert read(path).species == ("b", "c")


def test_what_a_file_of_all_sites_does_not_list_is_missing(vcf, read, letters):
    records = [f"{at} {'ACGT'[at - 1]} . . . GT 0 {'.' if at == 2 else 0}" for at in (1, 2, 3, 4)]
    path = vcf(*records, "5 A G . . GT 0 1", "7 G <NON_REF> . END=9 GT 0 .")
    data = read(path)
    assert letters(data.loci[0]) == {"a": "ACGTANGTAN", "b": "ANGTGNNNNN"}
    assert data.cautions == ()
    assert letters(read(path, all_sites=False).loci[0])["a"] == AS_REFERENCE
    alone = letters(read(path, reference=None).loci[0])["a"]
    assert (alone[:7], alone.count("N")) == ("ACGTANG", 2)


def test_scattered_invariant_records_do_not_make_a_file_of_all_sites(vcf, read, letters):
    data = read(vcf("1 A . . . GT 0 0", "4 T . . . GT 0 0", "8 T A . . GT 0 1"))
    assert letters(data.loci[0])["a"] == AS_REFERENCE


def test_without_a_reference_only_the_variants_differ(vcf, read, letters):
    data = read(vcf("2 C T . . GT 0 1"), reference=None, windows={"length": 400})
    a, b = letters(data.loci[0]).values()
    assert (a[1], b[1], a[0] + a[2:], set(a)) == ("C", "T", b[0] + b[2:], set("ACGT"))
    assert "theta and all times in substitutions per site are too low" in data.cautions[0]


def test_what_the_mask_leaves_out_is_missing(vcf, read, write, letters):
    mask = write("mask.bed", "track name=x\nchr\t6\t8\nchr 0 3\nchr\t1\t2\nother\t0\t10\n")
    data = read(vcf("2 C T . . GT 0 1", "5 A T . . GT 0 1"), mask=mask)
    assert letters(data.loci[0]) == {"a": "ACGNNNGTNN", "b": "ATGNNNGTNN"}
    assert data.cautions == ()


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("2 C T . . GT 0/2 0/0", "x.vcf, at chr:2: a has allele 2, but ALT lists 1"),
        ("2 C T . . GT 0/0 0/0/1/1", "at chr:2: b has 4 alleles"),
        ("2 G T . . GT 0/1 0/0", "at chr:2: REF has G where data.reference has C"),
        ("2 - T . . GT 0/1 0/0", "at chr:2: REF must be bases"),
        ("2 C T . . DP 4 5", "at chr:2: .*genotypes GT are needed"),
        ("2 C T . . GT 0/1", "x.vcf, line 5: expected 11 columns between tabs, but found 10"),
        ("2 C T . . GT 0/1 A/T", "x.vcf, line 5: 'A/T' is not a genotype"),
        ("1,200 C T . . GT 0/1 0/0", "x.vcf, line 5: the position '1,200' is not a whole number"),
        ("31 C T . . GT 0/1 0/0", "chr has records beyond its length in data.reference, 30"),
        ("chr1:2 C T . . GT 0/1 0/0", "has no sequence 'chr1', .*did you mean 'chr'"),
    ],
)
def test_bad_records(vcf, read, record, message):
    with pytest.raises(InputError, match=message):
        read(vcf(record))
