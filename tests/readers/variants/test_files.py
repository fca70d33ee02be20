import gzip
import json
import os
import re
import sys

import numpy as np
import pytest

import msnc
from msnc import InputError
from msnc.config import load_config
from msnc.data.loci import IUPAC
from msnc.methods import bayes
from msnc.readers.variants import about_gaps
from msnc.readers.variants.records import Records
from msnc.scoring import score_alignments

NETWORK = msnc.Network.from_newick("((A:0.01,B:0.01):0.01,C:0.02);")
SITES = 60


@pytest.fixture(scope="module")
def simulated():
    return msnc.simulate(NETWORK, theta=0.02, loci=6, sites=SITES, individuals=2, seed=1)


@pytest.fixture
def genome(simulated, vcf, write):
    """The simulated loci, with spacers between; a species' two sequences are one diploid."""

    def genome(mark, header=""):
        records, reference = [], ""
        for locus in simulated.loci.loci:
            for column in locus.states.T:
                alleles = list(dict.fromkeys(IUPAC[state] for state in column[::-1]))
                reference += alleles[0]
                pairs = np.reshape([alleles.index(IUPAC[state]) for state in column], (-1, 2))
                calls = " ".join(
                    f"{a}{mark}{b}" for a, b in (pairs if mark == "|" else np.sort(pairs))
                )
                if alleles[1:]:
                    records.append(
                        f"{len(reference)} {alleles[0]} {','.join(alleles[1:])} . . GT {calls}"
                    )
            reference += "N" * 40
        return {
            "variants": vcf(*records, samples="A B C", header=header),
            "reference": write("simulated.fa", f">chr with a title\n{reference.lower()}\n"),
            "windows": {"length": SITES, "every": SITES + 40},
        }

    return genome


def packed(pysam, path, form):
    if form == "gzip":
        path.write_bytes(gzip.compress(path.read_bytes()))
    elif form in ("tbi", "csi"):
        return path.parent / pysam.tabix_index(str(path), preset="vcf", csi=form == "csi")
    elif form.startswith("bcf"):
        from pysam import bcftools

        bcftools.view("-Ob", "-o", str(path.with_suffix(".bcf")), str(path), catch_stdout=False)
        path = path.with_suffix(".bcf")
        if form == "bcf with index":
            bcftools.index(str(path))
    return path


def test_phased_variants_have_the_likelihood_of_their_alignments(simulated, genome, read):
    keys = genome("|")
    data, truth = read(keys.pop("variants"), **keys), simulated.loci
    names = dict(zip(truth.loci[0].individuals, data.loci[0].individuals, strict=True))
    trees = [re.sub(r"[A-C]\w*", lambda tip: names[tip[0]], x) for x in simulated.gene_trees]
    expected = score_alignments(
        truth, simulated.gene_trees, kappa=3, frequencies=[0.1, 0.2, 0.3, 0.4]
    )
    found = score_alignments(data, trees, kappa=3, frequencies=[0.1, 0.2, 0.3, 0.4])
    assert found == pytest.approx(expected, rel=1e-12)


def test_unphased_variants_give_the_sampler_what_alignments_with_codes_do(simulated, genome, write):
    text = ""
    for locus in simulated.loci.loci:
        codes = np.bitwise_or.reduce(locus.states.reshape(3, 2, -1), axis=1)
        rows = ("".join(IUPAC[state] for state in row) for row in codes)
        text += f"3 {SITES}\n" + "".join(f"{x} {row}\n" for x, row in zip("ABC", rows, strict=True))
    aligned = {"alignments": write("codes.phy", text), "unphased": True}
    expected, found = (bayes.prepare(load_config({"data": x})) for x in (aligned, genome("/")))
    assert found.config.data.unphased == ("A", "B", "C")
    assert (found.config.model, found.config.prior) == (
        expected.config.model,
        expected.config.prior,
    )
    assert sum(map(np.sum, found.diploids.heterozygous)) > 0
    for own, other in zip(found.diploids[1:], expected.diploids[1:], strict=True):
        assert np.array_equal(own, other)
    for own, other in zip(found.sampled.loci, expected.sampled.loci, strict=True):
        assert own.individuals == other.individuals
        assert np.array_equal(own.states, other.states)


@pytest.mark.parametrize("form", ["gzip", "tbi", "csi", "bcf", "bcf with index"])
@pytest.mark.parametrize("keys", [{}, {"reference": None, "loci": {"count": 3}, "exclude": "B"}])
def test_every_form_gives_the_same_loci(genome, read, pysam, monkeypatch, form, keys):
    keys = genome("|", "##contig=<ID=chr>" * ("bcf" in form)) | keys
    path = keys.pop("variants")
    expected = read(path, **keys)
    if form in ("tbi", "csi", "bcf with index"):
        monkeypatch.delattr(Records, "_advance")
    assert read(packed(pysam, path, form), **keys) == expected


