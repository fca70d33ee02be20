"""What the relaxed clock adds to the cost of a sweep."""

import time

import jax
import numpy as np

from msnc.config import load_config
from msnc.mcmc.clock import Clock
from msnc.mcmc.devices import Backend
from msnc.methods.bayes.sequences.kernel import SequenceKernel
from msnc.methods.bayes.sequences.problem import prepare
from scripts.benchmarks.data_sets import DataSet

# The first sweeps of warm-up make other moves.
_WARMUP, _BATCHES, _SWEEPS = 50, 15, 4


def _warm(data: DataSet, clock: str, fixed: bool) -> tuple[SequenceKernel, object]:
    config = {
        "data": data.alignments,
        "model": {"clock": clock},
        "network": {"start": str(data.folder / "true-network.nwk"), "fixed_topology": fixed},
        "mcmc": {"chains": 1},
        "seed": 1,
    }
    problem = prepare(load_config(config))
    kernel = SequenceKernel(problem, Backend(problem.config, Clock(np.inf, {})))
    return kernel, kernel.sweep(kernel.state_at(jax.random.PRNGKey(1), kernel.starts[0]), _WARMUP)[
        0
    ]


def time_sweeps(data: DataSet, *, fixed: bool) -> np.ndarray:
    """Mean CPU milliseconds, strict and relaxed. They take turns, so that load slows both alike."""
    kernels, states = zip(*(_warm(data, x, fixed) for x in ("strict", "relaxed")), strict=True)
    states, seconds = list(states), np.zeros(2)
    for _ in range(_BATCHES):
        for index, kernel in enumerate(kernels):
            began = time.process_time()
            states[index], _ = kernel.sweep(states[index], _SWEEPS)
            seconds[index] += time.process_time() - began
    return 1000 * seconds / (_BATCHES * _SWEEPS)
