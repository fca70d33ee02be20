"""The sampler for alignments behind NumPyro's interface."""

from typing import Any

from jax import Array
from numpyro.infer.mcmc import MCMCKernel

from msnc_kernels.precision import require_64_bits
from msnc_kernels.samplers.schedule import Schedule, default_schedule
from msnc_kernels.samplers.sequences import State, init, sweep
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model

__all__ = ["NetworkKernel"]


class NetworkKernel(MCMCKernel):
    """The sampler as a NumPyro kernel. Samples are `Position`s.

    Parameters
    ----------
    model
        The data and priors.
    start
        Where chains start, unless `MCMC.run` is given `init_params`.
    schedule
        The default suits the model.

    Examples
    --------
    `msnc.network_kernel` builds one from a config. Running it compiles for some seconds.

    >>> import jax
    >>> import msnc
    >>> from numpyro.infer import MCMC
    >>> tree = "((A:0.01,B:0.01):0.01,C:0.02);"
    >>> msnc.simulate(tree, theta=0.01, loci=2, sites=20, seed=1).write("data")
    >>> built = msnc.network_kernel("data/config.yaml")
    >>> kernel = NetworkKernel(built.posterior, built.start)
    >>> mcmc = MCMC(kernel, num_warmup=100, num_samples=100)
    >>> mcmc.run(jax.random.key(1))  # doctest: +SKIP
    >>> mcmc.get_samples().network.root_height.shape  # doctest: +SKIP
    (100,)
    """

    def __init__(self, model: Model, start: Position, schedule: Schedule | None = None) -> None:
        require_64_bits()
        self.posterior = model
        self.start = start
        self.schedule = schedule or default_schedule(model)

    @property
    def sample_field(self) -> str:
        return "position"

    def get_diagnostics_str(self, state: State) -> str:
        return f"{state.position.network.reticulation_count} reticulations"

    def init(
        self,
        rng_key: Array,
        num_warmup: int,
        init_params: Position | None = None,
        model_args: tuple = (),
        model_kwargs: dict[str, Any] | None = None,
    ) -> State:
        require_64_bits()
        start = self.start if init_params is None else init_params
        return init(rng_key, self.posterior, start, num_warmup)

    def sample(
        self, state: State, model_args: tuple = (), model_kwargs: dict[str, Any] | None = None
    ) -> State:
        require_64_bits()
        return sweep(self.posterior, self.schedule, state)
