import os
import subprocess
import sys
from pathlib import Path

import loky
import numpy as np
import pytest

from msnc._util.errors import InputError
from msnc.config.large import ClusterConfig
from msnc.data.loci import Locus
from msnc.estimation import engine
from msnc.executor import Executor, fingerprint, saved_as, store
from msnc.executor.store import TaskStore
from msnc.network import Network

ONE, TWO = ClusterConfig(workers=1), ClusterConfig(workers=2)


@pytest.fixture(scope="module", autouse=True)
def _fresh_workers():
    """Workers that other tests left cannot import the tasks."""
    loky.get_reusable_executor(1).shutdown(kill_workers=True)


def calls(folder):
    return sorted(map(int, (folder / "calls").read_text().split()))


def test_results_do_not_depend_on_the_workers(tasks):
    inline, spread = (Executor(each).map(tasks.draw, range(7), shared=3) for each in (ONE, TWO))
    assert inline == spread
    assert inline[4] == [4, np.random.default_rng(4).normal(size=3).tolist(), -np.inf]


def test_workers_are_reused_keep_shared_data_and_start_no_others(tasks):
    seen = [Executor(TWO).map(tasks.whereabouts, range(6), shared=[1.5]) for _ in range(2)]
    places = {tuple(place) for run in seen for place in run}
    assert len(places) <= 2
    assert all(pid != os.getpid() and workers == 1 for pid, _, workers in places)


def test_a_single_task_runs_here(tasks):
    assert Executor(TWO).map(tasks.whereabouts, [0], shared=None)[0][0] == os.getpid()


def test_only_unfinished_tasks_are_repeated(tasks, tmp_path):
    (tmp_path / "refuse-3").touch()
    with pytest.raises(InputError):
        Executor(ONE, checkpoint=tmp_path).map(tasks.logged, range(6), shared=tmp_path)
    (tmp_path / "refuse-3").unlink()
    results = Executor(TWO, checkpoint=tmp_path).map(tasks.logged, range(6), shared=tmp_path)
    assert results == [0, 1, 4, 9, 16, 25]
    assert calls(tmp_path) == [0, 1, 2, 3, 4, 5]


def test_other_data_and_damaged_files_are_not_reused(tasks, tmp_path):
    executor = Executor(ONE, checkpoint=tmp_path)
    assert [len(executor.map(tasks.draw, [0], shared=size)[0][1]) for size in (2, 3)] == [2, 3]
    executor.map(tasks.logged, [5], shared=tmp_path)
    for path in (tmp_path / "tasks").iterdir():
        path.write_text(path.read_text()[:-2])
    assert executor.map(tasks.logged, [5], shared=tmp_path) == [25]
    assert calls(tmp_path) == [5, 5]


def test_saved_tasks_outlast_edits_only_under_one_name_and_revision(tasks, tmp_path, monkeypatch):
    def runs_again(code, revision=None):
        def function(folder, task):
            return tasks.logged(folder, task)

        monkeypatch.setattr(store, "code_digest", lambda: code)
        if revision:
            saved_as("square", revision=revision)(function)
        (tmp_path / "calls").write_text("")
        assert Executor(ONE, checkpoint=tmp_path).map(function, [5], shared=tmp_path) == [25]
        return calls(tmp_path) == [5]

    assert [runs_again(code) for code in "aab"] == [True, False, True]
    assert [runs_again("a", 1), runs_again("b", 1), runs_again("b", 2)] == [True, False, True]


def test_a_gene_tree_that_the_first_release_saved_is_found(write, tmp_path):
    key = "9e5c66592b29b8afa6fc3c3a669283ff"
    write(f"{key}.json", f'{{"format_version": 1, "key": "{key}", "result": ["saved"]}}')
    locus, settings = Locus("x", ("a", "b"), [[1], [2]]), engine.EngineSettings("4", ("-nocat",), 0)
    found = Executor(ONE).map(engine.estimate, [locus], shared=settings, saved_in=tmp_path)
    assert found == [["saved"]]


def test_the_stored_format(write, tmp_path):
    write("a.json", '{"format_version": 1, "key": "a", "result": [1, -Infinity]}')
    write("b.json", '{"format_version": 2, "key": "b", "result": 0}')
    assert TaskStore(tmp_path).find(["b", "a", "c"]) == {1: [1, -np.inf]}


def test_bad_input_in_a_worker_is_raised_here(tasks, tmp_path):
    (tmp_path / "refuse-2").touch()
    with pytest.raises(InputError, match=r"^task 2 is refused$"):
        Executor(TWO).map(tasks.logged, range(4), shared=tmp_path)


def test_a_dead_workers_task_is_repeated(tasks, tmp_path):
    assert Executor(TWO).map(tasks.dies_once, range(6), shared=tmp_path) == list(range(6))
    assert (tmp_path / "died").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_workers_of_an_unguarded_script_die_with_it(tasks, tmp_path, write, until):
    script = write(
        "script.py",
        "from executor_tasks import gated\n"
        "from msnc.config.large import ClusterConfig\n"
        "from msnc.executor import Executor\n"
        "Executor(ClusterConfig(workers=2)).map(gated, range(9), shared='.')\n",
    )
    with subprocess.Popen([sys.executable, script], cwd=tmp_path) as parent:
        try:
            until(lambda: len(list(tmp_path.glob("holds-*"))) == 2)
        finally:
            parent.kill()

    def is_gone(mark):
        try:
            return ") Z " in Path("/proc", mark.name.removeprefix("holds-"), "stat").read_text()
        except OSError:
            return True

    assert until(lambda: all(map(is_gone, tmp_path.glob("holds-*"))))


def test_fingerprints_see_values_and_nothing_else():
    fresh, used = (Network.from_newick("((A,B),C);") for _ in range(2))
    assert used.topology
    assert fingerprint((fresh, {8, 0})) == fingerprint((used, {0, 8}))
    values = [1, 1.0, "1", [1], [[1]], {1}, {1: 1}, np.ones(1), np.ones((1, 1)), ONE, TWO, fresh]
    assert len(set(map(fingerprint, values))) == len(values)
    with pytest.raises(TypeError):
        fingerprint(object())
