"""The rules of the output folder, with a method that costs nothing."""

import contextlib
import errno
import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import msnc
from msnc._util.progress import ProgressBar, heartbeat
from msnc.readers import read_gene_trees
from msnc.results.estimates import SearchEstimate
from msnc.results.stored import read_config
from msnc.runs.running import summarize

VERSION_1 = Path(__file__).resolve().parents[1] / "data" / "results" / "version-1"
TREES = "((A,B),C);\n((A,C),B);\n((A,B),C);\n"


class Counter:
    """Saves how often it has run, writes its `files`, and then fails with any `error`."""

    def __init__(self):
        self.files, self.error, self.saves = ["table.tsv", "layers/0.nwk"], None, True

    def prepare(self, config):
        return SimpleNamespace(config=config.seeded(), data=read_gene_trees(config.data))

    def analyse(self, problem, job):
        saved = job.checkpoint / "count"
        count = 1 + (int(saved.read_text()) if saved.exists() else 0)
        if self.saves:
            saved.write_text(str(count))
        for name in self.files:
            (job.folder / name).parent.mkdir(exist_ok=True)
            (job.folder / name).write_text("new")
        if self.error:
            raise self.error
        seed = problem.config.seed
        return SearchEstimate(method="mpl", network="((A:1,B:1):1,C:2);", count=count, seed=seed)


@pytest.fixture
def method(monkeypatch):
    counter = Counter()
    monkeypatch.setattr("msnc.runs.running.method_named", lambda _: counter)
    monkeypatch.setattr("msnc.runs.running._add_report", lambda folder, *_: msnc.load(folder))
    return counter


@pytest.fixture
def config(method, write, tmp_path):
    data = {"gene_trees": write("trees.nwk", TREES)}
    return {"method": "mpl", "data": data, "output": tmp_path / "out"}


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def interrupt(method, config, **flags):
    method.error = KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt):
        msnc.run(config, **flags)
    method.error = None


def test_an_unfinished_run_is_neither_overwritten_nor_summarised(method, config):
    interrupt(method, config)
    before = contents(config["output"])
    with pytest.raises(msnc.InputError, match="an unfinished run; go on with --resume"):
        msnc.run(config)
    with pytest.raises(msnc.InputError, match="before it had anything to summarise"):
        summarize(config["output"])
    assert contents(config["output"]) == before
    assert msnc.run(config, resume=True).summary["count"] == 2
    assert msnc.run(config, overwrite=True).summary["count"] == 1


def test_a_run_without_a_seed_resumes_after_everything_has_moved(config, tmp_path):
    first = msnc.run(config)
    trees = config["data"]["gene_trees"].rename(tmp_path / "renamed.tre")
    moved = config | {"data": {"gene_trees": trees}, "cluster": {"workers": 1}}
    second = msnc.run(moved, output=first.folder.rename(tmp_path / "moved"), resume=True)
    assert (second.summary["count"], second.summary["seed"]) == (2, first.summary["seed"])


@pytest.mark.parametrize(
    ("trees", "change", "message"),
    [
        (TREES + "((B,C),A);", {}, "had 3 loci, and now have 4"),
        (TREES.replace("(A,C),B", "(B,C),A"), {}, r"data differ at locus \S*2\n"),
        (TREES, {"data": {"species_map": {"X": "A", "B": "B", "C": "C"}}}, "species map has"),
        (TREES, {"model": {"max_reticulations": 1}}, "max_reticulations was 4, and is now 1"),
        (TREES, {"network": {"start": "((A,B),C);"}}, "network.start has changed"),
        (TREES, {"seed": 2}, "seed was 1, and is now 2"),
        (TREES, {"method": "ml"}, "method was mpl, and is now ml"),
    ],
)
def test_resuming_names_what_has_changed(config, trees, change, message):
    before = contents(msnc.run(config | {"seed": 1}).folder)
    config["data"]["gene_trees"].write_text(trees)
    changed = config | change | {"data": config["data"] | change.get("data", {})}
    with pytest.raises(msnc.InputError, match=message):
        msnc.run(changed, resume=True)
    assert contents(config["output"]) == before


def test_without_a_checkpoint_resuming_starts_afresh(method, config, caplog):
    method.saves = False
    interrupt(method, config)
    assert not config["output"].exists()
    assert msnc.run(config, resume=True).summary["count"] == 1
    assert "no checkpoint was reached; starting afresh" in caplog.text


