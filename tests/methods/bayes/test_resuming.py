"""Stopping and resuming the sampler. The model is that of test_runs.py, compiled there."""

import errno
import json
import shutil
import signal
from functools import wraps
from pathlib import Path

import numpy as np
import pytest
import yaml

from msnc import InputError, load, run
from msnc.mcmc.checkpoint import FORMAT_VERSION, read_checkpoint
from msnc.mcmc.remote import Remote
from msnc.methods.bayes.sequences.kernel import SequenceKernel
from tests.contract.stored import copy_study

pytestmark = pytest.mark.xdist_group("runs")

ROOT = Path(__file__).resolve().parents[3]
DATA = {
    "alignments": str(ROOT / "configs" / "quickstart" / "loci.phy"),
    "species_map": str(ROOT / "configs" / "quickstart" / "imap.txt"),
}


def config(**mcmc):
    return {"data": DATA, "mcmc": {"chains": 2, "warmup": 8, "draws": 8} | mcmc, "seed": 1}


def draws(folder):
    paths = [folder / "networks.nwk", *sorted((folder / "gene-tree-samples").iterdir())]
    return [path.read_text() for path in paths]


@pytest.fixture(autouse=True)
def _no_report(monkeypatch):
    """It takes longer than these runs, and has its own tests."""
    monkeypatch.setattr("msnc.report.write_report", lambda *_: None)


@pytest.fixture
def command(msnc, write, tmp_path):
    def command(settings, *flags):
        path = write("config.yaml", yaml.safe_dump(settings))
        return msnc("run", path, "--output", tmp_path / "out", *flags)

    return command


@pytest.fixture
def sweeps(monkeypatch):
    """Counts the sweeps `made`, and hands each batch's state to `hook`."""
    sweep = SequenceKernel.sweep

    @wraps(sweep)
    def counting(self, state, count):
        state, draws = sweep(self, state, count)
        counting.made += count
        return counting.hook(state) if count else state, draws

    counting.made, counting.hook = 0, lambda state: state
    monkeypatch.setattr(SequenceKernel, "sweep", counting)
    return counting


