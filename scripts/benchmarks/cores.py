"""One chain on one core and on all: time by the clock, and whether the draws are the same.

    python -m scripts.benchmarks.cores [DATA] [--free]

The true network is fixed; with --free it is the start, under the model that `auto` chooses. Nothing
else should be running. Linux only.
"""

import os
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import jax
import numpy as np

from msnc.config import load_config
from msnc.mcmc.clock import Clock
from msnc.mcmc.devices import Backend
from msnc.methods.bayes.sequences.kernel import SequenceKernel
from msnc.methods.bayes.sequences.problem import prepare
from scripts.benchmarks.earlier import config_of
from scripts.benchmarks.tables import parser_for, row, table

# The first sweeps of warm-up prune more, and so gain more from cores.
_EARLY_BATCHES, _BATCHES, _SWEEPS = 4, 10, 10


def _timed(name: str, is_free: bool, cores: list[int]) -> tuple[float, np.ndarray]:
    """The median seconds of a sweep, and the ages of all coalescences in the end."""
    os.sched_setaffinity(0, cores)
    config = config_of(name, 1, 1, 1)
    if is_free:
        config |= {"model": {}, "network": {"start": config["network"]["start"]}}
    problem = prepare(load_config(config))
    kernel = SequenceKernel(problem, Backend(problem.config, Clock(np.inf, {})))
    state, seconds = kernel.state_at(jax.random.PRNGKey(1), kernel.starts[0]), []
    for _ in range(_EARLY_BATCHES + _BATCHES):
        began = time.monotonic()
        together = kernel.advance_together([state], _SWEEPS)
        state = together[0][0] if together else kernel.advance(state, _SWEEPS)[0]
        seconds.append((time.monotonic() - began) / _SWEEPS)
    return float(np.median(seconds[_EARLY_BATCHES:])), np.asarray(state.position.lineages.end)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("data", nargs="?", default="twenty-rough")
    parser.add_argument("--free", action="store_true")
    options, cores, runs = parser.parse_args(), sorted(os.sched_getaffinity(0)), []
    table("One chain", "Cores", "ms per sweep", "Speed-up", "Largest relative difference in ages")
    for own in (cores[:1], cores):
        # A process of its own, since JAX counts the cores once.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs.append(pool.submit(_timed, options.data, options.free, own).result())
        (first, ages), (seconds, others) = runs[0], runs[-1]
        difference = np.abs(others - ages) / np.maximum(ages, 1e-300)
        row(len(own), 1000 * seconds, first / seconds, f"{difference.max():.0e}")


if __name__ == "__main__":
    main()
