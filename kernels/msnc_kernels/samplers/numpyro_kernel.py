"""The sampler for alignments behind NumPyro's interface."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpyro.infer.mcmc import MCMCKernel
from numpyro.util import is_prng_key

from msnc_kernels.precision import require_64_bits
from msnc_kernels.samplers.schedule import Schedule, default_schedule
from msnc_kernels.samplers.sequences import State, init, sweep
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model

__all__ = ["NetworkKernel"]


@jax.tree_util.register_pytree_node_class
class Samples(dict[str, Array]):
    """Variables by name, as NumPyro and ArviZ want them; and the fields of their `position`."""

    def __init__(self, variables: Mapping[str, Array], position: Position) -> None:
        super().__init__(variables)
        self.position = position

    def __getattr__(self, name: str) -> Any:
        # ArviZ would take anything with `_asdict` for a tuple of variables.
        if name in ("position", "_asdict") or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.position, name)

    def tree_flatten(self) -> tuple[tuple[Any, ...], None]:
        return (dict(self), self.position), None

    @classmethod
    def tree_unflatten(cls, _: None, children: tuple[Any, ...]) -> Self:
        return cls(*children)


class NetworkKernel(MCMCKernel):
    """The sampler as a NumPyro kernel, for any `chain_method`.

    Samples have the fields of a `Position`. They are also a dictionary of the variables that mean
    the same in every draw, which `MCMC.print_summary` and `arviz.from_numpyro` show:
    ``root_height``; ``theta``, a geometric mean if it is per branch; the estimated parameters; and
    ``reticulations`` or, with a fixed topology, each inner node's ``height`` and each ``gamma``.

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

    # ArviZ asks for a NumPyro model, and there is none.
    model = None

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

    def postprocess_fn(self, model_args: tuple, model_kwargs: Any) -> Callable[[Position], Samples]:
        return self._named

    def _named(self, position: Position) -> Samples:
        model, network = self.posterior, position.network
        variables = {name: position.parameters[name] for name in model.parameter_priors}
        variables["root_height"] = network.root_height
        if model.theta_prior is not None:
            variables["theta"] = jnp.exp(jnp.log(position.theta).mean(where=network.active))
        if model.fixed_topology:
            shape = jax.tree.map(np.asarray, self.start.network)
            variables["height"] = network.height[np.flatnonzero(shape.is_inner_node)]
            if (hybrids := np.flatnonzero(shape.has_reticulation)).size:
                variables["gamma"] = network.gamma[hybrids]
        elif model.max_reticulations:
            # A float, since ArviZ's rank plot fails on integers that never change.
            variables["reticulations"] = network.reticulation_count.astype(float)
        return Samples(variables, position)

    def init(
        self,
        rng_key: Array,
        num_warmup: int,
        init_params: Position | Samples | None = None,
        model_args: tuple = (),
        model_kwargs: dict[str, Any] | None = None,
    ) -> State:
        require_64_bits()
        given = init_params.position if isinstance(init_params, Samples) else init_params

        def one(key: Array, start: Position | None) -> State:
            return init(key, self.posterior, self.start if start is None else start, num_warmup)

        if is_prng_key(rng_key):
            return one(rng_key, given)
        return lax.map(lambda chain: one(*chain), (rng_key, given))

    def sample(
        self, state: State, model_args: tuple = (), model_kwargs: dict[str, Any] | None = None
    ) -> State:
        require_64_bits()
        one = partial(sweep, self.posterior, self.schedule)
        # Vectorised chains take turns: under `vmap`, each would make every move that any makes.
        return lax.map(one, state) if jnp.ndim(state.iteration) else one(state)
