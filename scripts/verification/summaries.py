"""Functions of a position whose laws the sampler must keep. None depends on the slots' order."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from msnc_kernels.state.network import ROOT, UNUSED

from .draws import Draws
from .networks import Ranked
from .scenario import Scenario

__all__ = ["Edges", "edges_on_routes", "is_embedded", "pair_times", "rankings", "summarise"]


class Edges:
    """The edges [replicates, edges] of each replicate's network."""

    def __init__(self, draws: Draws) -> None:
        self.parent, self.bottom, gamma = draws.network
        replicates, size = self.parent.shape
        self.capacity = gamma.shape[1]
        self.first_reticulation = size - 2 * self.capacity
        self.species = (size + 1 - 3 * self.capacity) // 2
        slots = np.arange(size)
        self.node = np.where(slots < size - self.capacity, slots, slots - self.capacity)
        self.used = self.parent != UNUSED
        self.is_hybrid = self.used & (slots >= self.first_reticulation)
        self.is_inner = self.used & (slots >= self.species) & (self.node == slots)
        above = np.take_along_axis(self.bottom, np.maximum(self.parent, 0), axis=1)
        self.top = np.where(self.parent >= 0, above, np.inf)
        self.root_height = self.bottom[self.parent == ROOT]
        self.share = np.hstack([np.ones((replicates, self.first_reticulation)), gamma, 1 - gamma])
        self.reticulations = self.is_hybrid.sum(axis=1) // 2
        other = np.where(slots < size - self.capacity, slots + self.capacity, self.node)
        self.to_younger_parent = self.is_hybrid & (self.top < self.top[:, other])


def rankings(draws: Draws) -> list[Ranked]:
    edges = Edges(draws)
    order = np.argsort(np.where(edges.is_inner, edges.bottom, np.inf), axis=1)
    number = edges.species + np.argsort(order, axis=1)
    number[:, : edges.species] = np.arange(edges.species)
    found = []
    for parents, numbers in zip(edges.parent.tolist(), number[:, edges.node].tolist(), strict=True):
        children: dict[int, list[int]] = {}
        for parent, child in zip(parents, numbers, strict=True):
            if parent >= 0:
                children.setdefault(numbers[parent], []).append(child)
        found.append(tuple(tuple(sorted(children[node])) for node in sorted(children)))
    return found


