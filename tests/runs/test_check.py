import json

import pytest

LOCI = "4 6\na1 AAAACR\na2 AAACC-\nb AAGCCA\nc AAGAN?\n2 3\na1 TTT\nb TTT\n"
MAP = "species_map: {A: [a1, a2], B: [b], C: [c]}"


def checked(msnc, config):
    status, out, _ = msnc("check", config, "--json")
    assert status == 0
    return json.loads(out)


@pytest.fixture
def config(write):
    write("loci.phy", LOCI)
    return write("config.yaml", f"data: {{alignments: loci.phy, {MAP}}}\n")


def test_alignments_are_counted_and_nothing_is_written(msnc, config):
    found = checked(msnc, config)
    assert (found["species"], found["loci"], found["sites"]) == (["A", "B", "C"], 2, 9)
    assert (found["variable_sites"], found["informative_sites"]) == (2, 2)
    assert (found["invariant_loci"], found["complete_loci"]) == (1, 1)
    assert found["occupancy"] == {"A": 1, "B": 1, "C": 0.5}
    assert found["individuals"] == {"A": 2, "B": 1, "C": 1}
    assert found["missing"] == 3 / 30
    assert (found["heterozygous"], found["suspect_loci"]) == (1 / 30, [])
    assert sorted(path.name for path in config.parent.iterdir()) == ["config.yaml", "loci.phy"]
    assert "2 sites vary (22.2%)" in msnc("check", config)[1]


def test_a_richer_model_is_forecast_to_cost_more(msnc, config, write):
    rich = write("rich.yaml", config.read_text() + "model: {substitution: GTR, site_rates: gamma}")
    plain, richer = (checked(msnc, path)["estimate"] for path in (config, rich))
    assert all(0 < plain[key] < richer[key] for key in plain)


@pytest.mark.parametrize("method", ["bayes", "ml", "mpl", "fastnet"])
def test_gene_trees(msnc, write, method):
    write("trees.nwk", "((a:1,b:1):1,(c:1,d:1):1);\n((a,b,c),d);\n((a,b),c);\n")
    config = write("config.yaml", f"method: {method}\ndata: {{gene_trees: trees.nwk}}\n")
    found = checked(msnc, config)
    assert (found["loci"], found["with_polytomies"], found["with_lengths"]) == (3, 1, 1)
    assert "sites" not in found
    assert found["estimate"]["megabytes"] > 0
    assert "3 gene trees: 1 have polytomies" in msnc("check", config)[1]


def test_the_top_of_an_unrooted_tree_is_no_polytomy(msnc, write):
    write("trees.nwk", "(a,b,(c,d));\n((a,c),(b,d));\n(a,b,c,d);\n")
    config = write("config.yaml", "method: quartets\ndata: {gene_trees: trees.nwk}\n")
    assert checked(msnc, config)["with_polytomies"] == 1


def test_the_advice_for_too_many_species_can_be_followed(msnc, write):
    write("t.nwk", "(" * 599 + "t0" + "".join(f",t{n})" for n in range(1, 600)) + ";")
    for method in ("mpl", "fastnet"):
        status, _, err = msnc("check", write("a", f"method: {method}\ndata: {{gene_trees: t.nwk}}"))
        assert status == 2
        assert "data.species. Alignments, and gene trees with branch lengths, can use" in err
    config = write("b", "method: mpl\ndata: {gene_trees: t.nwk, species: [t0, t1, t2]}")
    assert checked(msnc, config)["loci"] == 1


def test_what_a_run_would_refuse_is_refused(msnc, config, write):
    bad = write("bad.yaml", config.read_text() + "network: {hybrids: [D]}")
    status, out, err = msnc("check", bad)
    assert (status, out) == (2, "")
    assert "no species is called D" in err
