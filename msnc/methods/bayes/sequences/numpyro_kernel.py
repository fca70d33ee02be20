"""The sampler for a config, to be driven by NumPyro."""

import os
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp

from msnc._util.errors import InputError
from msnc.config import load_config
from msnc.methods.bayes.model import build_model
from msnc.methods.bayes.sequences.problem import prepare
from msnc.methods.bayes.start import start_positions
from msnc_kernels import NetworkKernel


def network_kernel(config: str | os.PathLike[str] | Mapping[str, Any]) -> NetworkKernel:
    """The kernel that `run` would use on a config's alignments, for `numpyro.infer.MCMC`.

    Its `posterior` holds the data and priors, and `start` a first position. Warm-up's search for
    modes, the jumps between them and the stopping rule belong to `run`, and are not part of it.
    """
    settings = load_config(config)
    if settings.method != "bayes" or settings.data.alignments is None:
        raise InputError("network_kernel needs a config with method: bayes and data.alignments")
    problem = prepare(settings)
    (start,) = start_positions(problem, 1)
    return NetworkKernel(build_model(problem), jax.tree.map(jnp.asarray, start))
