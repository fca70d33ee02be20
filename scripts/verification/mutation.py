"""Run a check on a copy of the sampler that has an error put in."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import msnc_kernels

from .catalogue import CHECKS
from .mutants import Mutant
from .significance import Result

__all__ = ["StaleMutantError", "mutated_source", "run_mutant"]

_PACKAGE = Path(msnc_kernels.__file__).resolve().parent


class StaleMutantError(Exception):
    """The text that a mutant replaces is no longer in the sampler, or is there twice."""


def mutated_source(mutant: Mutant) -> str:
    source = (_PACKAGE / mutant.file).read_text(encoding="utf-8")
    if (count := source.count(mutant.old)) != 1:
        raise StaleMutantError(f"{mutant.file} holds {mutant.old!r} {count} times, not once")
    return source.replace(mutant.old, mutant.new)


def run_mutant(mutant: Mutant) -> Result:
    """The p-values of the mutant's check. A crash raises: it says nothing of the check's power."""
    with TemporaryDirectory() as folder:
        copy = Path(folder).resolve() / _PACKAGE.name
        shutil.copytree(_PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
        (copy / mutant.file).write_text(mutated_source(mutant), encoding="utf-8")
        path = os.pathsep.join([str(copy.parent), *sys.path])
        finished = subprocess.run(
            [sys.executable, "-P", "-m", __name__, mutant.check],
            env=os.environ | {"PYTHONPATH": path},
            stdout=subprocess.PIPE,
            check=True,
        )
    package, replicates, p_values = json.loads(finished.stdout)
    if Path(package) != copy:
        raise RuntimeError(f"the check ran on {package}, not on the mutated copy")
    return Result(replicates, p_values)


if __name__ == "__main__":
    outcome = CHECKS[sys.argv[1]]()
    print(json.dumps([str(_PACKAGE), outcome.replicates, outcome.p_values]))
