"""A summary says what its run was made with and from, whatever happens afterwards."""

import hashlib
import json
import platform
import shutil
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import pytest

import msnc
from msnc.config import load_config
from msnc.methods import search
from msnc.results.estimates import SearchEstimate
from msnc.runs.provenance import provenance_of

VERSION_1 = Path(__file__).resolve().parents[1] / "data" / "results" / "version-1"
TREE = "((A,B),C);"


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def inputs(settings):
    return [(x.key, x.path, x.sha256) for x in provenance_of(load_config(settings)).inputs]


@pytest.fixture(params=["from the folder", "from the checkpoint"])
def config(request, monkeypatch, write, tmp_path):
    """For a method that costs nothing, and that `summarize` can or cannot recover."""

    def analyse(_, job):
        (job.checkpoint / "saved").touch()
        return SearchEstimate(method="mpl", network=TREE)

    recover = analyse if request.param == "from the checkpoint" else None
    method = SimpleNamespace(prepare=search.prepare, analyse=analyse, recover=recover)
    monkeypatch.setattr("msnc.runs.running.method_named", lambda _: method)
    data = {"gene_trees": write("trees.nwk", TREE)}
    return {"method": "mpl", "data": data, "output": tmp_path / "out"}


def test_every_file_of_folders_globs_and_other_keys_has_its_checksum(write, tmp_path):
    names = "in/2.fa", "in/10.fa", "more.phy", "parts", "map", "start", "guide"
    paths = [str(write(name, name)) for name in names]
    write("in/.hidden", ""), write("in/inner/3.fa", "")
    data = {"alignments": [tmp_path / "in", tmp_path / "*.phy"]}
    data |= {"partitions": paths[3], "species_map": paths[4]}
    settings = {"data": data, "network": {"start": paths[5]}, "fastnet": {"guide_tree": paths[6]}}
    keys = ["data.alignments"] * 3 + ["data.partitions", "data.species_map", "network.start"]
    expected = list(zip([*keys, "fastnet.guide_tree"], paths, map(sha256, names), strict=True))
    assert inputs(settings | {"method": "fastnet"}) == expected
    assert inputs(settings | {"method": "mpl"}) == expected[:-1]
    matrix = {"method": "distance", "data": {"distances": paths[2]}}
    assert inputs(matrix) == [("data.distances", *expected[2][1:])]


def test_input_in_memory_has_a_digest_of_its_content():
    data = {"gene_trees": [TREE, "((A,C),B);"], "species_map": {"Y": ["C"], "X": ["A", "B"]}}
    assert inputs({"method": "mpl", "data": data, "network": {"start": "distance"}}) == [
        ("data.gene_trees", None, sha256(f"{TREE}\n((A,C),B);")),
        ("data.species_map", None, sha256('{"X": ["A", "B"], "Y": ["C"]}')),
    ]


def test_it_outlasts_the_data_and_the_platform(config, monkeypatch):
    folder, trees = config["output"], config["data"]["gene_trees"]
    first = msnc.run(config).summary["provenance"]
    assert first.keys() == {"versions", "platform", "inputs", "used"}
    assert first["inputs"] == [
        {"key": "data.gene_trees", "path": str(trees), "sha256": sha256(TREE)}
    ]
    known = {"msnc": msnc.__version__, "python": platform.python_version(), "jax": version("jax")}
    assert first["versions"].items() >= known.items()
    assert msnc.run(config, resume=True).summary["provenance"] == first

    monkeypatch.setattr(platform, "platform", lambda: "another")
    for change in (lambda: trees.write_text("((A,C),B);"), trees.unlink):
        change()
        assert msnc.summarize(folder).summary["provenance"] == first
    page = (folder / "report.html").read_text()
    assert f"msnc {msnc.__version__}" in page and first["platform"] in page


def test_a_run_resumed_by_other_versions_names_both(config, monkeypatch, caplog):
    first = msnc.run(config).summary["provenance"]
    monkeypatch.setattr("msnc.runs.provenance.version", lambda _: "99")
    for _ in range(2):
        second = msnc.run(config, resume=True).summary["provenance"]
        assert (second["versions"]["msnc"], second["resumed_from"]) == ("99", first)
    assert f"the run began with msnc {msnc.__version__}" in caplog.text
    assert "Resumed from a run with" in (config["output"] / "report.html").read_text()


def test_a_checkpoint_without_provenance_gives_only_the_versions_that_it_has(config):
    folder = msnc.run(config).folder
    for name, keys in (("summary.json", {}), ("checkpoint/run.json", {"software": {"msnc": "0"}})):
        stored = json.loads((folder / name).read_text()) | keys
        del stored["provenance"]
        (folder / name).write_text(json.dumps(stored))
    known = {"versions": {"msnc": "0"}, "platform": None, "inputs": None}
    assert msnc.summarize(folder).summary["provenance"] == known
    assert msnc.run(config, resume=True).summary["provenance"]["resumed_from"] == known


def test_results_without_a_checkpoint_or_provenance_claim_nothing(tmp_path):
    result = msnc.summarize(shutil.copytree(VERSION_1, tmp_path / "old"))
    assert result.summary["provenance"] == {"versions": {}, "platform": None, "inputs": None}
    assert "versions that were not recorded" in (result.folder / "report.html").read_text()
