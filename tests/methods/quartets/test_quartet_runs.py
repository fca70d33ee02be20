import json
from dataclasses import replace

import numpy as np
import pytest

import msnc
from msnc import InputError, Network
from msnc.likelihoods import QuartetLikelihood
from msnc.likelihoods.score import score
from msnc.methods.quartets.snaq import for_snaq
from msnc.methods.quartets.workspace import QuartetWorkspace
from msnc.methods.search.bootstrap import edge_support
from msnc.methods.search.climbing import Plan
from msnc.methods.search.layers import search
from msnc.methods.search.unrooted import LevelPlan
from msnc.network.edge_list import EdgeList
from msnc.network.semi_directed import level, rootings, unrooted_key
from msnc.readers import read_network
from msnc.readers.rooting import pruned, root_on
from tests.likelihoods import slow
from tests.likelihoods.quartet_data import any_table, exact_factors, simulated

# A cycle of five nodes, and one of four.
FIVE = "((((A,(B)#H1:::0.7):1.5,C):1,((#H1:::0.3,D):1.5,E):1):1,O);"
FOUR = "(((A,(B)#H1:::0.6):2,(#H1:::0.4,C):2):1,(D,O):1);"
TREE = "((((A,B):1,C):1,(D,E):1):1,O);"


def draft_of(network):
    network = Network.from_newick(network) if isinstance(network, str) else network
    return EdgeList.from_network(network, sorted(network.species))


def key_of(network):
    return unrooted_key(draft_of(network))


def drawn(newick, loci):
    return simulated(draft_of(newick), loci, species=Network.from_newick(newick).species)


def misrooted(newick, loci=300):
    trees = enumerate(drawn(newick, loci).trees)
    return [root_on(x, [x.tips[i % len(x.tips)]]).to_newick(digits=2) for i, x in trees]


def run(folder, data, **blocks):
    settings = {"restarts": 1, "breadth": 40} | blocks.pop("search", {})
    config = {"method": "quartets", "data": data, "search": settings, "seed": 1} | blocks
    return msnc.run(config, output=folder)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("five")
    return run(folder, {"gene_trees": misrooted(FIVE)}, search={"bootstrap": 2})


def test_wrong_roots_do_not_hide_the_network(found):
    summary = found.summary
    assert key_of(found.network) == key_of(FIVE)
    assert [model["chosen"] for model in summary["models"]] == [False, True, False]
    assert summary["scores"] == {
        str(model["reticulations"]): -model["log_likelihood"] for model in summary["models"]
    }
    assert (summary["rooted"], summary["level"], summary["quartets"]) == (False, 1, 15)
    assert summary["bootstrap"]["same_topology"] == 1
    assert {edge["support"] for edge in summary["edges"]} == {1}
    assert len({key_of(one["network"]) for one in summary["models"][1]["top"]}) == 5
    text = " ".join(found.describe().split())
    assert "cannot tell the root" in text
    assert "rules out an outgroup among these: B." in text
    assert "cycle of four" not in text
    assert "weak evidence" not in text


def test_every_file_of_a_result_gives_its_score(found):
    table = found.folder / "concordance-factors.csv"
    for name in ("best.nwk", "snaq.nwk"):
        again = score(found.folder / name, concordance_factors=table, likelihood="quartets")
        assert again.total == pytest.approx(found.summary["log_likelihood"], abs=1e-4)


def test_the_report_shows_the_fit_and_is_made_again_from_the_folder(found):
    page = (found.folder / "report.html").read_text()
    assert "Observed against expected" in page
    assert "unrooted because" in page
    assert f"mean misfit: {found.summary['species_fit'][0]['species']} " in page
    assert "predictive_check" not in found.summary
    msnc.summarize(found.folder)
    assert (found.folder / "report.html").read_text() == page


def test_a_table_gives_what_its_gene_trees_gave(found, tmp_path, write):
    lines = (found.folder / "concordance-factors.csv").read_text().splitlines()
    result = run(tmp_path / "all", {"concordance_factors": write("all.csv", "\n".join(lines))})
    assert result.summary["scores"]["1"] == pytest.approx(found.summary["scores"]["1"], abs=1e-3)
    own, simulated = (x.summary["models"][1]["adjusted_bic"] for x in (found, result))
    assert simulated == pytest.approx(own, rel=0.25)

    part = "\n".join(line.rpartition(",")[0] for line in lines[:3] + lines[5:])
    result = run(
        tmp_path / "part", {"concordance_factors": write("part.csv", part), "outgroup": "O"}
    )
    assert result.network.is_isomorphic(Network.from_newick(FIVE))
    assert (result.summary["rooted"], result.summary["quartets"]) == (True, 13)
    assert "no column ngenes" in result.summary["warnings"][0]


