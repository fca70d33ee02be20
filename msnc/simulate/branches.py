"""Rates and population sizes that differ between the branches of a network.

Arrays have a value for each edge, and then for the branch above the root.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from msnc._util.arguments import check_positive
from msnc._util.errors import InputError, suggestion
from msnc.network import Network
from msnc.network.names import edge_names

# Beyond this, some branch is thousands of times faster than another: surely a slip.
_WIDEST_SPREAD = 3.0


def branch_factors(
    network: Network, name: str, spread: float, rng: np.random.Generator
) -> np.ndarray:
    """Log-normal with mean 1. `spread`, called `name`, is the standard deviation of the log."""
    if not 0 <= spread <= _WIDEST_SPREAD:
        raise InputError(f"{name} must be from 0 to {_WIDEST_SPREAD:g}, not {spread!r}")
    return rng.lognormal(-(spread**2) / 2, spread, len(network.edges) + 1)


def with_given(
    network: Network, values: np.ndarray, name: str, given: Mapping[str, float] | None
) -> np.ndarray:
    """`values`, but for the branches that the argument called `name` gives their own."""
    names, given = edge_names(network), given or {}
    for branch, value in given.items():
        if branch not in names:
            near = suggestion(branch, names) or f"; there are: {', '.join(sorted(names))}"
            raise InputError(f"{name}: no branch is called {branch!r}{near}")
        check_positive(f"{name} of {branch}", value)
    return np.array([given.get(branch, x) for branch, x in zip(names, values, strict=True)])


def own_thetas(network: Network, theta: float) -> np.ndarray:
    return np.array([x or theta for x in (*(e.theta for e in network.edges), network.root_theta)])


def with_thetas(network: Network, thetas: np.ndarray) -> Network:
    *inner, root = thetas.tolist()
    edges = (replace(edge, theta=x) for edge, x in zip(network.edges, inner, strict=True))
    return replace(network, edges=tuple(edges), root_theta=root)


def stretched(tree: Any, rates: np.ndarray) -> Any:
    """A ``tskit.Tree`` whose branch lengths integrate the rate along each lineage's route.

    Its populations are the branches, and its migrations must have been recorded.
    """
    tables = tree.tree_sequence.dump_tables()
    time, parent, moves = tables.nodes.time, tree.parent_array[:-1], tables.migrations
    length = rates[tables.nodes.population] * (time[parent] - time)
    # From each move on, the rest of the branch runs at another rate.
    change = rates[moves.dest] - rates[moves.source]
    np.add.at(length, moves.node, change * (time[parent[moves.node]] - moves.time))
    return _with_lengths(tree, length)


def with_residual_rates(tree: Any, spread: float, rng: np.random.Generator) -> Any:
    """Each branch times a gamma-distributed rate with mean 1. The root's two have the same."""
    time, parent = tree.tree_sequence.nodes_time, tree.parent_array[:-1]
    rates = rng.gamma(spread**-2, spread**2, len(time))
    return _with_lengths(
        tree, (time[parent] - time) * np.where(parent == tree.root, rates[tree.root], rates)
    )


def _with_lengths(tree: Any, length: np.ndarray) -> Any:
    """`length` [nodes] is that of the branch above each."""
    tables, placed = tree.tree_sequence.dump_tables(), np.zeros(len(length))
    for node in tree.preorder()[1:]:
        above = placed[tree.parent(node)]
        placed[node] = min(above - length[node], np.nextafter(above, -np.inf))
    tables.nodes.time = placed
    tables.migrations.clear()
    tables.sort()
    return tables.tree_sequence().first()
