"""SLURM jobs as Dask's workers, from the config and the user's own ``jobqueue.yaml``."""

import math
import re
import shutil
import subprocess
from contextlib import ExitStack
from typing import Any

from msnc._util.errors import InputError
from msnc._util.jax_settings import PREALLOCATE
from msnc.config.large import SlurmConfig

_GIGABYTES_PER_CORE = 4
_ASKS_FOR_GPU = re.compile(r"--gres\b.*\bgpu|--gpus|^\s*-G")


def submit_jobs(slurm: SlurmConfig, device: str, stack: ExitStack) -> Any:
    """Start a scheduler here and its workers as jobs, which `stack` cancels when it closes."""
    from dask_jobqueue import SLURMCluster

    if shutil.which("sbatch") is None:
        raise InputError("cluster.slurm: there is no sbatch here; run on the cluster's login node")
    minutes = math.ceil(slurm.walltime / 60)
    try:
        cluster = SLURMCluster(
            cores=slurm.cores,
            processes=slurm.cores,
            memory=slurm.memory or f"{_GIGABYTES_PER_CORE * slurm.cores}GiB",
            walltime=f"{minutes // 60:02}:{minutes % 60:02}:00",
            queue=slurm.queue,
            account=slurm.account,
            interface=slurm.interface,
            job_name="msnc",
            **_added_to_the_users(device),
        )
    except ValueError as error:
        raise InputError(f"cluster.slurm: {error}") from None
    stack.callback(cluster.close)
    # Dask submits in the background, where a refusal would only be logged.
    trial = subprocess.run(
        ["sbatch", "--test-only"], input=cluster.job_script(), capture_output=True, text=True
    )
    if trial.returncode:
        raise InputError(f"cluster.slurm: sbatch refuses the jobs: {trial.stderr.strip()}")
    cluster.scale(jobs=slurm.jobs)
    return cluster


def _added_to_the_users(device: str) -> dict[str, Any]:
    """An argument replaces the key of ``jobqueue.yaml``. The user's come last, and so prevail."""
    directives = _users("job-extra-directives", "job-extra") or []
    needs_gpu = device == "gpu" and not any(map(_ASKS_FOR_GPU.search, directives))
    return {
        "job_extra_directives": [*["--gres=gpu:1"] * needs_gpu, *directives],
        "job_script_prologue": [
            f"export {PREALLOCATE}=false",
            *(_users("job-script-prologue", "env-extra") or []),
        ],
        "worker_extra_args": ["--no-dashboard", *(_users("worker-extra-args", "extra") or [])],
        "scheduler_options": {"dashboard": False, "dashboard_address": ":0"}
        | (_users("scheduler-options") or {}),
    }


def _users(*names: str) -> Any:
    """The value of a key, which may have an older name too."""
    import dask.config

    return next(filter(None, (dask.config.get(f"jobqueue.slurm.{x}", None) for x in names)), None)
