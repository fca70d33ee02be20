"""Commands, their flags, exit statuses and streams. `test_stored_runs.py` has `plot` on folders."""

import json
import math
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import msnc
from tests.contract.stored import DATA, STUDY

pytestmark = pytest.mark.xdist_group("contract")

COMMANDS = ("init", "check", "run", "summarize", "simulate", "score", "compare", "convert", "plot")
NETWORK = "((A:2.0,(B:1.0)#H1:1.0::0.7):1.0,(#H1:1.0::0.3,C:2.0):1.0);"

CHECK_ALIGNMENTS = {
    "method": "bayes",
    "species": ["A", "B", "C"],
    "loci": 4,
    "complete_loci": 4,
    "individuals": {"A": 1, "B": 2, "C": 1},
    "occupancy": {"A": 1.0, "B": 1.0, "C": 1.0},
    "sites": 600,
    "shortest_locus": 150,
    "longest_locus": 150,
    "variable_sites": 70,
    "informative_sites": 8,
    "invariant_loci": 0,
    "missing": 0.0,
}
CHECK_TREES = {
    "method": "mpl",
    "species": list("ABCDO"),
    "loci": 100,
    "complete_loci": 100,
    "individuals": dict.fromkeys("ABCDO", 1),
    "occupancy": dict.fromkeys("ABCDO", 1.0),
    "gene_trees": 100,
    "with_polytomies": 0,
    "with_lengths": 100,
}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def answer(command):
    """The standard output of a command that must succeed."""

    def answer(*arguments):
        status, out, err = command(*arguments)
        assert status == 0, err
        return out

    return answer


def test_the_package_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "msnc", "--version"], capture_output=True)
    assert (done.returncode, done.stdout.split()[0], done.stderr) == (0, b"msnc", b"")


@pytest.mark.parametrize("flag", ["-h", "--help"])
def test_help(answer, flag):
    assert set(COMMANDS) <= set(answer(flag).split())
    for name in COMMANDS:
        assert f"msnc {name}" in answer(name, flag)


@pytest.mark.parametrize(
    "line",
    [
        "unknown",
        "init",
        "init absent.phy",
        "check absent.yaml",
        "check absent.yaml --json",
        "run",
        "run absent.yaml",
        "summarize absent",
        "simulate --network (A,B); --theta 1 --output out",
        "score --network (A,B); --gene-trees absent.nwk",
        "score --network (A,B);",
        "compare (A,B); (A,C);",
        "convert ((A,B);",
        "convert (A,B); --to unknown",
        "convert (A,B); --unknown",
        "plot absent.nwk --output out.svg",
    ],
)
def test_bad_input_exits_with_2_and_says_why_on_standard_error(command, line):
    status, out, err = command(*line.split())
    assert (status, out) == (2, "")
    assert "error" in err.lower()


def test_init(answer, write):
    config = answer("init", STUDY / "loci.phy", STUDY / "imap.txt")
    assert json.loads(answer("check", write("config.yaml", config), "--json"))["method"] == "bayes"
    config = yaml.safe_load(answer("init", STUDY / "trees.nwk", "--outgroup", "O"))
    assert config["data"]["outgroup"] == "O"
    assert answer("init", "--example", "example") == ""
    assert answer("check", "example/config.yaml")


@pytest.mark.parametrize(
    ("name", "known"), [("bayes-fixed", CHECK_ALIGNMENTS), ("mpl", CHECK_TREES)]
)
def test_check(answer, name, known):
    found = json.loads(answer("check", STUDY / f"{name}.yaml", "--json"))
    assert {key: found.get(key) for key in known} == known
    estimate = found["estimate"]
    assert min(estimate["megabytes"], estimate["cpu_seconds"]) > 0
    assert type(estimate["seconds_per_sweep"]) is (type(None) if name == "mpl" else float)


def test_run_and_summarize(command):
    run = "run", STUDY / "distance.yaml", "--output", "out"
    status, out, err = command(*run)
    result = msnc.load(Path("out").resolve())
    assert (status, out) == (0, result.describe() + "\n"), err
    assert command(*run)[:2] == (2, "")
    for again in ((*run, "--resume"), (*run, "--overwrite"), ("summarize", "out")):
        assert command(*again)[:2] == (0, out)


