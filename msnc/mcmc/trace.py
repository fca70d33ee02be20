"""Draws as a labelled data set, the `posterior` group of an ArviZ trace."""

import numpy as np
import xarray

from msnc.likelihoods.packing import edge_slots, node_slots
from msnc.mcmc.draws import Draw
from msnc.mcmc.features import LEAST_SUPPORT, Features
from msnc.mcmc.metadata import RunMetadata
from msnc.network.names import edge_names, node_names
from msnc_kernels.state.network import ROOT, UNUSED

_AXES = {
    "frequencies": ("base", ["A", "C", "G", "T"]),
    "exchangeabilities": ("pair", ["AC", "AG", "AT", "CG", "CT", "GT"]),
}


def _variable(
    values: np.ndarray, axis: str = "", labels: list[str] | None = None
) -> xarray.DataArray:
    coordinates = {"chain": np.arange(values.shape[0]), "draw": np.arange(values.shape[1])}
    return xarray.DataArray(values, coords=coordinates | ({axis: labels} if axis else {}))


def posterior_dataset(metadata: RunMetadata, draws: Draw) -> xarray.Dataset:
    """The variables that mean the same in every draw."""
    config, start = metadata.config, metadata.start
    parent, height = np.asarray(draws.network.parent), np.asarray(draws.network.height)
    reticulation_edges = parent[..., draws.network.first_reticulation :] != UNUSED
    variables = {
        "theta": _variable(draws.theta[..., 0]),
        "root_height": _variable(height[parent == ROOT].reshape(parent.shape[:2])),
        "reticulations": _variable(reticulation_edges.sum(axis=-1) // 2),
    }
    branches, branch_names = list(range(len(metadata.species))), [*metadata.species, "root"]
    if config.network.fixed_topology and start:
        names, slots = node_names(start), node_slots(start)
        inner = start.canonical_order[len(start.species) :]
        variables["height"] = _variable(
            height[..., [slots[node] for node in inner]], "node", [names[node] for node in inner]
        )
        hybrids = start.reticulations
        gamma = np.asarray(draws.network.gamma)[..., : len(hybrids)]
        parents = np.array([names[start.parent_edges(node)[0].parent] for node in hybrids], str)
        if hybrids:
            variables["gamma"] = _variable(
                gamma, "reticulation", [names[node] for node in hybrids]
            ).assign_coords(parent=("reticulation", parents))
        branches, branch_names = edge_slots(start), edge_names(start)

    def by_branch(values: np.ndarray) -> xarray.DataArray:
        at_root = values[parent == ROOT].reshape(*parent.shape[:2], 1)
        return _variable(np.append(values[..., branches], at_root, -1), "branch", branch_names)

    if config.model.theta == "per-branch":
        variables["theta"] = by_branch(draws.theta)
    if config.model.typical_theta:
        typical = np.exp(np.mean(np.log(draws.theta), axis=-1, where=parent != UNUSED))
        variables |= {"branch_theta": variables["theta"], "theta": _variable(typical)}
    if draws.log_rate is not None:
        variables["branch_rate"] = by_branch(np.exp(draws.log_rate))
    for name, values in draws.parameters.items():
        if not isinstance(getattr(config.prior, name), float | None):
            variables[name] = _variable(values, *_AXES.get(name, ()))
    return xarray.Dataset(variables)


def event_variables(features: Features, chains: int, length: int) -> dict[str, xarray.DataArray]:
    """For a free topology. `gamma` is the share from the event's first parent, or 0 without it."""
    names, has, gammas = [], [], []
    for event, own in sorted(features.events.items(), key=lambda item: -len(item[1].draws)):
        if event in features.best_events or len(own.draws) >= LEAST_SUPPORT * chains * length:
            first, second = ("+".join(sorted(clade)) or "unsampled" for clade in own.sisters)
            minor = own.gamma
            if minor.mean() > 0.5:
                first, second, minor = second, first, 1 - minor
            names.append(f"{first} -> {'+'.join(sorted(event.recipient))} <- {second}")
            has.append(np.bincount(own.draws, np.ones(len(minor)), chains * length))
            gammas.append(np.bincount(own.draws, minor, chains * length))
    return {
        name: _variable(np.stack(values, axis=-1).reshape(chains, length, -1), "event", names)
        for name, values in (("has_event", has), ("gamma", gammas))
        if names
    }
