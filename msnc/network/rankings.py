"""The orders in which the inner nodes of a network can lie in time."""

import math
from collections.abc import Iterator

import numpy as np

from msnc.network.network import Network

_Nodes = frozenset[int]


class Rankings:
    """Those in which every parent is older than its children.

    >>> Rankings(Network.from_newick("((A,B),(C,(D,E)));")).count
    3
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._inner = inner = frozenset(range(len(network.species), network.node_count))
        self._parents = {x: {edge.parent for edge in network.parent_edges(x)} for x in inner}
        self._beside = {
            x: self._parents[x] | {e.child for e in network.child_edges(x)} for x in inner
        }
        self._known: dict[_Nodes, dict[int, int]] = {}

    @property
    def count(self) -> int:
        return sum(self._by_oldest(self._inner).values())

    def draw_heights(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        """[draws, nodes] Uniformly among all heights below a root of height 1."""
        height = np.zeros((draws, self._network.node_count))

        def fill(nodes: _Nodes, rows: np.ndarray, top: np.ndarray) -> None:
            ways = self._by_oldest(nodes)
            picked = rng.choice(
                list(ways), len(rows), p=[n / sum(ways.values()) for n in ways.values()]
            )
            for oldest in np.unique(picked).tolist():
                own = picked == oldest
                height[rows[own], oldest] = top[own]
                for part in self._unconnected(nodes - {oldest}):
                    fill(part, rows[own], top[own] * rng.random(own.sum()) ** (1 / len(part)))

        fill(self._inner, np.arange(draws), np.ones(draws))
        return height

    def _unconnected(self, nodes: _Nodes) -> Iterator[_Nodes]:
        left = set(nodes)
        while left:
            left.remove(first := min(left))
            part = [first]
            for node in part:
                part += self._beside[node] & left
                left -= self._beside[node]
            yield frozenset(part)

    def _by_oldest(self, nodes: _Nodes) -> dict[int, int]:
        """How many orders of these `nodes` begin with each."""
        if nodes not in self._known:
            found = {node: 1 for node in sorted(nodes) if not self._parents[node] & nodes}
            for oldest in found:
                placed = 0
                for part in self._unconnected(nodes - {oldest}):
                    placed += len(part)
                    found[oldest] *= sum(self._by_oldest(part).values()) * math.comb(
                        placed, len(part)
                    )
            self._known[nodes] = found
        return self._known[nodes]
