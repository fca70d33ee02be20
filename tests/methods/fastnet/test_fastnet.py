import pytest

import msnc
from msnc._util.errors import InputError
from msnc.network import Network
from msnc.network.major_tree import major_tree
from scripts.studies.random_networks import true_gene_trees

TRUTH = Network.from_newick(
    "(((((A:1,(B:1)#H1:0::0.6):1,C:2):1,D:3):2,(((#H1:0::0.4,E:1):1.5,F:2.5):1,G:3.5):1.5):4,O:9);",
    unit="coalescent",
)
WRONG_GUIDE = "((((A,G),(C,E)),((B,D),F)),O);"


def newicks(network, loci):
    return [locus.trees[0].to_newick() for locus in true_gene_trees(network, loci, 1).loci]


@pytest.fixture(scope="module")
def trees():
    return newicks(TRUTH, 200)


@pytest.fixture
def run(tmp_path, trees):
    def run(fastnet=(), data=(), **keys):
        config = {
            "method": "fastnet",
            "data": {"gene_trees": trees, "outgroup": "O", "rooting": "outgroup", **dict(data)},
            "fastnet": {"subproblem_size": 3, **dict(fastnet)},
            "cluster": {"workers": 1},
            "seed": 1,
        }
        return msnc.run(config | keys, output=tmp_path / "results", overwrite=True)

    return run


def test_the_network_and_its_number_of_reticulations_are_found(run):
    result = run()
    assert result.network.topology == TRUTH.topology
    assert [model["chosen"] for model in result.summary["models"]] == [False, True, False]
    gammas = sorted(edge.gamma for edge in result.network.edges if edge.gamma)
    assert gammas == pytest.approx([0.4, 0.6], abs=0.1)
    assert "B is a hybrid" in result.describe()


def test_the_result_does_not_depend_on_the_workers(run):
    keys = {"reticulations": 1, "polish": False}
    one, two = (run(keys, cluster={"workers": count}).summary for count in (1, 2))
    assert (one["models"], one["fastnet"]) == (two["models"], two["fastnet"])


def test_a_tree_is_left_a_tree(run):
    tree = major_tree(TRUTH).to_network()
    assert run(
        data={"gene_trees": newicks(tree, 200), "outgroup": None, "rooting": "auto"}
    ).network.is_isomorphic(tree)


@pytest.mark.parametrize("base", ["mpl", "ml"])
def test_the_merge_alone_finds_it(run, base):
    result = run({"base": base, "reticulations": 1, "polish": False})
    assert result.network.topology == TRUTH.topology


def test_the_polish_finds_parents_that_no_subproblem_holds_together(run):
    assert run({"reticulations": 1, "subproblem_size": 2}).network.topology == TRUTH.topology


def test_a_wrong_guide_tree_is_repaired(run):
    result = run({"guide_tree": WRONG_GUIDE, "reticulations": 1})
    assert result.summary["fastnet"]["guide_tree"] == Network.from_newick(WRONG_GUIDE).topology
    assert result.network.topology == TRUTH.topology


def test_a_given_number_and_known_hybrids_are_obeyed(run):
    network = run({"reticulations": 2}, network={"hybrids": ["F"]}).network
    hybrids = {network.cluster(node) for node in network.reticulations}
    assert hybrids == {frozenset("B"), frozenset("F")}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fastnet": {"guide_tree": "((A,B),O);"}}, "fastnet.guide_tree lacks species"),
        ({"fastnet": {"guide_tree": "((((A,O),(C,E)),((B,D),F)),G);"}}, "not a child of the root"),
        ({"search": {"branch_lengths": True}}, "needs fastnet.base: ml"),
        ({"data": {"gene_trees": ["(A,O);"]}}, "three species"),
    ],
)
def test_what_does_not_go_together_is_refused(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)
