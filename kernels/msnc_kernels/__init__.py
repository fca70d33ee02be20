"""Likelihoods and the sampler of msnc, in pure JAX. Importing this turns on 64-bit floats."""

from msnc_kernels.precision import turn_on_64_bits

turn_on_64_bits()

from msnc_kernels.samplers.numpyro_kernel import NetworkKernel  # noqa: E402
from msnc_kernels.state.genealogy import GeneTreeArrays  # noqa: E402
from msnc_kernels.state.network import NetworkArrays  # noqa: E402
from msnc_kernels.target.density import log_density  # noqa: E402
from msnc_kernels.target.patterns import site_patterns  # noqa: E402
from msnc_kernels.target.pruning import log_likelihood  # noqa: E402
from msnc_kernels.target.substitution import discrete_gamma, gtr, hky  # noqa: E402

__all__ = [
    "GeneTreeArrays",
    "NetworkArrays",
    "NetworkKernel",
    "discrete_gamma",
    "gtr",
    "hky",
    "log_density",
    "log_likelihood",
    "site_patterns",
]
