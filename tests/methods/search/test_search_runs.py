from pathlib import Path

import pytest

import msnc
from msnc import InputError, Network
from msnc.config import load_config
from msnc.likelihoods.score import score
from msnc.methods.search import forecast, prepare

CONFIGS = Path(__file__).parents[3] / "configs"
TREES = CONFIGS / "gene-trees" / "trees.nwk"
TRUTH = Network.from_newick((CONFIGS / "gene-trees" / "true-network.nwk").read_text())


def config(method="mpl", data=(), **blocks):
    search = {"restarts": 1, "breadth": 30} | blocks.pop("search", {})
    given = {"gene_trees": TREES, "outgroup": "O", **dict(data)}
    return {
        "method": method,
        "data": given,
        "search": search,
        "cluster": {"workers": 1},
        "seed": 1,
    } | blocks


@pytest.mark.parametrize(("method", "kind"), [("ml", "topology"), ("mpl", "pseudo")])
def test_a_run_chooses_the_true_network_and_reports_its_score(tmp_path, method, kind):
    result = msnc.run(config(method, search={"bootstrap": 2}), output=tmp_path)
    summary = result.summary
    assert result.network.is_isomorphic(TRUTH)
    assert result.network.unit == "coalescent"
    rescored = score(tmp_path / "best.nwk", TREES, likelihood=kind).total
    assert rescored == pytest.approx(summary["log_likelihood"], abs=1e-8)
    assert sum(locus["log_likelihood"] for locus in summary["loci"]) == pytest.approx(rescored)
    assert [model["chosen"] for model in summary["models"]] == [False, True, False]
    errors = [model["cross_validation"] for model in summary["models"]]
    assert errors[1] < 0.97 * errors[0]
    for model in summary["models"]:
        assert len({Network.from_newick(one["network"]).topology for one in model["top"]}) == 5
    for edge, entry in zip(result.network.edges, summary["edges"], strict=True):
        assert (edge.length, edge.gamma) == (entry["length"], entry.get("gamma"))
        assert (edge.length is None) == (len(entry["species"]) == 1)
        assert 0 <= entry["support"] <= 1
    assert len((tmp_path / "bootstrap.nwk").read_text().split()) == 2
    assert ("do not hold for a pseudo-likelihood" in result.describe()) == (method == "mpl")


@pytest.mark.parametrize("method", ["ml", "mpl"])
def test_triplets_that_show_no_reticulation_are_weak_evidence(tmp_path, method):
    data = {"gene_trees": ["((A,B),O);"] * 8 + ["((A,O),B);", "((B,O),A);"]}
    result = msnc.run(config(method, data, model={"max_reticulations": 1}), output=tmp_path)
    assert not result.network.reticulations
    reasons = " ".join(result.summary["verdict"]["reasons"])
    assert ("no reticulation is weak evidence" in reasons) == (method == "mpl")


def test_workers_do_not_change_the_result(tmp_path):
    settings = config("ml", search={"restarts": 3}, model={"max_reticulations": 1})
    alone = msnc.run(settings, output=tmp_path / "alone").summary
    shared = msnc.run(settings | {"cluster": {"workers": 2}}, output=tmp_path / "shared").summary
    assert alone["models"] == shared["models"]


def test_a_fixed_topology_is_only_fitted(tmp_path):
    start = "(((((A,C),B),D),E),O);"
    result = msnc.run(config(network={"start": start, "fixed_topology": True}), output=tmp_path)
    assert result.network.is_isomorphic(Network.from_newick(start))
    assert len(result.summary["models"]) == 1


