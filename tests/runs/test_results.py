import json
import shutil
from pathlib import Path
from typing import get_args

import pytest

import msnc
from msnc.config import Config, load_config
from msnc.methods.registry import METHODS
from msnc.results.stored import FORMAT_VERSION
from msnc.runs.running import summarize

STORED = Path(__file__).resolve().parents[1] / "data" / "results"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_folder_of_every_format_version_opens_whole(version):
    result = msnc.load(STORED / f"version-{version}")
    assert result.summary["format_version"] == version
    assert result.network.species == ("A", "B", "C")
    assert result.network == msnc.Network.from_newick((result.folder / "best.nwk").read_text())
    theta = result.trace.posterior["theta"].values
    assert theta.mean() == pytest.approx(result.summary["parameters"]["theta"]["mean"])
    assert theta.size == len((result.folder / "networks.nwk").read_text().splitlines())
    assert "95% credible set" in result.describe()
    assert load_config(result.folder / "config.yaml").seed == result.summary["seed"]


def test_unreadable_folders_are_bad_input(tmp_path):
    with pytest.raises(msnc.InputError, match=r"summary\.json: cannot be read"):
        msnc.load(tmp_path)
    for text in ('{"format_ver', '{"format_version": 1}'):
        (tmp_path / "summary.json").write_text(text)
        with pytest.raises(msnc.InputError, match="damaged"):
            msnc.load(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps({"format_version": FORMAT_VERSION + 1}))
    with pytest.raises(msnc.InputError, match="upgrade msnc"):
        msnc.load(tmp_path)


@pytest.mark.parametrize(("method", "cause"), [("ml", "does not sample"), ("bayes", "missing")])
def test_a_missing_trace_is_bad_input(tmp_path, method, cause):
    with pytest.raises(msnc.InputError, match=cause):
        _ = msnc.Result(tmp_path, {"method": method}).trace


def test_summarize_rebuilds_a_version_1_folder_without_its_data(tmp_path):
    folder = Path(shutil.copytree(STORED / "version-1", tmp_path / "old"))
    best, summary = (folder / "best.nwk").read_text(), msnc.load(folder).summary
    (folder / "best.nwk").unlink()
    assert summarize(folder).summary["topologies"] == summary["topologies"]
    assert (folder / "best.nwk").read_text() == best
    listed = json.loads((folder / "manifest.json").read_text())["msnc_files"]
    assert {"report.html", "trace.nc", "gene-tree-samples/1-loci-1.nwk"} < set(listed)


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED / "version-1", tmp_path / "old"))


def rewrite(folder, **keys):
    summary = msnc.load(folder).summary | keys
    (folder / "summary.json").write_text(json.dumps(summary))
    return summary


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"method": "guessing"}, "method"),
        ({"method": ["bayes"]}, "method"),
        ({"network": None}, "network"),
        ({"topologies": []}, "topologies"),
        ({"diagnostics": {}}, "diagnostics.problems"),
        ({"parameters": {"theta": {"mean": float("nan")}}}, "parameters.theta.mean"),
        (
            {"edges": [{"species": [], "parent_species": [], "length": 1, "length_identified": 1}]},
            "edges",
        ),
    ],
)
def test_a_damaged_value_is_bad_input_and_is_named(folder, keys, place):
    summary = rewrite(folder, **keys)
    for use in (lambda: msnc.load(folder), msnc.Result(folder, summary).describe):
        with pytest.raises(msnc.InputError, match=f"damaged.*see the key {place}$"):
            use()


def test_summarize_keeps_unknown_keys_and_nulls_and_adds_no_defaults(folder):
    sweeps = msnc.load(folder).summary["sweeps"] | {"mine": [1, None]}
    old = rewrite(folder, note={"by": "me"}, sweeps=sweeps, branch_thetas=None)
    new = summarize(folder).summary
    assert new == json.loads((folder / "summary.json").read_text())
    assert {key: new[key] for key in old} == old
    added = "clades events fixed_topology provenance reticulation_evidence verdict"
    assert sorted(new.keys() - old.keys()) == added.split()


def test_every_method_that_a_config_can_name_is_registered():
    assert set(METHODS) == set(get_args(Config.model_fields["method"].annotation))
