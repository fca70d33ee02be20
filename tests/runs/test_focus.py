import json

import numpy as np
import pytest

from msnc import Network, run, simulate
from msnc.config import load_config
from msnc.methods.bayes import prepare
from msnc.network.edge_list import EdgeList
from msnc.network.major_tree import major_tree
from msnc.network.pruning import restricted
from msnc.network.semi_directed import cycle_size, has_triangle
from msnc.runs.focus.neighbourhood import MOST_SPECIES, neighbourhoods
from scripts.studies.random_networks import gene_flow_network
from tests.likelihoods.slow import random_draft

# B and the ancestor of G and H are hybrids.
TWO = (
    "((((((A:1,(B:0.5)#H1:0.5::0.7):1,C:2):1,((#H1:0.5::0.3,D:1):1,E:2):1):1,"
    "((F:2,((G:0.5,H:0.5):0.5)#H2:1::0.6):1,(I:2,#H2:1::0.4):1):1):1,J:5):2,O:7);"
)


def around(newick, outgroups="O", **occupancy):
    network = Network.from_newick(newick)
    found = neighbourhoods(network, outgroups, dict.fromkeys(network.species, 1) | occupancy)
    return [("".join(one.species), one.outgroup) for one in found]


def test_each_reticulation_gets_its_hybrid_its_parents_and_an_outgroup():
    assert around(TWO) == [("ABCDEO", "O"), ("FGHIO", "O")]
    assert [outgroup for _, outgroup in around(TWO, "")] == ["F", "C"]


def test_a_species_that_few_loci_have_is_passed_over():
    newick = "(((((A,Z),(B)#H1),C),(#H1,D)),O);"
    assert around(newick) == [("ABCDO", "O")]
    assert around(newick, A=0.5) == [("BCDOZ", "O")]


def test_an_unsampled_parent_is_shown_to_be_outside_all_the_others():
    newick = "((((((((A,(B)#H1:::0.7),C),D),E),F),G),#H1:::0.3),O);"
    assert around(newick) == [("ABCDGO", "O")]


def test_a_cycle_through_the_root_has_no_outgroup():
    assert around("((A,(B)#H1),((#H1,C),D));", "") == [("ABCD", None)]


def test_the_few_species_keep_the_event_of_random_networks():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        network = gene_flow_network(25, 3, rng, ancestral=seed % 2 == 1)
        for found in neighbourhoods(network, ["out"], dict.fromkeys(network.species, 1)):
            assert found.outgroup == "out"
            assert len(found.species) <= MOST_SPECIES
            small, kept = restricted(network, found.species), set(found.species)
            events = {x.recipient: x for x in major_tree(small).events()}
            event = events[found.event.recipient & kept]
            assert {x.sister for x in event.parents} == {
                x.sister & kept for x in found.event.parents
            }
            if not has_triangle(EdgeList.from_network(network, network.species)):
                assert cycle_size(EdgeList.from_network(small, small.species), event.node) > 3


def test_any_network_has_neighbourhoods():
    for seed in range(100):
        network = random_draft(np.random.default_rng(seed), 8, 1 + seed % 4).to_network("ABCDEFGH")
        found = neighbourhoods(network, [], dict.fromkeys(network.species, 1))
        assert len(found) == len(network.reticulations)
        for one in found:
            assert one.event.recipient & set(one.species)
            assert 2 <= len(one.species) <= MOST_SPECIES


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder, network = tmp_path_factory.mktemp("data"), Network.from_newick(TWO, unit="coalescent")
    simulate(network, theta=0.01, loci=210, sites=20, seed=1).write(folder)
    return folder


def fitted(data, folder, method="quartets", network=TWO, **keys):
    start = {"start": Network.from_newick(network).topology, "fixed_topology": True}
    keys = (
        keys
        if "concordance_factors" in keys
        else {"gene_trees": data / "true-gene-trees.nwk"} | keys
    )
    config = {
        "method": method,
        "data": keys,
        "network": start,
        "search": {"restarts": 1},
        "seed": 3,
    }
    return run(config, output=folder).folder


@pytest.fixture(scope="module")
def unrooted(data, tmp_path_factory):
    return fitted(data, tmp_path_factory.mktemp("unrooted"))


