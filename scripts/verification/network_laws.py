"""Exact draws from each prior on networks.

Where a prior is not normalised, it is drawn by rejection: `propose` returns None, and the caller
starts again with new hyperparameters.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any

from .distributions import Beta, Gamma
from .networks import Ranked, TimedNetwork, parents_of, ranked_networks

__all__ = [
    "BirthHybridization",
    "FixedNetwork",
    "FixedTopology",
    "NetworkLaw",
    "RankedUniform",
    "WenNakhleh",
]


def _with_gammas(
    rng: Random, parents: list[list[int]], heights: list[float], prior: Beta
) -> TimedNetwork:
    """Either parent may be the one that the prior speaks of, and either may be listed first."""
    gammas = {}
    for node, above in enumerate(parents):
        if len(above) == 2:
            rng.shuffle(above)
            gamma = prior.draw(rng)
            gammas[node] = rng.choice((gamma, 1 - gamma))
    return TimedNetwork(parents, heights, gammas)


def _timed(
    rng: Random, ranked: Ranked, species: int, root: float, prior: Beta, ingroup: Beta | None = None
) -> TimedNetwork:
    highest = [root * ingroup.draw(rng)] if ingroup else []
    limit = min([root, *highest])
    inner = sorted(limit * rng.random() for _ in ranked[1 + len(highest) :]) + highest
    return _with_gammas(rng, parents_of(ranked, species), [0.0] * species + inner + [root], prior)


@dataclass(frozen=True)
class RankedUniform:
    """`probabilities[k]` is the chance of k reticulations."""

    species: int
    probabilities: tuple[float, ...]
    root_height: Gamma
    outgroups: tuple[int, ...] = ()
    hybrids: tuple[int, ...] = ()
    ingroup_height: Beta | None = None

    @property
    def max_reticulations(self) -> int:
        return len(self.probabilities) - 1

    def networks(self, reticulations: int) -> list[Ranked]:
        return ranked_networks(self.species, reticulations, self.outgroups, self.hybrids)

    def propose(self, rng: Random, gamma: Beta, parameters: Mapping[str, Any]) -> TimedNetwork:
        (k,) = rng.choices(range(len(self.probabilities)), self.probabilities)
        ranked = rng.choice(self.networks(k))
        root = self.root_height.draw(rng)
        return _timed(rng, ranked, self.species, root, gamma, self.ingroup_height)


@dataclass(frozen=True)
class WenNakhleh:
    """Flat in the heights below the root, with exponential diameters.

    Against ranked-uniform draws with m heights below the root, the importance weight is
    count * root^m / m! times the edge-pair and diameter terms. All but exp(-rate * diameters) folds
    into the laws of k and the root; that factor is at most 1, and is the chance of keeping a draw.
    """

    species: int
    probabilities: tuple[float, ...]
    root_height: Gamma
    diameter_rate: float

    @property
    def max_reticulations(self) -> int:
        return len(self.probabilities) - 1

    @cached_property
    def _weights(self) -> list[float]:
        shape, rate = self.root_height.shape, self.root_height.rate
        weights = []
        for k, probability in enumerate(self.probabilities):
            m = self.species - 2 + 2 * k
            volume = math.gamma(shape + m) / rate**m / math.factorial(m)
            edges = [2 * self.species - 2 + 3 * added for added in range(1, k + 1)]
            charge = math.prod(self.diameter_rate / math.perm(count, 2) for count in edges)
            weights.append(probability * len(ranked_networks(self.species, k)) * volume * charge)
        return weights

    def propose(
        self, rng: Random, gamma: Beta, parameters: Mapping[str, Any]
    ) -> TimedNetwork | None:
        (k,) = rng.choices(range(len(self.probabilities)), self._weights)
        tilted = Gamma(self.root_height.shape + self.species - 2 + 2 * k, self.root_height.rate)
        ranked = rng.choice(ranked_networks(self.species, k))
        network = _timed(rng, ranked, self.species, tilted.draw(rng), gamma)
        diameters = sum(map(network.diameter, network.gammas))
        return network if rng.expovariate(self.diameter_rate) > diameters else None


@dataclass(frozen=True)
class BirthHybridization:
    """Forward simulation from the root, kept if it ends as a network on `species` tips."""

    species: int
    max_reticulations: int
    root_height: Gamma

    def propose(
        self, rng: Random, gamma: Beta, parameters: Mapping[str, Any]
    ) -> TimedNetwork | None:
        time = self.root_height.draw(rng)
        parents: list[list[int]] = [[] for _ in range(self.species + 1)]
        heights = [0.0] * self.species + [time]
        lineages, reticulations = [self.species, self.species], 0
        while 1 < len(lineages) <= self.species + self.max_reticulations:
            splitting = parameters["speciation_rate"] * len(lineages)
            merging = parameters["hybridization_rate"] * math.comb(len(lineages), 2)
            time -= rng.expovariate(splitting + merging)
            rng.shuffle(lineages)
            if time < 0:
                break
            is_merger = rng.random() * (splitting + merging) < merging
            above = [lineages.pop() for _ in range(1 + is_merger)]
            reticulations += is_merger
            if len(set(above)) < len(above) or reticulations > self.max_reticulations:
                return None
            lineages += [len(parents)] * (2 - is_merger)
            parents.append(above)
            heights.append(time)
        if len(lineages) != self.species:
            return None
        parents[: self.species] = [[node] for node in lineages]
        return _with_gammas(rng, parents, heights, gamma)


@dataclass(frozen=True)
class FixedTopology:
    """Heights uniform below the root, in any order that the topology allows. The root is last."""

    species: int
    parents: tuple[tuple[int, ...], ...]
    root_height: Gamma

    @property
    def max_reticulations(self) -> int:
        return sum(len(above) == 2 for above in self.parents)

    def propose(self, rng: Random, gamma: Beta, parameters: Mapping[str, Any]) -> TimedNetwork:
        root = self.root_height.draw(rng)
        edges = [(node, parent) for node, above in enumerate(self.parents) for parent in above]
        while True:
            inner = [root * rng.random() for _ in self.parents[self.species + 1 :]]
            heights = [0.0] * self.species + inner + [root]
            if all(heights[node] < heights[parent] for node, parent in edges):
                break
        hybrids = (node for node, above in enumerate(self.parents) if len(above) == 2)
        return TimedNetwork(self.parents, heights, {node: gamma.draw(rng) for node in hybrids})


@dataclass(frozen=True)
class FixedNetwork(FixedTopology):
    """One timed network, with a theta for the edge above each node to each of its parents."""

    heights: tuple[float, ...]
    gammas: tuple[tuple[int, float], ...]
    thetas: tuple[tuple[float, ...], ...]

    def propose(self, rng: Random, gamma: Beta, parameters: Mapping[str, Any]) -> TimedNetwork:
        return TimedNetwork(self.parents, self.heights, dict(self.gammas))


NetworkLaw = RankedUniform | WenNakhleh | BirthHybridization | FixedTopology
