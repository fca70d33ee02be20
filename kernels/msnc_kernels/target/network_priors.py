"""Priors on the timed network: densities on leaf-labelled topologies and the heights of nodes."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpyro.distributions import Distribution

from msnc_kernels.state.network import NetworkArrays

__all__ = [
    "BirthHybridization",
    "NetworkPrior",
    "RankedUniform",
    "WenNakhleh",
    "count_ranked_networks",
    "diameters",
    "log_prob",
    "ranked_uniform",
    "wen_nakhleh",
]


class NetworkPrior(Protocol):
    """Any pytree with this method. Constant factors may be left out."""

    def log_prob(self, network: NetworkArrays, parameters: Mapping[str, Array]) -> Array: ...


def log_prob(distribution: Distribution, value: Array) -> Array:
    """As `distribution.log_prob`, but -inf outside the support."""
    return jnp.where(distribution.support(value), distribution.log_prob(value), -jnp.inf)


def count_ranked_networks(
    species: int, reticulations: int, *, outgroups: int = 0, hybrids: int = 0
) -> int:
    """The number of topologies with an order of their inner nodes.

    They are rooted on so many given `outgroups`, as in `is_rooted_on`; `hybrids` other given tips
    are children of reticulations.
    """
    if not outgroups:
        return _histories(species, reticulations, hybrids, beside=0)
    total = 0
    for outside in range(1, outgroups + 1):
        for k in range(reticulations + 1 if outside > 1 else 1):
            orders = math.comb(species - 2 + 2 * reticulations, outside - 1 + 2 * k)
            sides = _histories(outside, k, 0, beside=1)
            sides *= _histories(species - outside, reticulations - k, hybrids, beside=1)
            total += math.comb(outgroups, outside) * orders * sides
    return total


@cache
def _histories(species: int, reticulations: int, hybrids: int, *, beside: int) -> int:
    """The ranked ways to one lineage, `beside` so many others that take no part."""
    # Back in time, a state is: lineages; pairs of them that just left one reticulation, which are
    # alike and may not merge; hybrid tips yet to meet their reticulation; reticulations left.
    states = Counter({(species, 0, hybrids, reticulations): 1})
    for _ in range(species - 1 + 2 * reticulations):
        earlier: Counter[tuple[int, int, int, int]] = Counter()
        for (lineages, pairs, waiting, left), histories in states.items():
            if lineages + beside == 1:  # nothing happens above the root
                continue
            plain = lineages - 2 * pairs - waiting
            earlier[lineages - 1, pairs, waiting, left] += histories * math.comb(plain, 2)
            earlier[lineages - 1, pairs - 1, waiting, left] += histories * plain * pairs
            earlier[lineages - 1, pairs - 2, waiting, left] += histories * math.comb(pairs, 2)
            if left:
                earlier[lineages + 1, pairs + 1, waiting, left - 1] += histories * plain
                earlier[lineages + 1, pairs, waiting, left - 1] += histories * pairs
                earlier[lineages + 1, pairs + 1, waiting - 1, left - 1] += histories * waiting
        states = +earlier
    return states[1, 0, 0, 0]


class RankedUniform(NamedTuple):
    """Given k, all ranked networks are equally likely and inner heights are sorted uniforms.

    With an `ingroup_height`, that is the prior of the highest of them over the root's height, and
    the others are sorted uniforms below it.
    """

    log_weight: Array
    root_height: Distribution
    ingroup_height: Distribution | None = None

    def log_prob(self, network: NetworkArrays, parameters: Mapping[str, Array]) -> Array:
        k, root = network.reticulation_count, network.root_height
        below_root = network.species_count - 2 + 2 * k
        total = self.log_weight[k] + log_prob(self.root_height, root) - below_root * jnp.log(root)
        if self.ingroup_height is None:
            return total
        share = jnp.where(network.parent >= 0, network.height, 0.0).max() / root
        as_highest_uniform = jnp.log(below_root) + (below_root - 1) * jnp.log(share)
        return total + log_prob(self.ingroup_height, share) - as_highest_uniform


def ranked_uniform(
    log_probabilities: np.ndarray,
    root_height: Distribution,
    *,
    species: int,
    outgroups: int = 0,
    hybrids: int = 0,
    ingroup_height: Distribution | None = None,
) -> RankedUniform:
    """The prior with `log_probabilities[k]` for k reticulations, also under the constraints."""
    weights = np.full(len(log_probabilities), -np.inf)
    for k, log_probability in enumerate(log_probabilities):
        if count := count_ranked_networks(species, k, outgroups=outgroups, hybrids=hybrids):
            weights[k] = log_probability - math.log(count) + math.lgamma(species - 1 + 2 * k)
    return RankedUniform(jnp.asarray(weights), root_height, ingroup_height)


def diameters(network: NetworkArrays) -> Array:
    """[K] The length of the cycle that each reticulation closes in the major tree."""
    reticulations = network.first_reticulation + np.arange(network.capacity)
    minor_first = jnp.zeros(network.size, bool).at[reticulations].set(network.gamma < 0.5)
    up = network.parent[network.slots + network.capacity * minor_first]

    def climb(pair: Array) -> Array:
        height = network.height[pair]
        return jnp.where((height <= height[::-1]) & (pair != pair[::-1]), up[pair], pair)

    def apart(state: tuple[Array, Array]) -> Array:
        # Bounded, because a proposed network need not be valid.
        return (state[0][0] != state[0][1]).any() & (state[1] < network.size)

    parents = network.parent[network.first_reticulation :].reshape(2, -1)
    start = (jnp.where(network.has_reticulation, parents, 0), jnp.int32(0))
    meeting, _ = lax.while_loop(apart, lambda state: (climb(state[0]), state[1] + 1), start)
    length = 2 * (network.height[meeting[0]] - network.reticulation_height)
    return jnp.where(network.has_reticulation, length, 0.0)


class WenNakhleh(NamedTuple):
    """The paper's prior: flat in the heights below the root, and so not normalised."""

    log_weight: Array
    root_height: Distribution
    diameter: Distribution

    def log_prob(self, network: NetworkArrays, parameters: Mapping[str, Array]) -> Array:
        spans = log_prob(self.diameter, diameters(network))
        return (
            self.log_weight[network.reticulation_count]
            + log_prob(self.root_height, network.root_height)
            + jnp.where(network.has_reticulation, spans, 0.0).sum()
        )


