"""Real Dask processes, all on loopback and all started here."""

import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import msnc
from msnc._util.errors import InputError
from msnc._util.jax_settings import Devices, jax_settings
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


@pytest.fixture
def job_script(slurm, tmp_path):
    """The lines that sbatch is given, and then refuses."""

    def job_script(**config):
        cluster = slurm(f"cat >{tmp_path}/job.sh; exit 1")
        config |= {"data": {"gene_trees": ["((A:1,B:1):1,C:2);"]}, "cluster": cluster}
        with pytest.raises(InputError, match="sbatch refuses"):
            msnc.run(config, output=tmp_path / "out")
        return (tmp_path / "job.sh").read_text().splitlines()

    return job_script


TIMED = {"method": "ml", "search": {"branch_lengths": True}}


@pytest.mark.parametrize(
    ("config", "asks"),
    [
        ({"method": "bayes", "device": "gpu"}, True),
        (TIMED | {"device": "gpu"}, True),
        (TIMED, False),
        ({"method": "mpl", "device": "gpu"}, False),
    ],
)
def test_jobs_ask_for_the_gpu_that_they_use(job_script, config, asks):
    lines = job_script(**config)
    assert ("#SBATCH --gres=gpu:1" in lines) == asks
    assert "export XLA_PYTHON_CLIENT_PREALLOCATE=false" in lines


def test_the_users_jobqueue_settings_are_kept(job_script, monkeypatch):
    import dask.config
    import dask_jobqueue

    own = {
        "worker-extra-args": ["--lifetime", "55m"],
        "scheduler-options": {"idle_timeout": "77s"},
        "job-extra-directives": ["--gpus=a100:1"],
        "job-script-prologue": ["module load cuda"],
    }
    real, made = dask_jobqueue.SLURMCluster, []
    monkeypatch.setattr(
        dask_jobqueue, "SLURMCluster", lambda **k: made.append(real(**k)) or made[0]
    )
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in own.items()}):
        lines = job_script(**TIMED, device="gpu")
    assert [line for line in lines if "gpu" in line] == ["#SBATCH --gpus=a100:1"]
    assert "module load cuda" in lines
    assert "--no-dashboard --lifetime 55m" in "".join(lines)
    assert made[0].scheduler.idle_timeout == 77


def test_workers_get_the_device_and_share_it(tasks, dask):
    dask.worker()
    for cluster in (ClusterConfig(workers=2), ClusterConfig(scheduler=dask.address)):
        with jax_settings(Devices("auto", "gpu")), Executor(cluster) as executor:
            assert executor.map(tasks.device, [0, 1], shared=None) == [["gpu", "false"]] * 2


def test_the_login_node_needs_no_gpu():
    from msnc.mcmc.clock import Clock
    from msnc.mcmc.devices import Backend

    config = {"data": {"gene_trees": "x"}, "device": "gpu", "cluster": {"slurm": {"jobs": 1}}}
    with jax_settings():
        assert Backend(load_config(config), Clock(1, {})).devices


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
