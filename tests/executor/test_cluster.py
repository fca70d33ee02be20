"""Real Dask processes, all on loopback and all started here."""

import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from msnc._util.errors import InputError
from msnc.config import load_config
from msnc.config.large import ClusterConfig
from msnc.executor import Executor

pytest.importorskip("distributed")
pytest.importorskip("dask_jobqueue")

INLINE = ClusterConfig(workers=1)


def test_a_worker_killed_in_mid_run_changes_nothing(tasks, dask, tmp_path, until):
    address = dask.address
    with (
        Executor(ClusterConfig(scheduler=address, wait=0.1)) as executor,
        pytest.raises(InputError, match="there has been no worker"),
    ):
        executor.map(tasks.draw, [0], shared=1)

    workers = [dask.worker() for _ in range(2)]
    with Executor(ClusterConfig(scheduler=address)) as executor, ThreadPoolExecutor() as thread:
        until(lambda: executor.workers == 2)
        run = thread.submit(executor.map, tasks.gated, range(12), shared=tmp_path)
        try:
            until(lambda: all((tmp_path / f"holds-{each.pid}").exists() for each in workers))
            workers[0].kill()
            workers[0].wait()
        finally:
            (tmp_path / "open").touch()
        assert run.result() == Executor(INLINE).map(tasks.gated, range(12), shared=tmp_path)

        (tmp_path / "refuse-1").touch()
        with pytest.raises(InputError, match=r"^task 1 is refused$"):
            executor.map(tasks.logged, range(3), shared=tmp_path)

        (tmp_path / "open").unlink()
        (held := tmp_path / f"holds-{workers[1].pid}").unlink()
        run = thread.submit(executor.map, tasks.gated, [5], shared=tmp_path)
        until(held.exists)
        dask.scheduler.kill()
        with pytest.raises(InputError, match="the scheduler was lost"):
            run.result()


def test_an_unreachable_scheduler_is_reported():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            Executor(ClusterConfig(scheduler=address)).__enter__()


@pytest.fixture
def slurm(write, tmp_path, monkeypatch):
    """Puts shell scripts in place of SLURM's commands, and returns a config that uses them."""

    def slurm(sbatch, **keys):
        for name, body in {"sbatch": sbatch, "scancel": f"kill $1; >{tmp_path}/cancelled"}.items():
            write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
        return ClusterConfig(slurm={"jobs": 1, "interface": "lo", **keys}, wait=100)

    if sys.platform != "linux":
        pytest.skip("needs the interface lo")
    return slurm


def test_slurm_jobs_are_submitted_used_and_cancelled(slurm, tasks, tmp_path):
    script = tmp_path / "job.sh"
    sbatch = f"sed 's/^\\(.*dask_worker\\)/exec \\1/' $1 >{script}; sh {script} >/dev/null 2>&1 &"
    lines = '[ "$1" = --test-only ] && exit', sbatch, "echo Submitted batch job $!"
    config = slurm("\n".join(lines), queue="long", walltime="90m")
    with Executor(config) as executor:
        found = executor.map(tasks.draw, range(3), shared=2)
    assert found == Executor(INLINE).map(tasks.draw, range(3), shared=2)
    assert {"#SBATCH -p long", "#SBATCH -t 01:30:00"} <= set(script.read_text().splitlines())
    assert (tmp_path / "cancelled").exists()


def test_a_refusal_of_sbatch_is_passed_on(slurm):
    config = slurm("echo invalid partition specified >&2; exit 1")
    with pytest.raises(InputError, match="invalid partition specified"):
        Executor(config).__enter__()


@pytest.mark.parametrize(
    ("cluster", "message"),
    [
        ("localhost", "expected an address such as"),
        ({"workers": 2, "slurm": {"jobs": 1}}, "give only one of"),
        ({"slurm": {"cores": 4}}, "give jobs"),
        ({"slurm": {"jobs": 1, "memory": "8"}}, "expected a size"),
        ({"slurm": {"jobs": 1, "memory": "8GB\n"}}, "expected a size"),
        ({"slurm": {"jobs": 1, "queue": "long\necho"}}, "expected a name"),
        ({"slurm": {"jobs": 1, "account": "lab --requeue"}}, "expected a name"),
        ({"slurm": {"jobs": 1, "interface": "lo;echo"}}, "expected a name"),
        ({"slurm": {"jobs": 1, "prologue": ["echo"]}}, "unknown key"),
    ],
)
def test_bad_blocks_are_refused(cluster, message):
    with pytest.raises(InputError, match=message):
        load_config({"data": {"gene_trees": "trees.nwk"}, "cluster": cluster})
