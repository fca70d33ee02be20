"""What a command costs, in a process of its own."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

import msnc

# A process inherits the peak memory of the one that starts it, so a small one stands between.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def timed(command: list[str], folder: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes. What the command prints is left in output.txt."""
    with open(folder / "output.txt", "w") as log:
        launcher = [sys.executable, "-S", "-c", _LAUNCHER, *command]
        report = subprocess.check_output(launcher, cwd=folder, stderr=log)
    status, seconds, megabytes = map(float, report.split())
    if status:
        raise RuntimeError(f"{command[0]} failed:\n{(folder / 'output.txt').read_text()[-2000:]}")
    return seconds, megabytes


def timed_run(
    config: dict[str, Any], folder: Path, python: str = sys.executable
) -> tuple[msnc.Result, float, float]:
    """The result of `msnc run` in `folder`, its CPU seconds and its peak megabytes."""
    shutil.rmtree(folder / "results", ignore_errors=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    seconds, megabytes = timed([python, "-m", "msnc", "run", "config.yaml"], folder)
    return msnc.load(folder / "results"), seconds, megabytes
