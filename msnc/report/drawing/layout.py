"""Where the nodes of a network go on the page.

The network is drawn as its major tree, root on the left. Each minor edge hangs in that tree as an
extra leaf, a lane that ends at the time of its reticulation. From there an arrow runs straight up
or down to the recipient. Only arrows can cross other lines.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from msnc._util.errors import InputError
from msnc.network import Network
from msnc.network.major_tree import major_tree

Scale = Literal["time", "length", "none"]

_LANE_WIDTH = 0.75  # in rows
_UNKNOWN_LENGTH = 0.1  # of the longest known path
_RESTARTS, _MOST_WORK = 8, 40_000  # the work of one descent is about forks on cycles x nodes
_NEAR = 0.012  # of the width


@dataclass(frozen=True)
class Layout:
    """Positions of the nodes, followed by those of the ends of the lanes.

    Attributes
    ----------
    scale
        With "time", x is minus the height. With "length", an edge is at least as wide as it is
        long. With "none", x means nothing.
    y
        In rows, downwards from 0.
    lanes
        For each minor edge, by its index, the position of its end.
    """

    scale: Scale
    x: list[float]
    y: list[float]
    lanes: dict[int, int]


def _levels(network: Network) -> list[float]:
    level = [0.0] * network.node_count
    for node in network.canonical_order[len(network.species) :]:
        step = 1.0
        if node in network.reticulations:  # staggered, so that arrows do not hide each other
            step = 0.9 - 0.15 * (network.reticulations.index(node) % 4)
        level[node] = step + max(level[edge.child] for edge in network.child_edges(node))
    return [-value for value in level]


def _depths(network: Network, unknown: float) -> list[float]:
    depth = [0.0] * network.node_count
    for node in reversed(network.canonical_order[:-1]):
        depth[node] = max(
            depth[edge.parent] + (unknown if edge.length is None else edge.length)
            for edge in network.parent_edges(node)
        )
    return depth


def _across(network: Network) -> tuple[Scale, list[float]]:
    if not any(edge.length for edge in network.edges):
        return "none", _levels(network)
    try:
        heights = network.heights()
    except InputError:  # not ultrametric
        heights = None
    if heights:
        return "time", [-height for height in heights]
    return "length", _depths(network, _UNKNOWN_LENGTH * max(_depths(network, 0.0)))


class _Tree:
    """The major tree with its lanes. A set of flipped nodes decides the order of its leaves."""

    def __init__(self, network: Network, x: list[float], order: Sequence[str]) -> None:
        self.root, self.tips = network.root, len(network.species)
        self.lanes = {edge: len(x) + i for i, edge in enumerate(major_tree(network).minor_edges())}
        self.arrows = [(lane, network.edges[edge].child) for edge, lane in self.lanes.items()]
        self.x = x + [x[recipient] for _, recipient in self.arrows]
        self.parent = [self.root] * len(self.x)
        self.children: list[list[int]] = [[] for _ in self.x]
        for index, edge in enumerate(network.edges):
            child = self.lanes.get(index, edge.child)
            self.parent[child] = edge.parent
            self.children[edge.parent].append(child)
        self.size = [int(node < self.tips) for node in range(len(self.x))]
        first = [network.species[n] if n < self.tips else "" for n in range(len(self.x))]
        # The places in `order` of the tips below each node.
        self.ranks: list[list[int]] = [[order.index(x)] if x in order else [] for x in first]

        def key(child: int) -> tuple[float, int, str]:
            return fmean(self.ranks[child] or [math.inf]), -self.size[child], first[child]

        for node in network.canonical_order[self.tips :]:
            self.children[node].sort(key=key)
            self.ranks[node] = [rank for child in self.children[node] for rank in self.ranks[child]]
            self.size[node] = sum(self.size[child] for child in self.children[node])
            first[node] = first[self.children[node][0]]
        self._obstacles = [self._alive_at(*arrow) for arrow in self.arrows]
        near = _NEAR * (max(x) - min(x))
        forks = [node for node in range(len(x)) if len(self.children[node]) == 2]
        self._forks = [
            [node for node in forks if abs(x[node] - x[end]) < near and node != self.parent[lane]]
            for lane, end in self.arrows
        ]

    def _alive_at(self, lane: int, recipient: int) -> list[int]:
        """The nodes whose edges an arrow would cross if they lay between its ends."""
        return [
            node
            for node, parent in enumerate(self.parent)
            if node not in (lane, recipient, self.root)
            and self.x[parent] < self.x[lane]
            and (self.x[lane] <= self.x[node] or node < self.tips)
        ]

    def below(self, top: int, flipped: frozenset[int] = frozenset()) -> list[int]:
        """A subtree, parents first and from the top of the page."""
        order, stack = [], [top]
        while stack:
            order.append(node := stack.pop())
            stack += self.children[node] if node in flipped else self.children[node][::-1]
        return order

    def ancestors(self, node: int) -> set[int]:
        found = set()
        while node != self.root:
            found.add(node := self.parent[node])
        return found

    def rows(self, flipped: frozenset[int]) -> list[float]:
        order, y, edge = self.below(self.root, flipped), [0.0] * len(self.x), 0.0
        for node in order:
            if not self.children[node]:
                width = 1.0 if node < self.tips else _LANE_WIDTH
                y[node], edge = edge + width / 2, edge + width
        for node in reversed(order):
            if children := self.children[node]:
                # A lineage runs straight on where only a lane leaves it.
                main = [child for child in children if self.size[child]] or children
                y[node] = (y[main[0]] + y[main[-1]]) / 2
        return y

    def cost(self, flipped: frozenset[int]) -> tuple[int, float, int]:
        """Crossings, then the length of the arrows. Running along a fork counts as two more."""
        y, crossings, length = self.rows(flipped), 0, 0.0
        for arrow, edges, forks in zip(self.arrows, self._obstacles, self._forks, strict=True):
            low, high = sorted(y[end] for end in arrow)
            crossings += sum(low < y[node] < high for node in edges + 2 * forks)
            length += high - low
        return crossings, round(length, 6), len(flipped)


def _untangle(tree: _Tree) -> frozenset[int]:
    """Descend by flipping a node or mirroring its subtree. Only nodes on a cycle matter."""
    on_cycles: set[int] = set()
    for lane, recipient in tree.arrows:
        first, second = tree.ancestors(lane), tree.ancestors(recipient)
        on_cycles |= (first ^ second) | {max(first & second, key=lambda n: len(tree.ancestors(n)))}
    forks = (node for node in on_cycles if len(tree.children[node]) == 2)
    # A fork is held if the user has ordered tips on both of its sides.
    nodes = sorted(x for x in forks if not all(tree.ranks[child] for child in tree.children[x]))
    moves = [frozenset([node]) for node in nodes]
    moves += [frozenset(tree.below(node)).intersection(nodes) for node in nodes]
    rng, flipped, found = random.Random(0), frozenset[int](), []
    for _ in range(max(1, min(_RESTARTS, _MOST_WORK // (1 + len(nodes) * len(tree.x))))):
        cost, before = tree.cost(flipped), None
        while cost != before:
            before = cost
            for move in moves:
                if (tried := tree.cost(flipped ^ move)) < cost:
                    cost, flipped = tried, flipped ^ move
        found.append((cost, sorted(flipped)))
        if not cost[0]:
            break
        flipped = frozenset(node for node in nodes if rng.random() < 0.5)
    return frozenset(min(found)[1])


def lay_out(network: Network, order: Sequence[str] = ()) -> Layout:
    """The species in `order` come in that order from the top, as far as the major tree allows."""
    scale, x = _across(network)
    tree = _Tree(network, x, order)
    return Layout(scale, tree.x, tree.rows(_untangle(tree)), tree.lanes)