def test_line_ends_do_not_matter(vcf, read, write):
    path = vcf("2 C T . . GT 0 1")
    assert read(write("y.vcf", path.read_text().replace("\n", "\r\n") + "\r\n \n")) == read(path)


def test_an_index_that_is_old_or_broken_is_not_used(genome, read, pysam, caplog):
    keys = genome("|")
    path = packed(pysam, keys.pop("variants"), "tbi")
    expected, index = read(path, **keys), path.with_suffix(".gz.tbi")
    index.write_text("broken")
    assert read(path, **keys) == expected
    os.utime(index, (1, 1))
    assert read(path, **keys) == expected
    assert "cannot be used" in caplog.text
    assert "is older than its file" in caplog.text


@pytest.mark.parametrize("form", ["plain", "gzip", "bgzip"])
def test_nothing_is_written_beside_the_reference(vcf, read, write, pysam, letters, form):
    path, text = vcf("2 C T . . GT 0 1"), b">chr\nACGTR\nNGTAC\n"
    reference = write("own/genome", gzip.compress(text) if form == "gzip" else text)
    if form == "bgzip":
        pysam.tabix_compress(str(write("plain", text)), str(reference), force=True)
    assert letters(read(path, reference=reference).loci[0])["b"] == "ATGTNNGTAC"
    assert os.listdir(reference.parent) == ["genome"]


def test_regions_keep_their_order_and_names(vcf, read, write, letters):
    path = vcf("9 ACGG A . . GT 0 1", "21 T G . . GT 0 1")
    data = read(path, regions=write("a.bed", "chr\t20\t23\tlate\nchr\t10\t14\tearly\n"))
    assert [(x.name, letters(x)["b"]) for x in data.loci] == [("late", "GTT"), ("early", "NNGG")]
    data = read(path, regions=write("b.bed", "chr\t0\t3\tgene\nchr\t3\t4\tgene\n"))
    assert [x.name for x in data.loci] == ["chr:1-3", "chr:4-4"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chr 0 5\nchr 4 9", "line 2: chr:5-9 overlaps chr:1-5 of line 1"),
        ("chr 5 5", "line 1: the end, 5, is not beyond the start"),
        ("chr 0 5\nchr 1e1 20", "line 2: expected BED"),
        ("chr 20 31", "line 1: chr:21-31 goes beyond the end of chr, at 30"),
        ("1 0 5", r"none of its sequences \(1\) is among those of the variants \(chr\)"),
        ("chr 0 2000000", "more sites in a locus than the limit"),
        ("# nothing", "has no intervals"),
    ],
)
def test_bad_regions(vcf, read, write, text, message):
    with pytest.raises(InputError, match=message):
        read(vcf("2 C T . . GT 0 1"), regions=write("a.bed", text))


def test_windows_cover_the_sequences_that_were_called(vcf, read):
    lengths = {"long": 25, "short": 8, "uncalled": 500}
    header = " ".join(f"##contig=<ID={name},length={n}>" for name, n in lengths.items())
    path = vcf("long:2 C T . . GT 0 1", "open:15 C T . . GT 0 1", header=header)
    windows = {"length": 8, "every": 10}
    names = [x.name for x in read(path, reference=None, windows=windows).loci]
    assert names == ["long:1-8", "long:11-18", "long:21-25", "short:1-8", "open:1-8", "open:11-18"]
    data = read(path, reference=None, windows=windows | {"min_records": 1})
    assert [x.name for x in data.loci] == ["long:1-8", "open:11-18"]


def test_loci_without_records_are_doubted_only_if_chance_cannot_explain_them():
    rng = np.random.default_rng(1)
    assert not any(about_gaps((rng.geometric(1 / mean, 500) - 1).tolist()) for mean in (1.5, 5, 30))
    assert "50 of the 200 loci have no record" in about_gaps([0] * 50 + [20] * 150)[0]


def test_windows_that_miss_all_records_do_not_pass_in_silence(vcf, read):
    path = vcf("25 T A . . GT 0 1")
    assert "None of the 1 loci has a record" in read(path).cautions[1]
    with pytest.raises(InputError, match=r"x\.vcf: none of the 1 loci .* lower data.windows.every"):
        read(path, windows={"length": 10, "min_records": 1})


