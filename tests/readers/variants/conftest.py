import pytest

from msnc.config import load_config
from msnc.data.loci import IUPAC
from msnc.readers import read_loci

GENOME = "ACGTACGTACGGGGGCCCCCTTTTTAAAAA"


@pytest.fixture(autouse=True)
def pysam():
    return pytest.importorskip("pysam")


@pytest.fixture
def vcf(write):
    """Records are ``POS REF ALT FILTER INFO FORMAT calls``, perhaps with ``CHROM:`` before."""

    def vcf(*records, samples="a b", name="x.vcf", header=""):
        lines = ["##fileformat=VCFv4.2", '##INFO=<ID=END,Number=1,Type=Integer,Description="">']
        lines += ['##FORMAT=<ID=GT,Number=1,Type=String,Description="">', *header.split()]
        lines.append(f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}".replace(" ", "\t"))
        for record in records:
            place, ref, alt, *rest = record.split()
            contig, _, position = place.rpartition(":")
            lines.append("\t".join([contig or "chr", position, ".", ref, alt, ".", *rest]))
        return write(name, "\n".join(lines) + "\n")

    return vcf


@pytest.fixture
def read(write):
    """By default, the first ten sites of GENOME are the one locus."""

    def read(path, **keys):
        defaults = {"variants": path, "reference": write("genome.fa", f">chr\n{GENOME}\n")}
        if "regions" not in keys:
            defaults["windows"] = {"length": 10}
        return read_loci(load_config({"data": defaults | keys}).data)

    return read


@pytest.fixture
def letters():
    def letters(locus):
        rows = zip(locus.individuals, locus.states, strict=True)
        return {name: "".join(IUPAC[state] for state in row) for name, row in rows}

    return letters