def _choices(draws: Draws) -> np.ndarray:
    """[replicates, reticulations, tips, loci]"""
    tips = np.arange(draws.lineages.end.shape[1])
    return (draws.choices[:, :, tips // 32] >> (tips % 32)[:, None] & 1).astype(bool)


def edges_on_routes(scenario: Scenario, draws: Draws) -> np.ndarray:
    """[replicates, loci, tips, edges] Whether each lineage would pass through each edge."""
    edges, choices = Edges(draws), _choices(draws)
    row, tip, locus = np.indices(draws.lineages.end.shape, sparse=True)
    edge = np.broadcast_to(np.maximum(scenario.tip_species, 0), draws.lineages.end.shape)
    passed = np.zeros((*edge.shape, edges.parent.shape[1]), bool)
    for _ in range(edges.parent.shape[1]):
        passed[row, tip, locus, edge] = True
        above = edges.parent[row, edge]
        hybrid = above - edges.first_reticulation
        second = (hybrid >= 0) & ~choices[row, np.maximum(hybrid, 0), tip, locus]
        edge = np.where(above >= 0, above + edges.capacity * second, edge)
    return passed.swapaxes(1, 2)


class _Paths(NamedTuple):
    """Totals [replicates] from following every lineage up the network."""

    fits: np.ndarray
    hazard: np.ndarray
    log_rates: np.ndarray
    in_root: np.ndarray
    arrivals: np.ndarray
    shares_taken: np.ndarray


def _follow(scenario: Scenario, draws: Draws) -> _Paths:
    edges, choices, (end, target) = Edges(draws), _choices(draws), draws.lineages
    replicates, tips, loci = end.shape
    row, tip, locus = np.indices(end.shape, sparse=True)
    present = np.broadcast_to(scenario.tip_species >= 0, end.shape)
    if draws.outlier_theta is not None:
        present = present & ~draws.is_outlier[:, None]
    edge = np.broadcast_to(np.maximum(scenario.tip_species, 0), end.shape)
    both_last = np.minimum(end[:, :, None], end[:, None])
    is_pair = np.tri(tips, k=-1, dtype=bool)[:, :, None] & present[:, :, None] & present[:, None]
    fits = ((target < 0).sum(axis=1) == 1).all(axis=1)
    fits &= ((target < 0) | (end[row, target, locus] > end)).all(axis=(1, 2))
    hazard, log_rates, arrivals, shares = np.zeros((4, replicates))
    times = np.sort(np.where(edges.is_inner, edges.bottom, np.inf), axis=1)
    start = np.zeros((replicates, 1, 1))
    for stop in times.T[: edges.is_inner.sum(axis=1).max() + 1, :, None, None]:
        rate = 2 / (draws.theta[row, edge] * scenario.ploidies)
        span = np.maximum(np.minimum(both_last, stop[..., None]) - start[..., None], 0)
        together = is_pair & (edge[:, :, None] == edge[:, None])
        hazard += ((span * together).sum(axis=2) * rate).sum(axis=(1, 2))
        ends = present & (target >= 0) & (start <= end) & (end < stop)
        fits &= (~ends | (edge[row, target, locus] == edge)).all(axis=(1, 2))
        log_rates += (ends * np.log(rate)).sum(axis=(1, 2))
        above = edges.parent[row, edge]
        rises = (above >= 0) & (edges.top[row, edge] == stop)
        hybrid = np.maximum(above - edges.first_reticulation, 0)
        forks = rises & (above >= edges.first_reticulation)
        second = forks & ~choices[row, hybrid, tip, locus]
        edge = np.where(rises, above + edges.capacity * second, edge)
        arrives = forks & present & (end >= stop)
        arrivals += arrives.sum(axis=(1, 2))
        shares += (arrives * (edges.share[row, edge] - 0.5)).sum(axis=(1, 2))
        start = stop
    in_root = (end > edges.root_height[:, None, None]).sum(axis=(1, 2)) - loci
    return _Paths(fits, hazard, log_rates, in_root, arrivals, shares)


def is_embedded(scenario: Scenario, draws: Draws) -> np.ndarray:
    """[replicates] Whether every lineage ends in the same edge as the one that it joins."""
    return _follow(scenario, draws).fits


def pair_times(draws: Draws, first: int, second: int) -> np.ndarray:
    """[replicates, loci] When two tips coalesce."""
    end, target = draws.lineages
    row, locus = np.indices(end[:, 0].shape, sparse=True)
    one, other = np.full(end[:, 0].shape, first), np.full(end[:, 0].shape, second)
    time = np.zeros(one.shape)
    while (apart := one != other).any():
        is_later = end[row, one, locus] > end[row, other, locus]
        one, other = np.where(is_later, other, one), np.where(is_later, one, other)
        time = np.where(apart, end[row, one, locus], time)
        one = np.where(apart, target[row, one, locus], one)
    return time


def _total(where: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.where(where, values, 0.0).sum(axis=1)


def _of_network(draws: Draws) -> dict[str, np.ndarray]:
    edges = Edges(draws)
    bottom, top = (height / edges.root_height[:, None] for height in (edges.bottom, edges.top))
    length = np.where(edges.parent >= 0, top - bottom, 1.0)
    younger, log_theta = edges.to_younger_parent, np.log(draws.theta)
    relative_theta = log_theta - (_total(edges.used, log_theta) / edges.used.sum(axis=1))[:, None]
    found = {
        "reticulations": edges.reticulations,
        "log root height": np.log(edges.root_height),
        "inner heights": _total(edges.is_inner, bottom - 0.5),
        "reticulation heights": _total(younger, bottom - 0.5),
        "log lengths": _total(edges.used, np.log(length)),
        "log hybrid lengths": _total(edges.is_hybrid, np.log(length) + 1),
        "hybrid lengths by gamma": _total(edges.is_hybrid, length * (edges.share - 0.5)),
        "log lengths below reticulations": _total(
            edges.parent >= edges.first_reticulation, np.log(length) + 1
        ),
        "gamma of younger parent": _total(younger, edges.share - 0.5),
        "gamma spread": _total(younger, np.abs(edges.share - 0.5) - 0.25),
        "log gamma": _total(edges.is_hybrid, np.log(edges.share) + 1),
        "mean log theta": _total(edges.used, log_theta) / edges.used.sum(axis=1),
        "log root theta": log_theta[edges.parent == ROOT],
        "theta spread": _total(edges.used, relative_theta**2) / edges.used.sum(axis=1),
        "hybrid thetas": _total(edges.is_hybrid, relative_theta),
        "theta by length": _total(edges.used, relative_theta * length),
    }
    is_child = edges.parent[:, :, None] == edges.node
    below_root = (is_child & (edges.parent == ROOT)[:, None]).any(axis=2)
    on_hybrid = edges.parent >= edges.first_reticulation
    found["hybrid edges from the root"] = (below_root & edges.is_hybrid).sum(axis=1)
    found["stacked reticulations"] = (on_hybrid & edges.is_hybrid).sum(axis=1)
    for tip in range(edges.species):
        found[f"tip {tip} length"] = length[:, tip]
        found[f"tip {tip} is a hybrid"] = on_hybrid[:, tip]
        found[f"tip {tip} log theta"] = log_theta[:, tip]
    for one, other in combinations(range(edges.species), 2):
        found[f"tips {one}, {other} are sisters"] = edges.parent[:, one] == edges.parent[:, other]
    return found


def _of_gene_trees(scenario: Scenario, draws: Draws) -> dict[str, np.ndarray]:
    edges, paths, (end, target) = Edges(draws), _follow(scenario, draws), draws.lineages
    is_node = (target >= 0) & (scenario.tip_species >= 0)
    gamma = draws.network.gamma
    in_use = edges.is_hybrid[:, edges.first_reticulation :][:, : edges.capacity]
    surplus = _choices(draws).mean(axis=(2, 3)) - gamma
    found = {
        "coalescent hazard": paths.hazard,
        "log coalescent rates": paths.log_rates,
        "coalescences above the root": paths.in_root,
        "lineages at reticulations": paths.arrivals,
        "gammas taken": paths.shares_taken,
        "choices against gamma": _total(in_use, surplus * (gamma - 0.5)),
        "choice scatter": _total(in_use, surplus**2),
        "log gene ages": np.log(np.where(is_node, end, 1.0)).sum(axis=(1, 2)),
        "surviving lineage": target.argmin(axis=1).sum(axis=1),
    }
    for locus, species in enumerate(scenario.loci):
        if len(species) > 1:
            oldest = np.where(is_node, end, 0.0)[:, :, locus].max(axis=1)
            found[f"locus {locus} log root age"] = np.log(oldest)
            for tip in {1, len(species) - 1}:
                time = pair_times(draws, 0, tip)[:, locus]
                found[f"locus {locus} log age of tips 0, {tip}"] = np.log(time)
    return found


def _of_rates(draws: Draws) -> dict[str, np.ndarray]:
    edges, spread = Edges(draws), draws.parameters["clock_spread"][:, None]
    z = draws.log_rate / spread + spread / 2
    log_length = np.log(np.where(edges.parent >= 0, edges.top - edges.bottom, 0.1) / 0.1)
    above = np.take_along_axis(z, np.maximum(edges.parent, 0), axis=1)
    return {
        "rates": _total(edges.used, z),
        "rate scatter": _total(edges.used, z**2 - 1),
        "root rate": z[edges.parent == ROOT],
        "hybrid rates": _total(edges.is_hybrid, z),
        "hybrid rate scatter": _total(edges.is_hybrid, z**2 - 1),
        "rate by length": _total(edges.used, z * log_length),
        "rate by theta": _total(edges.used, z * np.log(draws.theta)),
        "rate by the next": _total(edges.parent >= 0, z * above),
    } | {f"tip {tip} rate": z[:, tip] for tip in range(edges.species)}


def _of_residual_rates(draws: Draws) -> dict[str, np.ndarray]:
    z = (draws.residual_rate - 1) / draws.parameters["residual_spread"][:, None, None]
    end, (of_tips, of_nodes) = draws.lineages.end, np.split(z, 2, axis=1)
    log_age = np.log(np.where((end > 0) & (draws.lineages.target >= 0), end / 0.15, 1.0))
    return {
        "residual rates of tips": of_tips.mean(axis=(1, 2)),
        "residual rates of nodes": of_nodes.mean(axis=(1, 2)),
        "residual scatter": np.abs(z).mean(axis=(1, 2)),
        "residual rate by age": (of_nodes * log_age).mean(axis=(1, 2)),
    }


def _of_outliers(scenario: Scenario, draws: Draws) -> dict[str, np.ndarray]:
    is_out, (end, target) = draws.is_outlier, draws.lineages
    theta, share = np.where(is_out, draws.outlier_theta, 1.0), draws.parameters["outlier_share"]
    is_node = (target >= 0) & (scenario.tip_species >= 0)
    ages = np.log(np.where(is_node, end / theta[:, None], 1.0)).sum(axis=1)
    return {
        "outliers": is_out.sum(axis=1),
        "outliers by share": (is_out.mean(axis=1) - share) * share,
        "log outlier thetas": np.log(theta).sum(axis=1),
        "log outlier ages": _total(is_out, ages),
    }


def summarise(scenario: Scenario, draws: Draws) -> dict[str, np.ndarray]:
    """Statistics [replicates] by name. Logs and ratios keep their tails light."""
    found = _of_network(draws) | _of_gene_trees(scenario, draws)
    if draws.log_rate is not None:
        found |= _of_rates(draws)
    if draws.outlier_theta is not None:
        found |= _of_outliers(scenario, draws)
    if draws.residual_rate is not None:
        found |= _of_residual_rates(draws)
    found["log locus rates"] = np.log(draws.locus_rate).mean(axis=1)
    found["locus rate spread"] = np.log(draws.locus_rate).std(axis=1)
    for name, values in draws.parameters.items():
        if values.ndim == 1:
            found[f"log {name}"] = np.log(values)
        else:
            found |= {f"log {name} {i}": np.log(column) for i, column in enumerate(values.T)}
            found[f"sum of log {name}"] = np.log(values).sum(axis=1)
    return {name: values.astype(float) for name, values in found.items()}
