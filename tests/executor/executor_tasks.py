"""Tasks for the executor's tests, in a module that workers can import."""

import os
import signal
import time
from pathlib import Path

import numpy as np

from msnc._util.errors import InputError
from msnc._util.jax_settings import chosen_devices
from msnc.executor import Executor


def draw(size, seed):
    return seed, np.random.default_rng(seed).normal(size=size), -np.inf


def logged(folder, task):
    """Notes each call, and refuses a task for which there is a file `refuse-<task>`."""
    if Path(folder, f"refuse-{task}").exists():
        raise InputError(f"task {task} is refused")
    with Path(folder, "calls").open("a") as calls:
        print(task, file=calls)
    return task * task


def whereabouts(shared, task):
    time.sleep(0.02)
    return os.getpid(), id(shared), Executor().workers


def dies_once(folder, task):
    if task == 3 and not (mark := Path(folder, "died")).exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return task


def gated(folder, seed):
    """From the third on, says which process holds it and waits for the file `open`."""
    if seed >= 2:
        Path(folder, f"holds-{os.getpid()}").touch()
        deadline = time.monotonic() + 120
        while not Path(folder, "open").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
    return draw(3, seed)


def device(_, task):
    return chosen_devices().here, os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"]