def test_results_without_a_checkpoint_go_only_when_asked_and_replaced(method, config):
    folder = Path(shutil.copytree(VERSION_1, config["output"]))
    mine = {"notes.txt": b"a", "gene-tree-samples/mine.nwk": b"b", "table.tsv": b"c"}
    for name, text in mine.items():
        (folder / name).write_bytes(text)
    before = contents(folder)
    with pytest.raises(msnc.InputError, match="no checkpoint to resume from"):
        msnc.run(config, resume=True)
    assert contents(folder) == before
    interrupt(method, config, overwrite=True)
    assert contents(folder).items() >= before.items()

    msnc.run(config, resume=True)
    mine["table.tsv.1"] = mine.pop("table.tsv")
    common = {"summary.json", "best.nwk", "config.yaml", "manifest.json"}
    common |= {"checkpoint/run.json", "checkpoint/work/count"}
    assert contents(folder).keys() == {*common, *mine, *method.files}
    method.files = ["other.tsv"]
    msnc.run(config, overwrite=True)
    assert contents(folder).keys() == {*common, *mine, "other.tsv"}
    assert contents(folder).items() >= mine.items()
    assert not (folder / "layers").exists()


def test_overwriting_spares_results_that_are_now_the_data(config):
    folder = Path(shutil.copytree(VERSION_1, config["output"]))
    msnc.run(config | {"data": {"gene_trees": folder / "gene-tree*s.nwk"}}, overwrite=True)
    assert (folder / "gene-trees.nwk").exists()
    assert not (folder / "loci.tsv").exists()


def test_overwriting_keeps_a_copy_of_the_result_that_it_started_from(config):
    start = msnc.run(config).folder / "best.nwk"
    start.write_text("((A,C),B);")
    result = msnc.run(config | {"network": {"start": str(start)}}, overwrite=True)
    assert start.read_text() == result.summary["network"] + "\n"
    assert start.with_name("best.nwk.1").read_text() == "((A,C),B);"


def test_earlier_results_are_not_checked_against_the_data_of_an_unfinished_run(
    method, config, monkeypatch
):
    msnc.run(config)
    config["data"]["gene_trees"].write_text(TREES.replace("A", "X"))
    interrupt(method, config, overwrite=True)
    monkeypatch.setattr("msnc.runs.running._add_report", lambda _, result, data: data)
    assert summarize(config["output"]) is None


def test_a_guide_tree_counts_by_what_its_file_holds(config, write):
    def guided(name, text):
        return config | {"method": "fastnet", "fastnet": {"guide_tree": str(write(name, text))}}

    msnc.run(guided("guide.nwk", "((A,B),C);"))
    with pytest.raises(msnc.InputError, match=r"fastnet\.guide_tree has changed"):
        msnc.run(guided("guide.nwk", "((A,C),B);"), resume=True)
    assert msnc.run(guided("moved.nwk", "((A,B),C);"), resume=True).summary["count"] == 2


def test_a_folder_of_the_users_called_checkpoint_is_safe(config, write):
    mine = write("out/checkpoint/weights", "mine")
    with pytest.raises(msnc.InputError, match="files that msnc did not write"):
        msnc.run(config, overwrite=True)
    assert mine.exists()


def test_a_run_that_fails_at_once_or_fills_the_disk_loses_nothing(method, config):
    before = contents(msnc.run(config).folder)
    method.saves, method.error = False, OSError(errno.ENOSPC, "No space left on device")
    for flag in ("overwrite", "resume"):
        with pytest.raises(msnc.InputError, match=r"No space left.*make room"):
            msnc.run(config, **{flag: True})
        assert contents(config["output"]) == before


def test_a_damaged_or_later_record_is_bad_input(config):
    record = msnc.run(config).folder / "checkpoint" / "run.json"
    for text, message in (('{"format_', "damaged"), (json.dumps({"format_version": 99}), "later")):
        record.write_text(text)
        with pytest.raises(msnc.InputError, match=message):
            msnc.run(config, resume=True)
    assert msnc.run(config, overwrite=True).summary["count"] == 1


