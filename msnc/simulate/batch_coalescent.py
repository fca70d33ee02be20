"""Thousands of small gene trees at once.

msprime takes a millisecond for a locus with its sequences, and a check needs ten thousand.
The simulator that uses it stays for users' data, and as this one's independent check.
"""

from typing import NamedTuple

import numpy as np

from msnc.network import Network


class Genealogies(NamedTuple):
    """Arrays [trees, tips - 1]. At each step, the lineage `joins` ends by joining `stays`.

    A lineage has the number of one of its tips. Descendants come before their ancestors.
    """

    stays: np.ndarray
    joins: np.ndarray
    height: np.ndarray

    def pair_order(self) -> np.ndarray:
        """[trees, tips, tips] The step at which two tips meet."""
        count, steps = self.stays.shape
        order, rows = np.zeros((count, steps + 1, steps + 1), np.int8), np.arange(count)
        for step in reversed(range(steps)):
            stays, joins = self.stays[:, step], self.joins[:, step]
            order[rows, joins] = order[rows, :, joins] = order[rows, stays]
            order[rows, stays, joins] = order[rows, joins, stays] = step
        return order


class _Lineages:
    """`at` [trees, tips] is the node that each lineage has reached, or -1 once it has ended."""

    def __init__(self, leaves: list[int], count: int, rng: np.random.Generator) -> None:
        self.at, self.rng = np.tile(np.array(leaves, np.int16), (count, 1)), rng
        self.steps, shape = np.zeros(count, int), (count, len(leaves) - 1)
        self.trees = Genealogies(np.zeros(shape, int), np.zeros(shape, int), np.zeros(shape))

    def coalesce(
        self, tips: np.ndarray, inside: np.ndarray, span: np.ndarray, theta: np.ndarray
    ) -> None:
        """Run lineages `inside` [trees, `tips`] through a population, over `span` [2, trees]."""
        time, rows, size = span[0].copy(), np.arange(len(inside)), inside.sum(axis=1)
        while len(rows := rows[size[rows] > 1]):
            pairs = size[rows] * (size[rows] - 1) / 2
            time[rows] += self.rng.exponential(theta[rows] / 2 / pairs)
            rows = rows[time[rows] < span[1, rows]]
            first = self.rng.integers(size[rows])
            second = (first + self.rng.integers(1, size[rows])) % size[rows]
            rank = inside[rows].cumsum(axis=1, dtype=np.int8)
            stays, joins = ((rank > k[:, None]).argmax(axis=1) for k in (first, second))
            values = tips[stays], tips[joins], time[rows]
            for array, value in zip(self.trees, values, strict=True):
                array[rows, self.steps[rows]] = value
            inside[rows, joins], self.at[rows, tips[joins]] = False, -1
            self.steps[rows] += 1
            size[rows] -= 1


def draw_genealogies(
    network: Network,
    species: list[str],
    length: np.ndarray,
    gamma: np.ndarray,
    theta: np.ndarray,
    rng: np.random.Generator,
) -> Genealogies:
    """One tree for each row of `length`, `gamma` [trees, edges] and `theta` [trees, edges + 1].

    `species` names that of each tip, of which there may be 127. Heights mean something only if
    the network is ultrametric.
    """
    lineages = _Lineages([network.species.index(name) for name in species], len(length), rng)
    height = np.zeros((network.node_count, len(length)))
    for node in network.canonical_order:
        cluster = network.cluster(node)
        tips = np.flatnonzero([name in cluster for name in species])
        here = lineages.at[:, tips] == node
        if node == network.root:
            lineages.coalesce(tips, here, height[node] + [[0], [np.inf]], theta[:, -1])
            break
        above = [index for index, edge in enumerate(network.edges) if edge.child == node]
        parts = [here]
        if len(above) == 2:
            first = rng.random(here.shape) < gamma[:, above[0], None]
            parts = [here & first, here & ~first]
        for index, inside in zip(above, parts, strict=True):
            parent = network.edges[index].parent
            height[parent] = height[node] + length[:, index]
            lineages.coalesce(tips, inside, height[[node, parent]], theta[:, index])
            lineages.at[:, tips] = np.where(inside, parent, lineages.at[:, tips])
    return lineages.trees