def test_the_configs_of_a_rooted_result_can_be_run(data, msnc, tmp_path):
    results = fitted(data, tmp_path / "mpl", "mpl", outgroup="O", mutation_rate=1e-8)
    status, output, _ = msnc("focus", results, "--output", tmp_path / "focus")
    assert status == 0
    assert "2-G.yaml: Is the ancestor of G and H a hybrid, with parents from the side of" in output
    first, second = (load_config(path) for path in sorted((tmp_path / "focus").iterdir()))
    assert (first.method, first.seed, first.model.max_reticulations) == ("bayes", 3, 2)
    assert (first.data.mutation_rate, first.network.start) == (1e-8, None)
    assert first.output != second.output
    trees = prepare(second).data
    assert (trees.species, len(trees.loci)) == (tuple("FGHIO"), 200)

    status, _, messages = msnc("focus", results, "--output", tmp_path / "focus")
    assert (status, "--overwrite" in messages) == (2, True)
    status, _, messages = msnc("focus", results, "--output", tmp_path, "--outgroup", "A")
    assert (status, "A is not a child of the root" in messages) == (2, True)


def test_unrooted_gene_trees_need_an_outgroup(unrooted, msnc, tmp_path):
    for options, message in (
        ((), "give --outgroup"),
        (("--outgroup", "B"), "B is below a reticulation"),
        (("--outgroup", "Q"), "the result lacks Q"),
    ):
        status, _, messages = msnc("focus", unrooted, "--output", tmp_path, *options)
        assert (status, message in messages) == (2, True)
    assert not list(tmp_path.iterdir())
    assert msnc("focus", unrooted, "--output", tmp_path, "--outgroup", "O,J")[0] == 0
    settings = load_config(tmp_path / "1-B.yaml").data
    assert (settings.outgroup, settings.root_on, settings.rooting) == ("J", ("O", "J"), "outgroup")


def test_a_table_needs_alignments(data, unrooted, msnc, tmp_path):
    table = unrooted / "concordance-factors.csv"
    results = fitted(data, tmp_path / "table", concordance_factors=table)
    status, _, messages = msnc("focus", results, "--output", tmp_path)
    assert (status, "--alignments" in messages) == (2, True)
    options = "--output", tmp_path, "--alignments", data / "loci.phy"
    status, _, messages = msnc("focus", results, *options)
    assert (status, "There is no outgroup, since none was given" in messages) == (0, True)
    assert load_config(tmp_path / "1-B.yaml").data.outgroup is None
    assert msnc("focus", results, *options, "--outgroup", "O", "--overwrite")[0] == 0
    status, output, _ = msnc("check", tmp_path / "1-B.yaml", "--json")
    assert (status, json.loads(output)["species"]) == (0, list("ABCDEO"))


def test_whoever_the_run_left_out_stays_out_of_other_alignments(data, msnc, tmp_path):
    """J is in the alignments too, as an individual of A. Q is only in the gene trees."""
    trees = (data / "true-gene-trees.nwk").read_text().replace("J:", "Q:", 1).split()
    species_map = {name: [name] for name in "BCDEFGHIO"} | {"A": ["A", "J"]}
    keys = {"gene_trees": trees, "species_map": species_map, "exclude": ["J", "Q"], "outgroup": "O"}
    network = restricted(Network.from_newick(TWO), tuple("ABCDEFGHIO")).topology
    results = fitted(data, tmp_path / "run", network=network, **keys)
    assert msnc("focus", results, "--output", tmp_path, "--alignments", data / "loci.phy")[0] == 0
    assert load_config(tmp_path / "1-B.yaml").data.exclude == ("J",)


def test_rooted_gene_trees_keep_their_roots_and_must_still_be_there(data, msnc, tmp_path):
    trees = tmp_path / "trees.nwk"
    trees.write_text((data / "true-gene-trees.nwk").read_text())
    results = fitted(data, tmp_path / "mpl", "mpl", gene_trees=trees, theta=0.01)
    assert msnc("focus", results, "--output", tmp_path)[0] == 0
    settings = load_config(tmp_path / "1-B.yaml").data
    assert (settings.outgroup, settings.rooting, settings.theta) == ("F", "as-written", None)
    trees.unlink()
    status, _, messages = msnc("focus", results, "--output", tmp_path)
    assert (status, f"the data of {results}: {trees}: no such file" in messages) == (2, True)


def test_a_tree_gives_no_config(data, msnc, tmp_path):
    results = fitted(data, tmp_path / "tree", network="((A,B),(C,O));", species=list("ABCO"))
    status, output, messages = msnc("focus", results, "--output", tmp_path / "focus")
    assert (status, output, "is a tree" in messages) == (0, "", True)
    assert not (tmp_path / "focus").exists()


def test_a_calibration_is_kept_where_the_species_span_its_clade(data, msnc, tmp_path):
    dates = {"calibration": {"clade": ["A", "E"], "years": 1e6}, "generation_time": 2}
    results = fitted(data, tmp_path / "dated", "mpl", outgroup="O", **dates)
    assert msnc("focus", results, "--output", tmp_path)[0] == 0
    assert load_config(tmp_path / "1-B.yaml").data.calibration.clade == tuple("ABCDE")
    assert load_config(tmp_path / "2-G.yaml").data.calibration is None