def test_a_run_stopped_in_every_stage_draws_what_one_left_alone_does(sweeps, monkeypatch, tmp_path):
    monkeypatch.setattr("msnc.mcmc.clock.MOST_SWEEPS_PER_CALL", 10)
    settings = config(warmup=160, draws=120)
    alone = run(settings, output=tmp_path / "alone")
    needed, sweeps.made, stops = sweeps.made, 0, 0
    # The first stretch, the search, the end of warm-up, and sampling.
    for budget in (30, needed // 3, needed - 400, needed - 100, np.inf):

        def stop(state, budget=budget):
            if sweeps.made > budget:
                raise InterruptedError
            return state

        sweeps.hook = stop
        try:
            resumed = run(settings, output=tmp_path / "resumed", resume=True)
        except InterruptedError:
            stops += 1
    assert stops == 4
    assert draws(resumed.folder) == draws(alone.folder)
    assert resumed.summary | {"cpu_seconds": 0} == alone.summary | {"cpu_seconds": 0}
    # A stop costs each chain the batch that it was in, and no more.
    assert sweeps.made <= needed + stops * 2 * 10


def test_a_run_under_an_umbrella_resumes_to_the_same_draws(sweeps, monkeypatch, tmp_path):
    for name in ("_SLOW", "_LONG"):
        monkeypatch.setattr(f"msnc.methods.bayes.sequences.sampler.{name}", 0)
    monkeypatch.setattr("msnc.mcmc.driver._FIRST_CHECK", 200)
    monkeypatch.setattr("msnc.mcmc.driver._FEWEST_SWEEPS_WITH_TOPOLOGIES", 1)
    settings = config(warmup=40, draws=None, target_ess=150)
    alone, needed = run(settings, output=tmp_path / "alone"), sweeps.made

    def stop(state):
        if sweeps.made > 2 * needed - 50:
            assert state.tuning.umbrella.aim.any()
            raise InterruptedError
        return state

    sweeps.hook = stop
    with pytest.raises(InterruptedError):
        run(settings, output=tmp_path / "resumed")
    sweeps.hook = lambda state: state
    assert draws(run(settings, output=tmp_path / "resumed", resume=True).folder) == draws(
        alone.folder
    )
    assert alone.summary["converged"] and alone.summary["sweeps"]["warmup"] >= 140


def test_chains_on_a_cluster_that_loses_a_worker_draw_the_same(dask, sweeps, monkeypatch, tmp_path):
    settings = config(warmup=160, draws=60)
    here = run(settings, output=tmp_path / "here")
    workers, sweep, sweeps.made = [dask.worker(), dask.worker()], Remote.sweep, 0

    def killing(self, kernel, clock, method, state, count):
        if state.iteration > 100:
            workers[0].kill()
        return sweep(self, kernel, clock, method, state, count)

    monkeypatch.setattr(Remote, "sweep", killing)
    there = run(settings | {"cluster": dask.address}, output=tmp_path / "there")
    assert draws(there.folder) == draws(here.folder)
    assert (workers[0].wait(), sweeps.made) == (-signal.SIGKILL, 0)


def test_sigterm_summarises_and_a_finished_run_can_be_extended(command, msnc, sweeps, tmp_path):
    def terminate(state):
        if state.iteration > 20:
            signal.raise_signal(signal.SIGTERM)
        return state

    folder, plain, sweeps.hook = tmp_path / "out", sweeps.hook, terminate
    status, out, _ = command(config(draws=400))
    assert (status, load(folder).summary["diagnostics"]["stopped_by"]) == (0, "interrupt")
    assert "--resume" in out
    sweeps.hook = plain
    for count in (40, 60):
        assert command(config(draws=count), "--resume")[0] == 0
        assert load(folder).summary["draws"] == count
    assert draws(folder) == draws(run(config(draws=60), output=tmp_path / "alone").folder)

    before = {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    for name in ("summary.json", "best.nwk", "networks.nwk"):
        (folder / name).unlink()
    assert msnc("summarize", folder)[0] == 0
    assert all(path.read_bytes() == old for path, old in before.items())


@pytest.fixture
def killed(request, tmp_path):
    """A folder with nothing but a checkpoint, of 8 draws."""
    version = getattr(request, "param", FORMAT_VERSION)
    stored = ROOT / "tests" / "data" / "checkpoints" / f"version-{version}"
    return Path(shutil.copytree(stored, tmp_path / "out" / "checkpoint")).parent


@pytest.mark.parametrize("killed", range(1, FORMAT_VERSION + 1), indirect=True)
def test_the_stored_checkpoint_is_summarised_and_resumed(killed, command, msnc):
    assert msnc("summarize", killed)[0] == 0
    first = load(killed).trace.posterior["theta"].values
    status, _, err = command(config(draws=12), "--resume")
    assert status == 0, err
    longer = load(killed).trace.posterior["theta"].values
    assert (first.shape, longer.shape) == ((2, 8), (2, 12))
    np.testing.assert_array_equal(longer[:, :8], first)


def test_a_warm_up_of_version_1_is_made_again_with_the_present_moves(tmp_path):
    study = copy_study(tmp_path)
    assert read_checkpoint(study / "bayes-warm-up/checkpoint/work")["journal"]
    alone = run(study / "bayes-warm-up.yaml", output=tmp_path / "alone")
    assert draws(run(study / "bayes-warm-up.yaml", resume=True).folder) == draws(alone.folder)


def test_damage_and_a_full_disk_leave_the_last_good_checkpoint(killed, command, monkeypatch):
    latest = killed / "checkpoint" / "work" / "chains.zip"
    good = latest.read_bytes()
    previous = Path(shutil.copy(latest, latest.with_name("chains-previous.zip")))
    latest.write_bytes(good[: len(good) // 2])
    with pytest.raises(InputError, match=r"chains\.zip: this checkpoint is damaged\. Delete it"):
        run(config(), output=killed, resume=True)
    latest.unlink()

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("msnc.mcmc.checkpoint.write_archive", lambda file, _: full(file))
    status, _, err = command(config(draws=12), "--resume")
    assert (status, "Resuming after sweep 8" in err, "No space left" in err) == (2, True, True)
    assert {path: path.read_bytes() for path in latest.parent.iterdir()} == {previous: good}


def test_a_nan_is_diagnosed_and_never_saved(killed, command, msnc, sweeps):
    sweeps.hook = lambda s: s._replace(log_likelihood=s.log_likelihood.at[2].set(np.nan))
    status, out, err = command(config(draws=12), "--resume")
    assert (status, out) == (1, "")
    assert "chain 1 failed between sweeps 8 and 12 of sampling" in err
    assert "log_likelihood is nan at locus loci-3." in err
    assert msnc("summarize", killed)[0] == 0
    assert json.loads((killed / "summary.json").read_text())["draws"] == 8
