"""Algorithm 1: repeatedly join the closest pair of species that has no common ancestor yet.

Pairs of species are bits of an integer, in order of their time, so DMin and DMax of a set of pairs
are its lowest and highest bit. While a network is built it has only dated nodes, and one with
several parents stands for the reticulations above it, which distances cannot date or order.
That, and the sharing of nodes among tied ways to build it, is why it is no `Network` until the end.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from msnc.methods.distance.matrix import DistanceMatrix, implied_times
from msnc.network import Edge, Network

# So many come only from an epsilon below the noise, and take long to find and to prune.
_MOST_RETICULATIONS = 64
# A way of breaking ties that costs this many more reticulations than another is given up.
_MOST_EXTRA = 2


@dataclass(frozen=True, eq=False, slots=True)
class _Node:
    """`first` and `second` are the pairs whose first or second species descends from it."""

    time: float
    leaves: int
    first: int
    second: int
    children: tuple["_Node", ...] = ()

    def across(self, other: "_Node") -> int:
        return self.first & other.second | self.second & other.first

    def descendants_with(self, leaf: int) -> list["_Node"]:
        found = {child: None for child in self.children if child.leaves >> leaf & 1}
        for node in (queue := list(found)):
            for child in node.children:
                if child.leaves >> leaf & 1 and child not in found:
                    found[child] = None
                    queue.append(child)
        return queue


class _Forest(NamedTuple):
    """The paper's set S as `roots`, and the pairs still `apart`: together under none of them."""

    short_edges: int
    reticulations: int
    roots: tuple[_Node, ...]
    apart: int

    @property
    def cost(self) -> tuple[int, int]:
        return self.short_edges, self.reticulations


class Solution(NamedTuple):
    """The equally good `networks`, of which the first is closest to the matrix."""

    networks: list[Network]
    epsilon: float
    short_edges: int


def infer_networks(matrix: DistanceMatrix, sigma: float, steps: int, max_ties: int) -> Solution:
    """Try epsilon = sigma, 2 sigma, ...; keep the fewest short edges, then fewest reticulations."""
    clustering = _Clustering(matrix, sigma, max_ties)
    epsilons = [sigma * step for step in range(1, steps + 1)]
    found = [(forest, epsilon) for epsilon in epsilons for forest in clustering.run(epsilon)]
    epsilon = epsilons[-1]
    while not found:
        epsilon *= 2
        found = [(forest, epsilon) for forest in clustering.run(epsilon)]
    least = min(forest.cost for forest, _ in found)
    best: dict[str, tuple[Network, float]] = {}
    for forest, epsilon in found:
        if forest.cost == least and len(best) < max_ties:
            network = _network(matrix.species, forest.roots[0])
            best.setdefault(network.topology, (network, epsilon))
    ranked = list(best.values())
    if len(ranked) > 1:
        ranked.sort(key=lambda pair: misfit(pair[0], matrix))
    return Solution([network for network, _ in ranked], ranked[0][1], least[0])


def misfit(network: Network, matrix: DistanceMatrix) -> float:
    """The mean gap between the known times and those that the network implies."""
    known = np.isfinite(matrix.times) & ~np.eye(len(matrix.species), dtype=bool)
    return float(np.abs(implied_times(network) - matrix.times)[known].sum() / max(known.sum(), 1))


