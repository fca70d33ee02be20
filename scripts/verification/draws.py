"""Exact draws of everything that the sampler samples, as a `Position` with replicates first."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from random import Random
from typing import Any

import jax
import numpy as np

from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.network import FOREVER, ROOT, UNUSED, NetworkArrays
from msnc_kernels.state.position import Position

from .distributions import Gamma, draw_value
from .network_laws import FixedNetwork
from .networks import TimedNetwork
from .scenario import Scenario

__all__ = ["Draws", "copies_of_first", "draw_positions"]

# A `Position` of NumPy arrays, each with replicates on a new first axis.
Draws = Any
_ONE_POPULATION = TimedNetwork(parents=((),), heights=(0.0,), gammas={})


def _draw_thetas(
    rng: Random, scenario: Scenario, network: TimedNetwork, parameters: Mapping[str, Any]
) -> Sequence[Sequence[float]]:
    """For each node, the thetas of the edges above it."""
    if isinstance(scenario.network, FixedNetwork):
        return scenario.network.thetas

    def draw() -> float:
        if isinstance(scenario.theta, Gamma):
            return scenario.theta.draw(rng) * parameters.get("psi", 1.0)
        return scenario.theta

    shared = draw()
    return [
        [draw() if scenario.theta_per_branch else shared for _ in above or (ROOT,)]
        for above in network.parents
    ]


def _coalesce(
    rng: Random,
    network: TimedNetwork,
    thetas: Sequence[Sequence[float]],
    species: Sequence[int],
    ploidy: float,
    goes_first: Mapping[int, Sequence[bool]],
) -> tuple[list[float], list[int]]:
    """Where each lineage ends and which it joins. A negative species marks an absent tip."""
    end = [FOREVER if own >= 0 else 0.0 for own in species]
    target = [-1 if own >= 0 else 0 for own in species]
    arrived: list[list[int]] = [[] for _ in network.parents]
    for tip, own in enumerate(species):
        if own >= 0:
            arrived[own].append(tip)
    for node in sorted(range(len(arrived)), key=network.heights.__getitem__):
        above, groups = network.parents[node], [arrived[node]]
        if len(above) == 2:
            groups = [[i for i in arrived[node] if goes_first[node][i] == way] for way in (1, 0)]
        for side, inside in enumerate(groups):
            time, top = network.heights[node], network.heights[above[side]] if above else math.inf
            while (count := len(inside)) > 1:
                time += rng.expovariate(count * (count - 1) / (thetas[node][side] * ploidy))
                if time > top:
                    break
                ending = inside.pop(rng.randrange(count))
                end[ending], target[ending] = time, rng.choice(inside)
            if above:
                arrived[above[side]] += inside
    return end, target


def _slots(rng: Random, network: TimedNetwork, species: int, capacity: int) -> list[int]:
    """A slot for each node, at random, since no move may depend on the choice."""
    first_reticulation = 2 * species - 1 + capacity
    splits = rng.sample(range(species, first_reticulation), first_reticulation - species)
    hybrids = rng.sample(range(first_reticulation, first_reticulation + capacity), capacity)
    inner = [(hybrids if len(above) == 2 else splits).pop() for above in network.parents[species:]]
    return [*range(species), *inner]


def _draw_network(rng: Random, scenario: Scenario) -> tuple[TimedNetwork, dict[str, Any]]:
    while True:
        parameters = {name: draw_value(rng, prior) for name, prior in scenario.parameters}
        if network := scenario.network.propose(rng, scenario.gamma, parameters):
            return network, parameters


def _pack_bits(members: np.ndarray) -> np.ndarray:
    """Booleans [..., tips, loci] as words [..., words, loci]."""
    tips = members.shape[-2]
    words = np.zeros((*members.shape[:-2], -(-tips // 32), members.shape[-1]), np.uint32)
    for tip in range(tips):
        words[..., tip // 32, :] |= members[..., tip, :].astype(np.uint32) << (tip % 32)
    return words


@lru_cache(maxsize=4)
def draw_positions(scenario: Scenario, replicates: int, seed: int) -> Draws:
    """Independent draws from the prior. They are cached: do not write to them."""
    rng, bulk = Random(seed), np.random.default_rng(seed)
    species, capacity = scenario.network.species, max(1, scenario.network.max_reticulations)
    size, (tips, loci) = 2 * species - 1 + 3 * capacity, scenario.tip_species.shape
    samples = list(zip(scenario.tip_species.T.tolist(), scenario.ploidies.tolist(), strict=True))
    parent = np.full((replicates, size), UNUSED, np.int32)
    height, theta = np.zeros((2, replicates, size))
    gamma = np.full((replicates, capacity), 0.5)
    end, target = np.zeros((replicates, tips, loci)), np.zeros((replicates, tips, loci), np.int32)
    luck = bulk.random((replicates, capacity, tips, loci))
    all_parameters, outlier_theta = [], np.zeros((replicates, loci))
    for row in range(replicates):
        network, parameters = _draw_network(rng, scenario)
        all_parameters.append(parameters)
        thetas = _draw_thetas(rng, scenario, network, parameters)
        slots = _slots(rng, network, species, capacity)
        theta[row] = thetas[0][0]
        for node, above in enumerate(network.parents):
            for side, value in enumerate(thetas[node]):
                edge = row, slots[node] + side * capacity
                parent[edge] = slots[above[side]] if above else ROOT
                height[edge], theta[edge] = network.heights[node], value
        choices = {}
        for node, value in network.gammas.items():
            index = row, slots[node] - (size - 2 * capacity)
            gamma[index], choices[node] = value, (luck[index] < value).T.tolist()
        for locus, (own, ploidy) in enumerate(samples):
            goes_first = {node: values[locus] for node, values in choices.items()}
            where = network, thetas, own, ploidy
            if scenario.outlier_scale and rng.random() < parameters["outlier_share"]:
                outlier_theta[row, locus] = value = scenario.outlier_scale / rng.expovariate(1)
                where = _ONE_POPULATION, [[value]], [min(x, 0) for x in own], 1.0
            end[row, :, locus], target[row, :, locus] = _coalesce(rng, *where, goes_first)
    values = {
        name: np.array([drawn[name] for drawn in all_parameters], float)
        for name, _ in scenario.parameters
    }
    locus_rate = np.ones((replicates, loci))
    if "locus_rate_shape" in values:
        shape = values["locus_rate_shape"][:, None]
        locus_rate = bulk.gamma(shape, 1 / shape, locus_rate.shape)
    words = _pack_bits(luck < gamma[..., None, None])
    arrays = NetworkArrays(parent, height, gamma)  # type: ignore[arg-type]
    draws = Position(arrays, theta, Lineages(end, target), words, locus_rate, values)  # type: ignore[arg-type]
    if "clock_spread" in values:
        spread = values["clock_spread"][:, None]
        draws = draws._replace(log_rate=bulk.normal(-(spread**2) / 2, spread, theta.shape))
    if "residual_spread" in values:
        shape = values["residual_spread"][:, None, None] ** -2
        draws = draws._replace(
            residual_rate=bulk.gamma(shape, 1 / shape, (replicates, 2 * tips, loci))
        )
    return draws._replace(outlier_theta=outlier_theta) if scenario.outlier_scale else draws


def copies_of_first(draws: Draws) -> Draws:
    """As many replicates, all at the first one's position."""
    return jax.tree.map(lambda values: np.broadcast_to(values[:1], values.shape), draws)