def test_the_search_reaches_the_layer_of_its_start(tmp_path):
    start = "((((((A)#H2,B),(C)#H1),#H2),((#H1,D),E)),O);"
    settings = config(network={"start": start}, search={"selection": "bic"}, data={"first_loci": 9})
    summary = msnc.run(settings, output=tmp_path).summary
    assert [model["reticulations"] for model in summary["models"]][:3] == [0, 1, 2]
    assert any("does not hold" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("weight", "rule", "message"),
    [
        (12, "adjusted-bic", "With only 24 loci, chance"),
        (0.1, "adjusted-bic", "weights of the gene trees sum to 0.2"),
        (2, "aicc", "too few loci to compute AICc"),
    ],
)
def test_a_choice_on_few_loci_is_doubted(tmp_path, weight, rule, message):
    trees = [f"[&W {weight}] (((A,B),C),O);", f"[&W {weight}] ((A,(B,C)),O);"]
    settings = config(data={"gene_trees": trees}, search={"selection": rule})
    summary = msnc.run(settings | {"model": {"max_reticulations": 1}}, output=tmp_path).summary
    assert message in " ".join(summary["warnings"])


def test_species_that_coalesce_at_time_zero_are_pointed_out(tmp_path):
    trees = ["((A:0,B:0):3,O:3);", "((A:1,B:1):2,O:3);", "((A:2,B:2):2,O:4);"]
    settings = config("ml", data={"gene_trees": trees}, search={"branch_lengths": True})
    summary = msnc.run(settings | {"model": {"max_reticulations": 0}}, output=tmp_path).summary
    assert "In 1 gene tree(s) two species coalesce at time 0" in summary["warnings"][0]


def test_the_forecast_counts_tips_and_not_their_names():
    def cost(tags):
        trees = [f"(({tag}^A,{tag}^B),{tag}^O);" for tag in tags]
        return forecast(prepare(load_config(config(data={"gene_trees": trees}))))

    assert cost(range(50)) == cost([0] * 50)


@pytest.mark.parametrize("name", ["ml", "ml-lengths", "mpl"])
def test_examples_are_accepted(name):
    assert 1 < forecast(prepare(load_config(CONFIGS / f"{name}.yaml"))).cpu_seconds < 600


def star(size):
    return {"gene_trees": [f"(({','.join(f't{i}' for i in range(size))}),O);"]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (config(search={"branch_lengths": True}), "needs method: ml"),
        (config("ml", search={"branch_lengths": True}), "set data.theta"),
        (
            config("ml", search={"branch_lengths": True, "selection": "cross-validation"}),
            "cannot go with",
        ),
        (config(search={"selection": "cross-validation", "folds": 200}), "there are 150 loci"),
        (config(search={"selection": "bicc"}), "did you mean"),
        (config(data={"gene_trees": ["(A,O);"]}), "at least three species"),
        (config(data={"gene_trees": ["[&W 0] ((A,B),O);"]}), "every gene tree has weight 0"),
        (config("ml", data=star(16)), "method: mpl.*fastnet"),
        (config("ml", data=star(40)), "at most 30 tips"),
        (config("ml", model={"max_reticulations": 16}), r"set model.max_reticulations to \d"),
    ],
)
def test_what_cannot_work_is_refused_before_the_search(settings, message):
    with pytest.raises(InputError, match=message):
        prepare(load_config(settings))


@pytest.mark.parametrize(("method", "factor"), [("ml", 1), ("mpl", 0.5)])
def test_a_lead_counts_loci_and_not_the_triplets_that_repeat_them(tmp_path, method, factor):
    clades = "((A,B),C)", "(D,E)", "(F,G)"
    first, second = "(({},{}),{});".format(*clades), "(({0},{2}),{1});".format(*clades)
    (tmp_path / "trees.nwk").write_text(f"{first}\n" * 22 + f"{second}\n" * 18)
    given = config(method, model={"max_reticulations": 0})
    result = msnc.run(
        given | {"data": {"gene_trees": tmp_path / "trees.nwk"}}, output=tmp_path / "out"
    )
    best, rival, *_ = result.summary["models"][0]["top"]
    gap = best["log_likelihood"] - rival["log_likelihood"]
    assert best["behind"] == 0 < rival["behind"] <= factor * gap + 1e-9
    assert method == "mpl" or rival["behind"] == pytest.approx(gap)
    is_close = any("almost as well" in warning for warning in result.summary["warnings"])
    assert gap > 2
    assert is_close == (rival["behind"] < 2) == (method == "mpl")
