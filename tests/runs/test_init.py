from pathlib import Path

import pytest

from msnc.config import load_config
from msnc.methods.start import read_start
from msnc.readers import read_gene_trees, read_loci

SEQUENCES = "#NEXUS\nbegin data; matrix\n[x, 2]\na AC\nb AG\nc TG\nd TT\n; end;\n"


@pytest.fixture
def init(msnc, write):
    """Returns the config, saved elsewhere than its data, and the options said to be left out."""

    def init(*arguments):
        status, out, err = msnc("init", *arguments)
        assert status == 0, err
        lost = [line[4:].partition(": ")[0] for line in out.split("\n") if line.startswith("#   ")]
        return load_config(write("elsewhere/config.yaml", out)), lost

    return init


@pytest.mark.parametrize(
    "names",
    [
        ["alignments/fasta"],
        ["alignments/fasta/*.fa*"],
        ["alignments/charsets.nex", "networks/reference.nwk"],
        ["alignments/partitions.txt", "alignments/wrapped.phy"],
        ["alignments/bpp.imap.txt", "networks/bpp-control.txt", "alignments/bpp.txt"],
        ["alignments/phylonet.nex"],
        ["gene-trees/iqtree.treefile", "networks/snaq.out"],
        ["gene-trees/phylonet.nex"],
    ],
)
def test_files_get_their_roles(init, dialects, names):
    config, _ = init(*(dialects / name for name in names), "--outgroup", "Ert")
    has_trees = names[0].startswith("gene-trees")
    data = (read_gene_trees if has_trees else read_loci)(config.data)
    assert (len(data.loci), data.species) == (3, ("Avo", "Bex", "Cyl", "Dov", "Ert"))
    assert config.method == (
        "mpl" if "phylonet" in names[0] and has_trees else "ml" if has_trees else "bayes"
    )
    assert bool(read_start(config, data.species)) == any("networks" in name for name in names)


def test_what_must_still_be_supplied_is_said(msnc, dialects, write):
    for path, cause in (
        (write("x.nwk", "(a,b,c);(a,c,b);"), "outgroup"),
        (write("x.ctl", "seqfile = absent.txt"), "absent.txt"),
    ):
        status, out, err = msnc("init", path)
        assert status == 0
        assert "# Before this can run" in out
        assert cause in err


@pytest.mark.parametrize(
    "text",
    [
        "name,a1,b1,c1\na1,0,1,2\nb1,1,0,2\nc1,2,2,0\n",
        'My times\n"";"a1";"b1";"c1"\n"a1";0;1,5;2\n"b1";1,5;0;2\n"c1";2;2;0\n',
        "a1\nb1\t1e-2\nc1\t0.02\t0.02\n",
    ],
)
def test_a_matrix_needs_no_count_at_its_top(init, write, text):
    matrix, names = write("x.csv", text), write("map.txt", "a1 1\nb1 2\nc1 3\n")
    assert init(matrix)[0].method == "distance"
    data = init(names, matrix)[0].data
    assert (data.distances, data.species_map) == (matrix, names)


def test_astrals_bootstrap_is_no_gene_trees(init, write, caplog):
    replicates = "(o,(b,(a,c)0.6:0.1)); \n" * 3
    astral = write("astral.tre", f"{replicates}(o,(b,(a,c)100.0)); \n(o,(c,(a,b)0.0:0.4)); \n")
    config, _ = init(write("genes.tre", "(((a,b),c),o);\n" * 4), astral, "--outgroup", "o")
    data = read_gene_trees(config.data)
    assert (len(data.loci), read_start(config, data.species).topology) == (4, "(((a,b),c),o);")
    read_gene_trees(config.data.model_copy(update={"gene_trees": (astral,)}))
    assert "looks like ASTRAL's bootstrap" in caplog.text


