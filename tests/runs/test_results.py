import json
import shutil
from pathlib import Path

import pytest

import msnc
from msnc.config import load_config
from msnc.runs.result import FORMAT_VERSION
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
