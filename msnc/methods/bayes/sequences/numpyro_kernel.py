"""The sampler for a config, to be driven by NumPyro."""

import os
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp

from msnc._util.errors import InputError
from msnc.config import load_config
from msnc.methods.bayes.sequences.problem import prepare
from msnc.methods.bayes.sequences.start import build_model, start_positions
from msnc_kernels import NetworkKernel
from msnc_kernels.precision import require_64_bits


def network_kernel(config: str | os.PathLike[str] | Mapping[str, Any]) -> NetworkKernel:
    """The kernel that `run` would use on a config's alignments, for `numpyro.infer.MCMC`.

    Its `posterior` holds the data and priors, and `start` a first position. Warm-up's search for
    modes, the jumps between them and the stopping rule belong to `run`, and are not part of it.

    Parameters
    ----------
    config
        A YAML file, or a mapping with the same keys. It needs ``method: bayes``, the default, and
        ``data.alignments``. Of its ``mcmc`` block only ``prior_only`` counts.

    Returns
    -------
    NetworkKernel
        One step is a sweep over all the moves, and is compiled when `MCMC` first runs it.

    Raises
    ------
    InputError
        If the config or its data are bad, or are not for this sampler.

    Examples
    --------
    >>> import msnc
    >>> from numpyro.infer import MCMC
    >>> tree = "((A:0.01,B:0.01):0.01,C:0.02);"
    >>> msnc.simulate(tree, theta=0.01, loci=2, sites=20, seed=1).write("data")
    >>> kernel = msnc.network_kernel("data/config.yaml")
    >>> kernel.start.network.species_count
    3
    >>> mcmc = MCMC(kernel, num_warmup=200, num_samples=1000)  # then mcmc.run(key)
    """
    settings = load_config(config)
    if settings.method != "bayes" or not settings.data.has_sequences:
        raise InputError("network_kernel needs a config with method: bayes and data.alignments")
    require_64_bits()
    problem = prepare(settings)
    (start,) = start_positions(problem, 1)
    return NetworkKernel(build_model(problem), jax.tree.map(jnp.asarray, start))