def test_translated_settings_are_tried_on_the_data(msnc, write):
    text = "#NEXUS\nbegin trees; tree g = ((a:1,b:2):1,c:2); end;\n"
    _, out, _ = msnc("init", write("x.nex", f"{text}begin phylonet; InferNetwork_ML (g) 0 -bl;"))
    assert "# Before this can run" in out
    assert "ultrametric" in out
    assert "search.branch_lengths only" in " ".join(out.replace("#", "").split())


def test_bpp(init, dialects):
    config, lost = init(dialects / "settings/bpp.ctl")
    data, model, prior = read_loci(config.data), config.model, config.prior
    assert (config.seed, config.output.name, len(data.loci)) == (5, "first-msnc", 2)
    assert config.network.fixed_topology
    assert read_start(config, data.species).topology == "(((Avo,(Bex)#H1),((#H1,Cyl),Dov)),Ert);"
    assert (model.theta, model.substitution, model.rate_categories) == ("per-branch", "HKY", 5)
    assert model.frequencies == (0.25,) * 4
    assert list(map(str, (prior.theta, prior.root_height, prior.gamma, prior.alpha))) == [
        "InverseGamma(concentration=3, rate=0.04)",
        "Gamma(concentration=2, rate=50)",
        "Beta(concentration1=2, concentration0=2)",
        "Gamma(concentration=2, rate=3)",
    ]
    assert {option.partition("=")[0].strip() for option in lost} >= {
        *("tau-parent", "cleandata", "burnin", "traitfile")
    }
    assert config.data.unphased == ("Avo",)
    assert (model.clock, model.outliers) == ("strict", "none")


def test_bpp_phase_needs_a_digit_for_each_species(msnc, dialects, write):
    text = (dialects / "settings/bpp.ctl").read_text().replace("1 0 0 0 0", "1 0")
    status, _, err = msnc("init", write("x.ctl", text))
    assert status == 2
    assert "line 9: phase: expected 0 or 1 for each of the 5 species" in err


@pytest.mark.parametrize(
    ("a", "b", "unphased"),
    [
        ("RYRYRY", "ACKMSW", True),
        ("RYRYRY", "ACACAC", ("a",)),
        ("RYRYRY", "RYRBDH", ("a",)),
        ("RCACAC", "ACACAT", False),
    ],
)
def test_codes_that_look_like_heterozygotes_are_read_so(init, write, a, b, unphased):
    config, _ = init(write("x.fa", f">a\n{a}{'ACGT' * 9}\n>b\n{b}{'ACGT' * 9}\n"))
    assert config.data.unphased == unphased
    assert set(config.model.choices.values()) == {"auto"}


def test_bpp_species_tree_search(init, dialects, write):
    write("scalars", "1 0.75\n0.25")
    text = f"seqfile = {dialects / 'alignments/reference.phy'}\nspeciestree = 1\nusedata = 0\n"
    text += "heredity = 2 scalars\nspecies&tree = 5\n((((Avo,Bex),Cyl),Dov),Ert);"
    config, _ = init(write("x.ctl", text))
    assert (config.model.max_reticulations, config.network.fixed_topology) == (0, False)
    assert (config.model.ploidy, config.mcmc.prior_only) == ((1, 0.75, 0.25), True)


def test_a_start_network_that_is_given_comes_before_that_of_the_settings(init, dialects, write):
    start = write("start.nwk", "((((Avo,Bex),Cyl),Dov),Ert);")
    assert init(dialects / "settings/bpp.ctl", start)[0].network.start == str(start)


def test_paths_with_decomposed_accents_are_found_again(init, write):
    path = write("donne\u0301es/é.fa", ">a\nA\n>b\nC")
    assert init(path)[0].data.alignments[0].samefile(path)