def wen_nakhleh(
    log_probabilities: np.ndarray,
    root_height: Distribution,
    diameter: Distribution,
    *,
    species: int,
) -> WenNakhleh:
    edges = 2 * species - 2 + 3 * np.arange(1, len(log_probabilities))
    edge_pairs = np.concatenate([[0.0], np.cumsum(np.log(edges * (edges - 1)))])
    return WenNakhleh(jnp.asarray(log_probabilities - edge_pairs), root_height, diameter)


class BirthHybridization(NamedTuple):
    """The process of Zhang, Ogilvie, Drummond and Stadler (2018), started at the root.

    Each lineage splits at `speciation_rate`, and each pair merges at `hybridization_rate`.
    """

    root_height: Distribution

    def log_prob(self, network: NetworkArrays, parameters: Mapping[str, Array]) -> Array:
        speciation, hybridization = parameters["speciation_rate"], parameters["hybridization_rate"]
        k, root = network.reticulation_count, network.root_height
        bottom, top = network.height, jnp.where(network.parent >= 0, network.top, 0.0)
        shared = jnp.minimum(top, top[:, None]) - jnp.maximum(bottom, bottom[:, None])
        shared = jnp.maximum(shared, 0.0)
        length = jnp.trace(shared)
        # Either daughter of a split may be the left one: hence the 2.
        return (
            log_prob(self.root_height, root)
            + (network.species_count - 2 + k) * jnp.log(2 * speciation)
            + k * jnp.log(hybridization)
            - speciation * length
            - hybridization * (shared.sum() - length) / 2
        )