def test_spaces_around_the_name_of_a_sample_do_not_count(vcf, read):
    path = vcf("2 C T . . GT 0 1 1", samples="a b c")
    path.write_text(path.read_text().replace("\ta\tb", "\ta \t b"))
    assert read(path, exclude=["c"]).species == ("a", "b")


def test_a_file_for_each_chromosome(vcf, read):
    first = vcf("1:2 C T . . GT 0 1", name="by/1.vcf")
    vcf("2:2 C T . . GT 1 0", name="by/2.vcf", samples="b a")
    data = read(first.parent, reference=None)
    assert [(x.name, x.individuals) for x in data.loci] == [
        ("1:1-10", ("a", "b")),
        ("2:1-10", ("b", "a")),
    ]
    vcf("2:9 C T . . GT 1 0", name="by/3.vcf")
    with pytest.raises(InputError, match=r"3.vcf: 2 is in .*2.vcf too"):
        read(first.parent, reference=None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.replace(b"chr\t3", b"chr\t1"), "record 2: chr:1 comes after 2; sort"),
        (
            lambda x: x.replace(b"chr\t3", b"other\t3"),
            "record 3: the records of chr are not together",
        ),
        (lambda x: x.replace(b"\tb\n", b"\ta\n"), "line 4: more than one sample is called a"),
        (lambda x: x.replace(b"\t", b" "), "line 4: expected #CHROM, POS"),
        (lambda x: x.partition(b"\n")[2], "the first line must be like ##fileformat"),
        (lambda x: x.partition(b"chr\t2")[0], "there are no records"),
        (lambda x: x.partition(b"\tFORMAT")[0] + b"\n", "has no samples"),
        (lambda x: x + x, "line 8: a header stands among the records"),
        (lambda x: b"\xef\xbb\xbf" + x, "without a byte-order mark"),
        (lambda x: x.decode().encode("utf-16"), "must be UTF-8"),
        (lambda x: x.replace(b"\nchr\t", b"\n\xb4chr\t"), "the text is not UTF-8"),
        (lambda x: gzip.compress(x)[:-12], "damaged or truncated"),
        (lambda x: b">a\nACGT\n", "looks like a FASTA alignment"),
        (lambda x: x.replace(b"chr\t3", b"\nchr\t3"), "line 6: a blank line stands among"),
        (lambda x: x.replace(b"chr\t3", b"c\xef\t3"), "line 6: the text is not UTF-8"),
        (lambda x: x.replace(b"GT\t0", b"AU\t"), "line 5: the column of a sample is empty"),
        (
            lambda x: x.replace(b".\tGT", b"snp_columns=7\tGT"),
            "at chr:2: these haplotypes of Stacks",
        ),
        (lambda x: b"", "the file is empty"),
    ],
)
def test_bad_files(vcf, read, change, message):
    path = vcf("2 C T . . GT 0 1", "3 G T . . GT 0 1", "4 T A . . GT 0 1")
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        read(path, reference=None)


def test_too_many_bases_are_refused_with_a_remedy(vcf, read, monkeypatch):
    monkeypatch.setattr("msnc.readers.variants.cutting._MOST_BASES", 80)
    path, windows = vcf("2 C T . . GT 0 1"), {"length": 10, "every": 10}
    with pytest.raises(InputError, match=r"set data\.loci\.count"):
        read(path, windows=windows)
    assert len(read(path, windows=windows, loci={"count": 2}).loci) == 2


def test_the_extra_is_named(vcf, read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pysam", None)
    with pytest.raises(InputError, match=r"msnc\[vcf\]"):
        read(vcf("2 C T . . GT 0 1"))


@pytest.mark.parametrize("method", ["mpl", "distance"])
def test_a_run_records_what_it_used_and_assumed(genome, tmp_path, method):
    pytest.importorskip("veryfasttree")
    data = genome("|") | {"loci": {"count": 4}, "outgroup": "C"}
    config = {"method": method, "data": data, "model": {"max_reticulations": 0}, "seed": 7}
    folder = msnc.run(config, output=tmp_path / "out").folder
    summary = json.loads((folder / "summary.json").read_text())
    used, stored = summary["provenance"]["used"], load_config(folder / "config.yaml")
    assert used["individuals"] == {name: [f"{name}.1", f"{name}.2"] for name in "ABC"}
    assert used["loci"] == [x.name for x in msnc.readers.read_loci(stored.data).loci]
    assert (len(used["loci"]), stored.data.loci.seed) == (4, 7)
    assert any("taken as invariant" in text for text in summary["warnings"])
    assert {x["key"] for x in summary["provenance"]["inputs"]} == {
        "data.variants",
        "data.reference",
    }