def test_mcmc_seq(init, write):
    command = "MCMC_SEQ -cl 9 -mc3 (2,4) -mr 1 -varyps -murate -tm <A:a,b; NO:c; 001:d>"
    command += " -gtr (0.1,0.2,0.3,0.4,1,2,3,4,5,6) -diploid (A) -new -dir runs/12:30"
    config, lost = init(write("x.nex", f"{SEQUENCES}begin phylonet; {command}; end;"))
    assert lost == ["-cl 9", "-mc3 (2,4)", "-new"]
    assert config.data.unphased == ("A",)
    assert config.data.species_map == {"A": ("a", "b"), "NO": ("c",), "001": ("d",)}
    assert config.output.parts[-3:] == ("runs", "12:30", "results")
    model = config.model
    assert (model.max_reticulations, model.theta, model.locus_rates) == (1, "per-branch", "gamma")
    assert (model.frequencies, model.exchangeabilities) == (
        (0.1, 0.2, 0.3, 0.4),
        (1, 2, 3, 4, 5, 6),
    )


def test_mcmc_seq_leaves_out_unmapped_sequences(init, write, caplog):
    config, _ = init(write("x.nex", f"{SEQUENCES}begin phylonet; MCMC_SEQ -tm <A:a; B:b>; end;"))
    assert read_loci(config.data).species_of == {"a": "A", "b": "B"}
    assert "does not map are left out: c, d" in caplog.text


def test_mcmc_gt(init, dialects):
    config, lost = init(dialects / "settings/mcmc-gt.nex")
    assert (config.method, config.seed, config.model.max_reticulations) == ("bayes", 3, 2)
    assert str(config.prior.reticulations) == "Poisson(rate=0.5)"
    assert config.network.start == "((A,(B)#H1:::0.6),(#H1:::0.4,C));"
    assert lost == ["the command calgtprob", "-cl 1000", "-tp (1.0, 2.0)"]


def test_infer_network(init, dialects, write):
    text = (dialects / "settings/mcmc-gt.nex").read_text().partition("MCMC_GT")[0]
    command = "InferNetwork_ML (all) 1 -a <A:a;B:b;C:c> -b 50 -h {B} -s first -pl 2 -rs 4"
    config, lost = init(write("x.nex", f"{text}{command} -x 7 -n 2 -o;"))
    assert (config.search.restarts, config.search.top) == (7, 2)
    assert (config.method, config.model.max_reticulations, config.seed) == ("ml", 1, 4)
    assert (config.data.collapse_below, config.network.hybrids) == (50, ("B",))
    assert (config.search.selection, config.cluster.workers, lost) == ("none", 2, ["-o"])


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([], "give either"),
        (["a A\nb B"], "no alignments or gene trees"),
        ([">a\nMKLVFEQP\n>b\nMKLIFEQP"], "protein"),
        ([">a\nA\n>b\nC", "a A\nb B", "a X\nb Y"], "give only one"),
        (["seqfile = x\nthetaprior = gamma two 1"], "line 2: thetaprior: expected a number"),
        ([f"{SEQUENCES}begin phylonet; MCMC_SEQ -mr;"], "-mr needs a value"),
        ([f"{SEQUENCES}begin phylonet; MCMC_SEQ -tm <A:a; B:bb>;"], "lacks 3 name"),
    ],
)
def test_errors(msnc, write, texts, message):
    status, out, err = msnc("init", *(write(f"f{i}", text) for i, text in enumerate(texts)))
    assert (status, out) == (2, "")
    assert message in err


def test_reference_inputs(init, shared):
    paths = sorted((shared / "reference").glob("*-inputs/*"))
    assert paths
    for path in paths:
        config, _ = init(path)
        data = (read_loci if config.data.alignments else read_gene_trees)(config.data)
        assert bool(read_start(config, data.species)) == (path.suffix == ".ctl")


def test_example(msnc, tmp_path):
    assert msnc("init", "--example", tmp_path / "new")[0] == 0
    loci = read_loci(load_config(tmp_path / "new/config.yaml").data)
    kept = Path(__file__).parents[2] / "configs/quickstart"
    assert (len(loci.loci), loci.species) == (60, ("Alba", "Hybrida", "Outgroup", "Rubra"))
    truth = "true-network.nwk"
    assert (tmp_path / "new" / truth).read_text() == (kept / truth).read_text()
    assert msnc("init", "--example", tmp_path / "new")[0] == 2