def test_the_species_of_a_missing_reticulation_fits_worst(tmp_path):
    start = {"start": "(O,(E,D),(C,(A,B)));", "fixed_topology": True}
    result = run(tmp_path, {"gene_trees": misrooted(FIVE), "outgroup": "E"}, network=start)
    assert result.network.topology == "(((((A,B),C),O),D),E);"
    assert result.summary["species_fit"][0]["species"] == "B"


def test_a_four_cycle_comes_with_a_doubt_about_its_direction(tmp_path):
    result = run(
        tmp_path, {"gene_trees": misrooted(FOUR), "outgroup": "O"}, search={"max_level": 1}
    )
    assert len(result.network.reticulations) == 1
    assert "No reticulation could be added to the best" in result.summary["warnings"][0]
    assert "closes a cycle of four nodes" in " ".join(result.summary["verdict"]["reasons"])


def test_a_given_topology_comes_with_what_quartets_cannot_tell(tmp_path):
    start = {"start": FOUR, "fixed_topology": True}
    text = " ".join(
        run(tmp_path, {"gene_trees": misrooted(FOUR)}, network=start).describe().split()
    )
    assert "that of the Newick is arbitrary" in text
    assert "closes a cycle of four nodes" in text
    assert "none was sought" not in text


def test_an_arbitrary_root_does_not_hide_the_length_of_its_edge(tmp_path, msnc):
    trees = ["(A,B,(C,D));"] * 80 + ["(A,C,(B,D));", "(A,D,(B,C));"] * 10
    result = run(tmp_path, {"gene_trees": trees}, model={"max_reticulations": 0})
    parts = [edge for edge in result.summary["edges"] if edge["length"]]
    assert [edge["length_identified"] for edge in parts] == [True, True]
    assert sum(edge["length"] for edge in parts) == pytest.approx(-np.log(0.3), abs=1e-3)
    assert "only their sum counts" in result.describe()
    assert "do not identify" not in result.describe()
    status, _, messages = msnc("plot", tmp_path, "--output", tmp_path / "a.svg", "--outgroup", "A")
    assert (status, "draw its snaq.nwk" in messages) == (0, True)


def with_gaps(data, rng):
    """Each tree keeps four of its tips."""
    kept = (set(rng.choice(data.species, 4, replace=False)) for _ in data.loci)
    trees = map(pruned, data.trees, kept)
    return replace(data, loci=tuple(replace(x, trees=(next(trees),)) for x in data.loci))


def test_a_reticulation_on_few_loci_for_each_quartet_is_doubted(tmp_path):
    trees = [x.to_newick() for x in with_gaps(drawn(FIVE, 300), np.random.default_rng(0)).trees]
    blocks = {"search": {"selection": "none"}, "model": {"max_reticulations": 1}}
    result = run(tmp_path, {"gene_trees": trees}, **blocks)
    assert "Half the quartets are resolved in" in result.summary["warnings"][0]


@pytest.mark.parametrize("method", ["quartets", "mpl"])
def test_no_reticulation_is_called_weak_evidence(tmp_path, method):
    trees = [tree.to_newick() for tree in drawn(TREE, 200).trees]
    result = run(tmp_path, {"gene_trees": trees}, method=method)
    assert key_of(result.network) == key_of(TREE)
    assert "no reticulation is weak evidence" in result.summary["verdict"]["reasons"][0]


def test_cross_validation_workers_and_several_outgroups(tmp_path):
    data = {"gene_trees": misrooted(FIVE), "outgroup": ["O", "C"]}
    settings = {"selection": "cross-validation", "folds": 3, "restarts": 3, "breadth": 15}
    one, two = (
        run(
            tmp_path / str(n),
            data,
            search=settings,
            cluster={"workers": n},
            model={"max_reticulations": 1},
        )
        for n in (1, 2)
    )
    assert one.summary["models"] == two.summary["models"]
    assert key_of(one.network) == key_of(FIVE)
    assert "No edge of the best network parts all the outgroups" in one.summary["warnings"][0]


def test_alignments_need_no_outgroup_in_their_loci(tmp_path, caplog):
    pytest.importorskip("veryfasttree")
    network = Network.from_newick("(((A:0.01,B:0.01):0.02,(C:0.01,D:0.01):0.02):0.02,O:0.05);")
    msnc.simulate(network, theta=0.01, loci=12, sites=400, seed=1).write(tmp_path / "data")
    result = run(tmp_path / "run", {"alignments": tmp_path / "data" / "loci.phy"})
    assert key_of(result.network) == key_of(network)
    assert "midpoint" not in caplog.text