def test_simulate(command):
    required = "simulate", "--network", NETWORK, "--theta", 0.01, "--output", "out"
    assert command(*required)[:2] == (0, "")
    assert Path("out/loci.phy").read_text().split()[:2] == ["3", "500"]
    assert len(Path("out/true-gene-trees.nwk").read_text().splitlines()) == 100
    assert command(*required)[:2] == (2, "")
    options = "--loci", 2, "--sites", 7, "--individuals", 2, "--seed", 1, "--overwrite"
    assert command(*required, *options)[:2] == (0, "")
    assert Path("out/loci.phy").read_text().split()[:3] == ["6", "7", "A_1"]
    for name in ("imap.txt", "true-network.nwk", "config.yaml"):
        assert Path("out", name).is_file()


def test_score(answer, write):
    trees = write("trees.nwk", "((a:2.5,b:2.5):1,c:3.5);\n((a:0.5,b:0.5):3,c:3.5);\n")
    score = "score", "--network", NETWORK, "--gene-trees", trees
    score += "--species-map", write("imap.txt", "a A\nb B\nc C\n")
    each = math.log(0.7 * (1 - 2 / 3 / math.e) + 0.3 / 3 / math.e)
    assert f"{2 * each:.6f}" in answer(*score)

    def scored(*options):
        return json.loads(answer(*score, *options, "--json"))

    assert scored() == scored("--likelihood", "topology", "--rooting", "as-written")
    assert scored() == scored("--outgroup", "C", "--rooting", "outgroup")
    assert scored()["log_values"] == pytest.approx([each, each])
    assert scored()["total"] == pytest.approx(2 * each)
    assert scored("--likelihood", "pseudo")["total"] == pytest.approx(2 * each)
    density = scored("--likelihood", "density", "--theta", 2, "--rooting", "auto")
    assert density["log_values"] == [pytest.approx(math.log(0.7) - 1), None]
    assert density["total"] is None


def test_compare(answer):
    assert answer("compare", NETWORK, "((A,B),C);")
    trees = "((A:1,B:1):1,C:2);", "(A:2,(B:1,C:1):1);"
    known = {
        "isomorphic": False,
        "tripartition": 1.0,
        "softwired_cluster": 1.0,
        "hardwired_cluster": 1.0,
        "nakhleh": 2.0,
        "robinson_foulds": 2,
        "normalised_robinson_foulds": 1.0,
        "rooted_branch_score": 2.0,
        "normalised_rooted_branch_score": 0.4,
    }
    found = json.loads(answer("compare", *trees, "--json"))
    assert {key: found.get(key) for key in known} == pytest.approx(known)
    found = json.loads(answer("compare", "(A,B,C);", "((A,B),C);", "--outgroup", "C", "--json"))
    assert (found["isomorphic"], found["rooted_branch_score"]) == (True, None)


def test_convert(answer):
    assert (
        answer("convert", NETWORK) == answer("convert", NETWORK, "--to", "rich") == NETWORK + "\n"
    )
    assert answer("convert", NETWORK, "--to", "dendroscope") == "((A,(B)#H1),(#H1,C));\n"
    beast = "((A:2.0,(B:1.0)#H1[&gamma=0.7]:1.0):1.0,(#H1:1.0,C:2.0):1.0);\n"
    assert answer("convert", NETWORK, "--to", "beast") == beast
    assert "#H1" in answer("convert", DATA / "networks" / "snaq.out", "--outgroup", "Ert")


@pytest.mark.parametrize(("kind", "mark"), [("svg", b"<svg"), ("pdf", b"%PDF"), ("png", b"PNG")])
def test_plot(answer, kind, mark):
    options = "--width", 4, "--unit", "years", "--outgroup", "C"
    assert answer("plot", "(A:1,B:1,C:2);", "--output", f"out.{kind}", *options) == ""
    assert mark in Path(f"out.{kind}").read_bytes()[:500]