def test_the_lock_ends_with_its_process(config):
    config["output"].mkdir()
    code = (
        "import pathlib, sys; from msnc._util.lock import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, config["output"]], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(msnc.InputError, match="another msnc is running"):
            msnc.run(config, overwrite=True)
        holder.kill()
        holder.wait()
    assert msnc.run(config).summary["count"] == 1


def test_sigterm_lets_a_python_caller_clean_up_and_then_ends_it():
    code = (
        "import signal; from msnc._util.interrupts import interruptible\n"
        "with interruptible(then_terminate=True):\n"
        "    try: signal.raise_signal(signal.SIGTERM)\n"
        "    except KeyboardInterrupt:\n"
        "        signal.raise_signal(signal.SIGTERM); print('saved', flush=True)\n"
        "print('went on')"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.returncode) == ("saved" + os.linesep, -signal.SIGTERM)


def test_a_long_stage_is_not_silent(monkeypatch, caplog):
    monkeypatch.setattr("msnc._util.progress._LONGEST_SILENCE", 0.01)
    caplog.set_level(logging.INFO, "msnc")
    with heartbeat(visible=True), ProgressBar(visible=True) as bar:
        bar.show("Compiling")
        for _ in range(3000):
            if any(text.startswith("Compiling: 0:00") for text in caplog.messages):
                return
            time.sleep(0.01)
    pytest.fail("nothing was logged")


class Killer:
    """Copies the folder before each step on the disk, as a kill just then would leave it."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.copies = folder, []
        for name in ("rename", "replace", "unlink", "rmdir", "mkdir"):
            monkeypatch.setattr(os, name, self.before(getattr(os, name)))
        self.is_copying = False

    def before(self, step):
        def copy_and_step(*arguments, **keywords):
            if not self.is_copying:
                self.is_copying = True
                copy = self.folder.with_name(f"killed-{len(self.copies)}")
                self.copies.append(shutil.copytree(self.folder, copy))
                self.is_copying = False
            return step(*arguments, **keywords)

        return copy_and_step


def resumed_count(config, folder):
    """None if the resume is refused, which must change nothing."""
    before = contents(folder)
    try:
        return msnc.run(config, output=folder, resume=True).summary["count"]
    except msnc.InputError:
        assert contents(folder) == before
        return None


@pytest.mark.parametrize("error", [None, KeyboardInterrupt])
@pytest.mark.parametrize("saves", [True, False])
def test_a_kill_at_any_step_of_overwriting_leaves_the_last_checkpoint(
    method, config, monkeypatch, saves, error
):
    first, second = config | {"seed": 1}, config | {"seed": 2}
    msnc.run(first)
    msnc.run(first, resume=True)
    method.saves, method.error = saves, error
    with monkeypatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
        killer = Killer(config["output"], patch)
        msnc.run(second, overwrite=True)
    method.saves, method.error, outcomes = True, None, []
    for folder in killer.copies:
        own = folder / "checkpoint/work/count"
        has_saved = own.exists() and own.read_text() == "1"
        has_ended = (folder / "summary.json").exists() and msnc.load(folder).summary["seed"] == 2
        if (count := resumed_count(second, folder)) is None:
            assert (resumed_count(first, folder), has_saved) == (3, False)
        else:
            assert count == 2 if has_saved else has_ended
        assert not list(folder.glob(".*"))
        outcomes.append(count)
    assert None in outcomes
    assert (2 in outcomes) == saves


def test_a_late_refusal_leaves_what_a_kill_has_left(method, config, monkeypatch):
    first, second = config | {"seed": 1}, config | {"seed": 2}
    msnc.run(first)
    with monkeypatch.context() as patch:
        killer = Killer(config["output"], patch)
        msnc.run(second, overwrite=True)
    method.saves, method.error = False, msnc.InputError("no such cluster")
    assert any(list(folder.glob(".unfinished-*/checkpoint")) for folder in killer.copies)
    for folder in killer.copies:
        before = contents(folder), sorted(folder.glob(".*"))
        for settings, flag in ((first, "resume"), (second, "resume"), (second, "overwrite")):
            with pytest.raises(msnc.InputError):
                msnc.run(settings, output=folder, **{flag: True})
            assert (contents(folder), sorted(folder.glob(".*"))) == before


def test_a_resume_that_is_refused_late_leaves_the_record(method, config):
    before = contents(msnc.run(config).folder)
    method.saves, method.error = False, msnc.InputError("no such cluster")
    with pytest.raises(msnc.InputError, match="no such cluster"):
        msnc.run(config | {"cluster": {"workers": 7}}, resume=True)
    assert contents(config["output"]) == before
    with pytest.raises(msnc.InputError, match="no such cluster"):
        msnc.run(config, output=config["output"] / "new/deeper")
    assert not (config["output"] / "new").exists()


@pytest.mark.parametrize(
    ("asked", "stopped_by", "stored"),
    [
        (200, "draws", 1500),
        (3000, "draws", 1500),
        (None, "draws", 1500),
        (3000, "convergence", None),
        (3000, "max_time", 3000),
        (200, "interrupt", 1500),
        (None, "interrupt", None),
    ],
)
def test_the_stored_config_describes_the_draws_beside_it(
    method, config, posterior_with, caplog, asked, stopped_by, stored
):
    method.analyse = lambda *_: posterior_with({"stopped_by": stopped_by}, draws=1500)
    folder = msnc.run(config | {"method": "bayes", "mcmc": {"draws": asked}}).folder
    assert read_config(folder).mcmc.draws == stored
    assert ("already had 1500; all are kept" in caplog.text) == (asked == 200)