@pytest.mark.parametrize(
    ("trees", "blocks", "message"),
    [
        (["(A,B,C);"], {}, "at least four species"),
        (["(A,B,C,D,E);"], {}, "no gene tree resolves any quartet"),
        (["(A,B,(C,D));", "(A,B,E);"], {}, "no resolved quartet has E"),
        (["(A,B,(C,D));"], {"search": {"branch_lengths": True}}, "quartets have no lengths"),
        (["(A,B,(C,D));"], {"method": "mpl", "search": {"max_level": 1}}, "needs method: quartets"),
        (["(A,B,(C,D));"], {"network": {"start": "distance"}}, "needs rooted gene trees"),
    ],
)
def test_what_quartets_cannot_use_is_refused(tmp_path, trees, blocks, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, {"gene_trees": trees}, **blocks)


def test_a_table_is_checked_and_suits_no_other_method(found, msnc, write):
    write("cf.csv", (found.folder / "concordance-factors.csv").read_text())
    text = "data: {concordance_factors: cf.csv}\n"
    status, output, _ = msnc("check", write("a.yaml", text + "method: quartets"), "--json")
    assert (status, json.loads(output)["species"]) == (0, list("ABCDEO"))
    status, _, messages = msnc("check", write("b.yaml", text + "method: mpl"))
    assert (status, "needs method: quartets" in messages) == (2, True)


@pytest.mark.parametrize(
    "newick",
    [
        # The first species is below the reticulation, so the first root cannot stay.
        "(((((A,B):1,(C,D):1):1)#H1:0.5::0.6,E):1,((#H1:0.5::0.4,F):1,(G,H):1):1);",
        "(((((A,(B)#H1:::0.7):1,C):1,(D)#H2:::0.6):1,(((#H1:::0.3,E):1,(#H2:::0.4,F):1):1,G):1):1,H);",
    ],
)
def test_exact_factors_give_back_their_network(newick):
    truth = draft_of(newick)
    table = any_table(8, np.random.default_rng(0), twice=False)
    likelihood = QuartetLikelihood(replace(table, factors=exact_factors(table, truth)))
    count = truth.reticulation_count
    best = search(likelihood, Plan(max_reticulations=count, breadth=60))[count][0]
    assert best.value == pytest.approx(0, abs=1e-3)
    assert unrooted_key(best.draft) == unrooted_key(truth)
    assert level(best.draft) == count
    if count > 1:
        simple = search(likelihood, LevelPlan(max_reticulations=count, breadth=20))
        assert {level(found.draft) for fits in simple.values() for found in fits} == {0, 1}


def test_the_spread_over_loci_gives_the_variance_of_a_gain():
    """From gene trees, and from their table alone."""
    better, worse, rng = draft_of(FIVE), draft_of(TREE), np.random.default_rng(0)
    data = drawn(FIVE, 6000)
    gains, variances = [], []
    for start in range(0, 6000, 60):
        part = replace(data, loci=data.loci[start : start + 60])
        workspace = QuartetWorkspace(part, 1000, (), int(rng.integers(100)))
        (per_locus,) = workspace.gains(better, [worse])
        misfits = [workspace.likelihood.misfits(draft).sum() for draft in (worse, better)]
        assert per_locus.sum() == pytest.approx((misfits[0] - misfits[1]) * 60 / 100)
        gains.append(per_locus.sum())
        variances.append(60 * per_locus.var())
    # A variance of 100 draws has a standard error of a seventh.
    assert np.var(gains) == pytest.approx(np.mean(variances), rel=3 / 7)
    (stand_ins,) = QuartetWorkspace(workspace.likelihood.table, 1000, (), 0).gains(better, [worse])
    assert 60 * stand_ins.var() == pytest.approx(np.mean(variances), rel=0.15)


def test_the_variance_of_a_gain_holds_where_few_loci_have_each_quartet():
    better, worse = draft_of(FIVE), draft_of(TREE)
    data, gains, variances = with_gaps(drawn(FIVE, 6000), np.random.default_rng(0)), [], []
    for start in range(0, 6000, 30):
        part = replace(data, loci=data.loci[start : start + 30])
        workspace = QuartetWorkspace(part, 1000, (), 0)
        (per_locus,) = workspace.gains(better, [worse])
        # What is left of the gain once it is known which quartets were seen.
        expected = workspace.likelihood.expected(better)
        usual = (expected * np.log(expected / workspace.likelihood.expected(worse))).sum()
        gains.append(per_locus.sum() - 30 * usual)
        variances.append(30 * per_locus.var())
    # A variance of 200 draws has a standard error of a tenth.
    assert np.mean(variances) == pytest.approx(np.var(gains), rel=0.3)


def test_snaqs_form_and_support_do_not_depend_on_the_root():
    rng = np.random.default_rng(1)
    for reticulations in (0, 1, 3):
        draft = slow.random_draft(rng, 7, reticulations)
        table = any_table(7, rng)
        networks = [other.to_network(table.species) for other in rootings(draft)]
        assert set(edge_support(networks[0], networks, rooted=False)) == {1}
        for network in networks:
            back = draft_of(read_network(for_snaq(network), any_root=True))
            assert exact_factors(table, back) == pytest.approx(exact_factors(table, draft))
