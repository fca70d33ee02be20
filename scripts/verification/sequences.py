"""Simulate and score alignments in NumPy, for all replicates and loci at once."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import stats

from .draws import Draws
from .scenario import Scenario
from .summaries import Edges, edges_on_routes

__all__ = ["log_likelihood", "simulate"]

_GAP = 15


def _rate_matrices(draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """[replicates, 4, 4] with one substitution per unit of time, and the base frequencies."""
    parameters, replicates = draws.parameters, len(draws.theta)
    frequencies = parameters.get("frequencies", np.full((replicates, 4), 0.25))
    exchange = parameters.get("exchangeabilities", np.ones((replicates, 6))).copy()
    if "kappa" in parameters:
        exchange[:, 1] = exchange[:, 4] = parameters["kappa"]
    rates = np.zeros((replicates, 4, 4))
    for pair, (i, j) in enumerate(combinations(range(4), 2)):
        rates[:, i, j] = exchange[:, pair] * frequencies[:, j]
        rates[:, j, i] = exchange[:, pair] * frequencies[:, i]
    leaving = rates.sum(axis=2)
    rates -= leaving[:, :, None] * np.eye(4)
    return rates / (frequencies * leaving).sum(axis=1)[:, None, None], frequencies


def _category_rates(draws: Draws, categories: int) -> np.ndarray:
    """[replicates, categories]"""
    if "alpha" not in draws.parameters:
        return np.ones((len(draws.theta), 1))
    alpha = draws.parameters["alpha"][:, None]
    cuts = stats.gamma.ppf(np.linspace(0, 1, categories + 1), alpha)
    return categories * np.diff(stats.gamma.cdf(cuts, alpha + 1))


class _Process:
    """Substitution along the gene trees of all replicates."""

    def __init__(self, scenario: Scenario, draws: Draws) -> None:
        rates, self.frequencies = _rate_matrices(draws)
        root = np.sqrt(self.frequencies)
        self.values, vectors = np.linalg.eigh(root[:, :, None] * rates / root[:, None])
        self.left = (vectors / root[:, :, None])[:, None, None]
        self.right = (vectors * root[:, :, None]).swapaxes(1, 2)[:, None, None]
        categories = _category_rates(draws, scenario.rate_categories)
        self.speed = draws.locus_rate[:, :, None] * categories[:, None]
        self.end, self.target = (values.swapaxes(1, 2) for values in draws.lineages)
        self.edges, self.rates = Edges(draws), None
        if draws.log_rate is not None:
            self.rates = edges_on_routes(scenario, draws) * np.exp(draws.log_rate)[:, None, None]
        self.is_outlier = np.array(False) if draws.outlier_theta is None else draws.is_outlier
        self.residual = None if draws.residual_rate is None else draws.residual_rate.swapaxes(1, 2)

    def _residual(self, below: np.ndarray, high: np.ndarray) -> np.ndarray | float:
        """Of the branch above the node `below`; if it ends at the root, that of the root."""
        if self.residual is None:
            return 1.0
        rows, tips = np.indices(high.shape, sparse=True), self.end.shape[2]
        root = np.argsort(self.end, axis=2)[..., -2]
        return self.residual[*rows, np.where(high == self.end[*rows, root], tips + root, below)]

    def _length(self, lineage: tuple, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        if self.rates is None:
            return high - low
        bottom, top = self.edges.bottom[:, None], self.edges.top[:, None]
        time = np.minimum(high[..., None], top) - np.maximum(low[..., None], bottom)
        relaxed = (np.maximum(time, 0) * self.rates[lineage]).sum(axis=-1)
        return np.where(self.is_outlier, high - low, relaxed)

    def transitions(
        self, lineage: tuple, below: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> np.ndarray:
        """[replicates, loci, categories, from, to] between heights [replicates, loci].

        The node `below` is a tip, or the number of tips plus the lineage that ends there.
        """
        time = self._length(lineage, low, high) * self._residual(below, high)
        decay = np.exp((time[..., None] * self.speed)[..., None] * self.values[:, None, None])
        return (self.left * decay[..., None, :]) @ self.right

    def coalescences(self) -> Iterator[tuple[tuple, tuple, np.ndarray]]:
        """Young to old: indices of the lineage that ends and the one it joins, and the height."""
        rows = np.indices(self.end.shape[:2], sparse=True)
        for ending in np.moveaxis(np.argsort(self.end, axis=2), 2, 0)[:-1]:
            yield (*rows, ending), (*rows, self.target[*rows, ending]), self.end[*rows, ending]


def _choose(rng: np.random.Generator, probabilities: np.ndarray) -> np.ndarray:
    luck = rng.random((*probabilities.shape[:-1], 1))
    return (probabilities.cumsum(axis=-1)[..., :-1] < luck).sum(axis=-1)


def _phasings(states: np.ndarray, diploids: int) -> np.ndarray:
    """Every way to give each individual's two bases to its tips, with the true one hidden."""
    ways = states[..., None]
    for first in range(0, 2 * diploids, 2):
        ways[:, first : first + 2].sort(axis=1)
        swapped = ways.copy()
        swapped[:, [first, first + 1]] = ways[:, [first + 1, first]]
        ways = np.concatenate([ways, swapped], axis=-1)
    return ways


