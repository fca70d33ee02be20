"""From the files of other programs, through `msnc init`, to the data that a run would have."""

import pytest

from msnc.config import load_config
from msnc.likelihoods.timed_trees import timed_trees
from msnc.methods.registry import method_named
from msnc.runs.cautions import cautions

FOUR = "Avo Bex Cyl Dov"


@pytest.fixture
def command(msnc, dialects, monkeypatch):
    def command(line):
        folder, *words = line.split()
        monkeypatch.chdir(folder := dialects / "projects" / folder)
        return msnc(*(x for word in words for x in (folder.glob(word) if "*" in word else [word])))

    return command


@pytest.fixture
def prepared(command, write):
    """The problem, and the warnings of `init`."""

    def prepared(line):
        folder, _, arguments = line.partition(" ")
        status, out, err = command(f"{folder} init {arguments}")
        assert status == 0, err
        config = load_config(write("config.yaml", out))
        warnings = [line for line in err.split("\n") if line.startswith("warning")]
        return method_named(config.method).prepare(config), warnings

    return prepared


@pytest.mark.parametrize(
    ("line", "species", "sites", "warning"),
    [
        ("names-differ-per-locus loci", "avo_alba bex_nigra cyl_rubra dov_flava", [30, 24, 36], ""),
        ("mafft-R-prefix loci", FOUR, [30, 24, 36], ""),
        ("dsuite-xxx loci SETS.txt", "Avo Bex Cyl Outgroup", [30, 30], "left out: bad1, bad2"),
        ("stacks-popmap loci popmap.tsv", FOUR, [30, 30], ""),
        ("unnamed-formats ipyrad.loci", FOUR, [30, 24], ""),
        ("gphocs-as-distances seqs.gphocs", FOUR, [30, 24], ""),
        ("numeric-map loci.phy imap.txt", "1 2 3", [8, 8], ""),
        ("bpp-output-in-init run", FOUR, [30, 30], "no counterpart"),
        ("bpp-output-in-init run/*", FOUR, [30, 30], "no counterpart"),
        (
            "reversed-sequence loci",
            FOUR,
            [120] * 3,
            "Cyl is reverse-complemented; gene3: Bex is shifted",
        ),
    ],
)
def test_alignments(prepared, line, species, sites, warning):
    problem, warnings = prepared(line)
    data = problem.data
    assert (data.species, [locus.sites for locus in data.loci]) == (tuple(species.split()), sites)
    assert all(len(locus.individuals) == len(data.species_of) for locus in data.loci)
    assert len(data.species_of) == (5 if "dsuite" in line or "stacks" in line else 4)
    assert problem.config.data.outgroup == ("Outgroup" if "dsuite" in line else None)
    assert [warning in text for text in warnings] == [True] * bool(warning)


def test_a_vcf(prepared):
    pytest.importorskip("pysam")
    problem, (warning,) = prepared("vcf s.vcf pop.txt")
    assert [locus.name for locus in problem.data.loci] == ["chr1:1-5000", "chr1:5001-10000"]
    assert problem.config.data.unphased == ("A", "B", "C")
    assert "taken as invariant" in warning


@pytest.mark.parametrize(
    "folder", ["astral-annotated-as-gene-tree", "outgroup-ignored-for-astral-tree"]
)
def test_astrals_tree_is_the_start(prepared, folder):
    problem, warnings = prepared(f"{folder} genes.tre astral.tre --outgroup Ert")
    assert (len(problem.data.loci), warnings) == (3, [])
    assert problem.start.topology == "((((Avo,Bex),Cyl),Dov),Ert);"
    problem, _ = prepared(f"{folder} genes.tre astral.tre --outgroup Ert --exclude Bex,Dov")
    assert problem.start.topology == "((Avo,Cyl),Ert);"


@pytest.mark.parametrize("options", ["--outgroup OutA,OutB", "--outgroup OutB --outgroup OutA"])
def test_each_tree_is_rooted_on_the_outgroups_that_it_has(prepared, options):
    problem, (warning,) = prepared(f"two-outgroups genes.tre {options}")
    assert (len(problem.data.loci), len(problem.data.species)) == (6, 5)
    assert warning.endswith("genes.tre, line 6")
    sides = [
        {tree.tips[at] for at in tree.tips_below()[child].nonzero()[0]}
        for tree in problem.data.trees
        for child in tree.children[-1]
    ]
    expected = [{"OutA", "OutB"}, {"OutA"}, {"OutB"}, {"OutB"}, {"OutB"}]
    assert [side for side in sides if side <= {"OutA", "OutB"}][:5] == expected


def test_outgroups_that_are_a_clade(dialects, caplog):
    config = load_config(dialects / "projects/clade-outgroup/c.yaml")
    for tree in method_named("bayes").prepare(config).data.trees:
        sides = tree.tips_below()[list(tree.children[-1])]
        assert [tip.startswith("o") for tip in tree.tips] in sides.astype(bool).tolist()
    assert "outgroup" not in caplog.text


def test_arbitrary_roots_are_doubted_and_then_moved(prepared, dialects):
    problem = method_named("ml").prepare(load_config(dialects / "projects/arbitrary-roots/c.yaml"))
    assert "their roots disagree: 100%" in cautions(problem)[0]
    problem, warnings = prepared("arbitrary-roots t.nwk --outgroup D")
    assert (problem.config.data.rooting, warnings, cautions(problem)) == ("outgroup", [], [])
    assert all(tree.tips.index("D") in tree.children[-1] for tree in problem.data.trees)


@pytest.mark.parametrize(
    "line",
    [
        "unnamed-formats snaq-cf.csv",
        "arbitrary-roots t.nwk",
        "outgroup-ignored-for-astral-tree *.tre",
    ],
)
def test_data_without_roots_get_quartets(prepared, line):
    problem, warnings = prepared(line)
    assert problem.config.method == "quartets"
    assert not any("Before this can run" in text for text in warnings)


def test_lengths_that_were_rounded_and_doubled(prepared):
    problem, _ = prepared("ultrametric-rounding phylonet.nex")
    heights = [max(tree.heights) for tree in timed_trees(problem.data, None)]
    assert heights == pytest.approx([7.628, 8.286, 7.728])


def test_heterozygotes_are_counted(dialects):
    problem = method_named("bayes").prepare(load_config(dialects / "projects/heterozygotes/c.yaml"))
    (text,) = cautions(problem)
    assert text.startswith("12 of 80 bases are two-base codes")
    assert text.endswith("set data.unphased: true.")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("unnamed-formats init Resolved_Gene_Trees.txt", "no name is in two loci"),
        ("unnamed-formats init Resolved_Gene_Trees", "as OrthoFinder's do, give a species map"),
        ("unnamed-formats init hyde-data.txt hyde-map.txt", "add the line '4 40' at the top"),
        ("bpp-output-in-init init run/out.compressed-aln.phy", "site patterns that BPP writes"),
        ("subset check c.yaml", "set data.exclude: [d, e]"),
        ("vcf check c.yaml", "such a file belongs under data.variants"),
    ],
)
def test_refusals_show_the_way_forward(command, line, message):
    status, _, err = command(line)
    assert status == 2
    assert message in err
