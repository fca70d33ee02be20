import pytest

from msnc import InputError, run
from msnc.readers import read_gene_trees

SEQUENCES = "begin data; matrix\n[x, 4]\na1 ACGT\na2 ARGT\nb AGGT\nc TGGY\n; end;"
MAP = "-tm <A:a1,a2; B:b; C:c>"
CLADE = "(((Avo,((Bex,Cyl))#H1),(#H1,Dov)),Ert);"
TREES = ["(((Avo,(Bex,Cyl)),Dov),Ert);", "((Avo,((Bex,Cyl),Dov)),Ert);"] * 2


@pytest.fixture
def phylonet(translated, write):
    def phylonet(command, trees=TREES, network=CLADE):
        data = "".join(f"tree g{i} = {tree}\n" for i, tree in enumerate(trees))
        data = SEQUENCES if command.startswith("MCMC_SEQ") else f"begin trees; {data} end;"
        text = f"#NEXUS\nbegin networks; network net = {network} end;\n{data}\n"
        return translated(write("x.nex", f"{text}begin phylonet; {command}; end;"))

    return phylonet


TWO_HYBRIDS = [
    f"({left},{right});"
    for left in ("((Avo,Bex),Cyl)", "(Avo,(Bex,Cyl))")
    for right in ("((Dov,Ert),Fum)", "(Dov,(Ert,Fum))")
] * 2


@pytest.mark.parametrize(
    ("options", "trees", "below"),
    [("2 -h {Bex}", TWO_HYBRIDS, {"Bex"}), ("1 -s net -h {Bex, Cyl}", TREES, {"Bex", "Cyl"})],
)
def test_only_the_known_hybrids_lie_below_reticulations(phylonet, options, trees, below):
    config, said = phylonet(f"InferNetwork_MPL (all) {options} -rs 1", trees)
    network = run(config.model_dump(exclude_unset=True)).network
    assert {network.cluster(node) for node in network.reticulations} == {frozenset(below)}
    assert "also requires that each does" in said if len(below) > 1 else not said


@pytest.mark.parametrize(
    ("method", "keys", "message"),
    [
        ("fastnet", {}, "needs method: ml or mpl"),
        ("mpl", {"possible_hybrids": "bex"}, "no species is called bex"),
        ("mpl", {"hybrids": "Avo"}, "lacks Avo, of network.hybrids"),
        ("ml", {"start": CLADE}, "lacks Cyl, below a reticulation of network.start"),
    ],
)
def test_possible_hybrids_must_suit_the_other_keys(tmp_path, method, keys, message):
    network = {"possible_hybrids": "Bex"} | keys
    with pytest.raises(InputError, match=message):
        run({"method": method, "data": {"gene_trees": TREES}, "network": network}, output=tmp_path)


@pytest.mark.parametrize(
    ("supports", "threshold", "polytomies"),
    [
        ((95, 40), 100, 0),
        ((95, 40), 99, 2),
        ((95, 40), 95, 1),
        ((95, 40), 0.7, 0),
        ((95, 0), 0.7, 1),
        ((0.95, 0.4), 1, 2),
        ((1.0, 0.4), 1, 1),
        ((0.57, 0.4), 0.57, 1),
        ((0.95, 0.4), 100, 0),
        ((0.95, 0.4), 70, 1),
    ],
)
def test_the_threshold_is_in_the_unit_of_the_support(phylonet, supports, threshold, polytomies):
    trees = [f"(((a:1,b:1):1:{support},c:2):1,d:3);" for support in supports]
    config, said = phylonet(f"InferNetwork_MPL (all) 1 -b {threshold}", trees)
    loci = read_gene_trees(config.data.model_copy(update={"rooting": "as-written"})).loci
    assert sum(len(locus.trees[0].children) == 2 for locus in loci) == polytomies
    assert ("would contract every branch" in said) == (threshold == 70)


def test_the_default_cap_of_mcmc_gt_is_not_changed_in_silence(phylonet):
    config, said = phylonet("MCMC_GT (all)")
    assert config.model.max_reticulations == 4
    assert "MCMC_GT allows 10 reticulations, but this config allows 4" in said
    assert not phylonet("MCMC_GT (all) -mr 2")[1]


@pytest.mark.parametrize(
    ("options", "unphased"),
    [
        (f"-diploid (a1, a2, c) {MAP}", ("A", "C")),
        (f"-diploid (a2, c) {MAP}", ("C",)),
        ("-diploid (a2, c)", ("a2", "c")),
    ],
)
def test_diploids_are_listed_by_sequence(phylonet, options, unphased):
    config, said = phylonet(f"MCMC_SEQ {options}")
    assert config.data.unphased == unphased
    assert ("only some sequences of A" in said) == (unphased == ("C",))


def test_theta_and_times_are_scaled_by_the_mutation_rate(phylonet):
    config, _ = phylonet(
        f"MCMC_SEQ {MAP} -fixps 2 -mu 0.01 -snet (net)", network="((A:1,B:1):1,C:2);"
    )
    assert (config.model.theta, config.network.start) == (0.02, "((A,B),C);")
    assert phylonet("MCMC_SEQ -varyps -fixps 0.02")[0].model.theta == "per-branch"


def test_cross_validation_and_the_bootstrap(phylonet):
    search = phylonet("MCMC_GT -sum (a, b); InferNetwork_ML_CV (all) 1 -cv 2")[0].search
    assert (search.selection, search.folds) == ("cross-validation", 2)
    for option, count in (("", 100), ("-sr 7", 7)):
        config, _ = phylonet(f"InferNetwork_ML_Bootstrap (all) 1 {option}")
        assert (config.method, config.search.bootstrap) == ("ml", count)
