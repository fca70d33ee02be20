"""Independent draws of those variables of the trace whose prior the config states."""

from typing import Any

import numpy as np
import xarray

from msnc.config import Distribution
from msnc.mcmc.metadata import RunMetadata
from msnc.network.rankings import Rankings
from msnc.results.counts import prior_of_counts
from msnc.results.densities import frozen

_DRAWS = 2000


def _of_network(metadata: RunMetadata, rng: np.random.Generator) -> dict[str, np.ndarray]:
    config, start, found = metadata.config, metadata.start, {}
    # The other priors on networks bend those of the root and of the count.
    if config.prior.network == "ranked-uniform" and config.prior.root_height:
        found["root_height"] = frozen(config.prior.root_height).rvs(_DRAWS, rng)
    if config.network.fixed_topology and start:
        found["reticulations"] = np.full(_DRAWS, len(start.reticulations))
        found["gamma"] = frozen(config.prior.gamma).rvs((_DRAWS, len(start.reticulations)), rng)
        if "root_height" in found:
            inner = list(start.canonical_order[len(start.species) :])
            shares = Rankings(start).draw_heights(rng, _DRAWS)[:, inner]
            if config.prior.ingroup_height:
                factor = frozen(config.prior.ingroup_height).rvs(_DRAWS, rng)
                factor /= np.sort(shares)[:, -2]
                shares = np.where(shares < 1, factor[:, None] * shares, shares)
            found["height"] = shares * found["root_height"][:, None]
    elif (chances := prior_of_counts(config, len(metadata.species))) is not None:
        found["reticulations"] = rng.choice(len(chances), _DRAWS, p=chances)
    return found


def _of_branches(
    metadata: RunMetadata, found: dict[str, np.ndarray], shown: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Of so many branches as are `shown` in the trace."""
    prior, model, values = metadata.config.prior, metadata.config.model, {}
    edges = 2 * len(metadata.species) - 1 + 3 * found.get("reticulations", np.zeros(_DRAWS, int))
    size = _DRAWS, edges.max()
    if prior.theta or prior.psi:
        psi = np.c_[found.get("psi", prior.psi)]
        thetas = frozen(prior.theta).rvs(size, rng) if prior.theta else rng.gamma(2.0, psi, size)
        name = "branch_theta" if model.typical_theta else "theta"
        values[name] = thetas[:, :shown] if model.theta == "per-branch" else thetas[:, 0]
        if model.typical_theta and "reticulations" in found:
            is_used = np.arange(size[1]) < edges[:, None]
            values["theta"] = np.exp(np.log(thetas).mean(axis=1, where=is_used))
    if prior.clock_spread:
        spread = np.c_[found.get("clock_spread", prior.clock_spread)]
        values["branch_rate"] = rng.lognormal(-(spread**2) / 2, spread, (_DRAWS, shown))
    return values


def prior_dataset(metadata: RunMetadata, posterior: xarray.Dataset) -> xarray.Dataset:
    """With the axes and labels of the `posterior`, as one chain."""
    config, found = metadata.config, dict[Any, np.ndarray]()
    rng = np.random.default_rng(config.seed or 0)
    is_birth = config.prior.network == "birth-hybridization"
    for name in sorted(
        set(map(str, posterior)) - {"theta", "gamma", "root_height", "reticulations"}
    ):
        given = getattr(config.prior, name, None)
        if isinstance(given, tuple):
            found[name] = rng.dirichlet(given, _DRAWS)
        elif isinstance(given, Distribution) and not (is_birth and name.endswith("tion_rate")):
            found[name] = frozen(given).rvs(_DRAWS, rng)
    found |= _of_network(metadata, rng)
    found |= _of_branches(metadata, found, posterior.sizes.get("branch", 0), rng)
    prior = xarray.Dataset(
        {k: (posterior[k].dims, x[None]) for k, x in found.items() if k in posterior}
    )
    labels = {axis: posterior[axis].values for axis in set(prior.dims) - {"chain", "draw"}}
    return prior.assign_coords(labels | {"chain": [0], "draw": np.arange(_DRAWS)})