def simulate(rng: np.random.Generator, scenario: Scenario, draws: Draws) -> np.ndarray:
    """[replicates, tips, loci, sites, phasings] Bases as bits, and gaps for absent tips."""
    process = _Process(scenario, draws)
    replicates, loci, tips = process.end.shape
    shape = (replicates, loci, scenario.sites)
    rows = np.indices(shape, sparse=True)[:2]
    category = rng.integers(process.speed.shape[-1], size=shape)
    events = list(process.coalescences())[::-1]
    root = _choose(rng, np.broadcast_to(process.frequencies[:, None, None], (*shape, 4)))
    bases = np.repeat(root[:, :, None], tips, axis=2)
    height = np.repeat(events[0][2][:, :, None], tips, axis=2)

    def descend(lineage: tuple, node: np.ndarray, to: np.ndarray) -> None:
        matrices = process.transitions(lineage, node, to, height[lineage])
        bases[lineage] = _choose(rng, matrices[*rows, category, bases[lineage]])
        height[lineage] = to

    for ending, joined, time in events:
        descend(joined, tips + ending[-1], time)
        bases[ending], height[ending] = bases[joined], time
    for tip in range(tips):
        descend(np.s_[:, :, tip], np.array(tip), np.zeros((replicates, loci)))
    is_present = scenario.tip_species[:, :, None] >= 0
    states = np.where(is_present, 1 << bases.swapaxes(1, 2), _GAP).astype(np.uint8)
    return _phasings(states, scenario.diploids)


def log_likelihood(scenario: Scenario, draws: Draws, alignments: np.ndarray) -> np.ndarray:
    """[replicates, loci] By Felsenstein's pruning."""
    process = _Process(scenario, draws)
    shape, alignments = alignments.shape[-2:], alignments.reshape(*alignments.shape[:3], -1)
    allowed = alignments.swapaxes(1, 2)[:, :, :, None, None] >> np.arange(4)[:, None] & 1
    partials = np.repeat(allowed.astype(float), process.speed.shape[-1], axis=3)
    height, node = np.zeros(process.end.shape), np.indices(process.end.shape)[2]
    for ending, joined, time in process.coalescences():
        left, right = (
            process.transitions(lineage, node[lineage], height[lineage], time) @ partials[lineage]
            for lineage in (ending, joined)
        )
        partials[joined], height[joined] = left * right, time
        node[joined] = node.shape[2] + ending[-1]
    sites = np.einsum("ri,rlcis->rlcs", process.frequencies, partials[joined]).mean(axis=2)
    return np.log(sites.reshape(*sites.shape[:2], *shape).mean(axis=-1)).sum(axis=-1)