class _Clustering:
    def __init__(self, matrix: DistanceMatrix, sigma: float, max_ties: int) -> None:
        self._sigma, self._max_ties = sigma, max_ties
        ends = np.array(np.nonzero(np.triu(np.isfinite(matrix.times), 1)))
        ends = ends[:, matrix.times[*ends].argsort(kind="stable")]
        self._pairs, self._times = ends.T.tolist(), matrix.times[*ends].tolist()
        self._leaves = tuple(
            _Node(0.0, 1 << leaf, _bits(ends[0] == leaf), _bits(ends[1] == leaf))
            for leaf in range(len(matrix.species))
        )

    def run(self, epsilon: float) -> list[_Forest]:
        """Follow every way of breaking ties, but only the `max_ties` best at any one pair."""
        waiting = {0: [_Forest(0, 0, self._leaves, (1 << len(self._pairs)) - 1)]}
        while (pair := min(waiting, default=len(self._pairs))) < len(self._pairs):
            forests = waiting.pop(pair)
            fewest = min(forest.reticulations for forest in forests)
            most = min(fewest + _MOST_EXTRA, _MOST_RETICULATIONS)
            forests = [forest for forest in forests if forest.reticulations <= most]
            for forest in sorted(forests, key=lambda forest: forest.cost)[: self._max_ties]:
                for new in self._steps(forest, pair, epsilon):
                    lowest = (new.apart & -new.apart).bit_length() - 1
                    waiting.setdefault(lowest if new.apart else len(self._pairs), []).append(new)
        return [self._closed(forest) for forest in waiting.get(len(self._pairs), [])]

    def _steps(self, forest: _Forest, pair: int, epsilon: float) -> Iterator[_Forest]:
        (a, b), time = self._pairs[pair], self._times[pair]

        def widest(these: list[_Node], those: list[_Node]) -> list[tuple[_Node, _Node]]:
            """Of the nodes whose pairs all have this time, those that account for the most."""
            sizes = {}
            for u, v in product(these, those):
                pairs = u.across(v) & forest.apart
                if self._times[pairs.bit_length() - 1] - time <= epsilon:
                    sizes[u, v] = pairs.bit_count()
            most = max(sizes.values(), default=0)
            return [nodes for nodes, size in sizes.items() if size == most]

        holders = ([root for root in forest.roots if root.leaves >> leaf & 1] for leaf in (a, b))
        joins: list[tuple[_Node, _Node]] = []
        for x, y in product(*holders):
            if speciation := widest([x], [y]):
                joins += speciation
            else:
                in_x, in_y = x.descendants_with(a), y.descendants_with(b)
                joins += widest(in_x, [y]) + widest([x], in_y) or widest(in_x, in_y)
        return (self._joined(forest, u, v, time) for u, v in dict.fromkeys(joins))

    def _joined(self, forest: _Forest, u: _Node, v: _Node, time: float) -> _Forest:
        node = _Node(time, u.leaves | v.leaves, u.first | v.first, u.second | v.second, (u, v))
        others = tuple(root for root in forest.roots if root is not u and root is not v)
        return _Forest(
            forest.short_edges + sum(time - child.time < self._sigma for child in (u, v)),
            forest.reticulations + 2 - (len(forest.roots) - len(others)),
            (*others, node),
            forest.apart & ~u.across(v),
        )

    def _closed(self, forest: _Forest) -> _Forest:
        """Roots may be left that no time is known for, which the paper does not foresee."""
        while len(forest.roots) > 1:
            u, v = forest.roots[-2:]
            forest = self._joined(forest, u, v, v.time)
        return forest


def _bits(flags: np.ndarray) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _network(species: tuple[str, ...], root: _Node) -> Network:
    """Reticulations are spaced evenly between their node and its youngest parent."""
    parents: dict[_Node, list[_Node]] = {root: []}
    for node in (queue := [root]):
        for child in node.children:
            queue += [child] * (child not in parents)
            parents.setdefault(child, []).append(node)
    inner = [node for node in parents if node.children]
    number = {node: node.leaves.bit_length() - 1 for node in parents if not node.children}
    number |= {node: index for index, node in enumerate(inner, len(species))}
    heights = [0.0] * len(species) + [node.time for node in inner]
    links = []
    for node in queue[1:]:
        above, lower = sorted(parents[node], key=lambda parent: parent.time), number[node]
        for rank, parent in enumerate(above[:-1], 1):
            heights.append(node.time + (above[0].time - node.time) * rank / len(above))
            links += [(len(heights) - 1, lower), (number[parent], len(heights) - 1)]
            lower = len(heights) - 1
        links.append((number[above[-1]], lower))
    return Network(species, tuple(Edge(u, v, heights[u] - heights[v]) for u, v in links))
