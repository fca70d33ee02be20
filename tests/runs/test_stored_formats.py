"""Saved tasks and manifests that an earlier release wrote."""

import shutil
from pathlib import Path

from msnc.executor.store import TaskStore
from msnc.runs.folder import earlier_results

DATA = Path(__file__).resolve().parents[1] / "data"


def test_a_saved_task_of_version_1_is_found():
    found = TaskStore(DATA / "tasks" / "version-1").find(["absent", "0a1b"])
    assert found == {1: {"fits": [[-1.5, [[2, 0, 1.0, 1.0]]]]}}


def test_a_manifest_of_version_1_tells_results_from_other_files(tmp_path):
    shutil.copy(DATA / "manifests" / "version-1" / "manifest.json", tmp_path)
    for name in ("bootstrap.nwk", "notes.txt"):
        (tmp_path / name).touch()
    assert earlier_results(tmp_path) == ["bootstrap.nwk"]
