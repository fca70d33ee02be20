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
    `lengths` [trees, tips - 1, 2] are those of the two branches that end at each step, in
    substitutions per site; None under a strict clock.
    """

    stays: np.ndarray
    joins: np.ndarray
    height: np.ndarray
    lengths: np.ndarray | None = None

    def part(self, trees: slice) -> "Genealogies":
        lengths = None if self.lengths is None else self.lengths[trees]
        return Genealogies(self.stays[trees], self.joins[trees], self.height[trees], lengths)

    def scaled(self, factors: np.ndarray) -> "Genealogies":
        """Each tree by its own factor."""
        lengths = None if self.lengths is None else self.lengths * factors[:, None, None]
        return self._replace(height=self.height * factors[:, None], lengths=lengths)

    def with_residual_rates(self, spread: float, rng: np.random.Generator) -> "Genealogies":
        """Each branch times a gamma-distributed rate with mean 1. The root's two have the same."""
        rates = rng.gamma(spread**-2, spread**2, (*self.stays.shape, 2))
        rates[:, -1, 1] = rates[:, -1, 0]
        return self._replace(lengths=self.branch_lengths() * rates)

    def branch_lengths(self) -> np.ndarray:
        """`lengths`, whichever the clock."""
        if self.lengths is not None:
            return self.lengths
        count, steps = self.stays.shape
        born, rows, lengths = np.zeros((count, steps + 1)), np.arange(count), []
        for stays, joins, height in zip(self.stays.T, self.joins.T, self.height.T, strict=True):
            lengths.append(height - born[rows, [stays, joins]])
            born[rows, stays] = height
        return np.transpose(lengths, (2, 0, 1))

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
    """`at` [trees, tips] is the node that each lineage has reached, or -1 once it has ended.

    `grown` is the length that its branch had at the time `since`.
    """

    def __init__(self, leaves: list[int], count: int, rng: np.random.Generator) -> None:
        self.at, self.rng = np.tile(np.array(leaves, np.int16), (count, 1)), rng
        self.steps, shape = np.zeros(count, int), (count, len(leaves) - 1)
        self.trees = Genealogies(np.zeros(shape, int), np.zeros(shape, int), np.zeros(shape))
        self.lengths = np.zeros((*shape, 2))
        self.grown, self.since = np.zeros((2, *self.at.shape))

    def _grow(self, rows: np.ndarray, tips: np.ndarray, time: np.ndarray, rate: np.ndarray) -> None:
        self.grown[rows, tips] += rate[rows] * (time[rows] - self.since[rows, tips])
        self.since[rows, tips] = time[rows]

    def coalesce(
        self,
        tips: np.ndarray,
        inside: np.ndarray,
        span: np.ndarray,
        theta: np.ndarray,
        rate: np.ndarray | None,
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
            for array, value in zip(self.trees[:3], values, strict=True):
                array[rows, self.steps[rows]] = value
            if rate is not None:
                for side, ending in enumerate(values[:2]):
                    self._grow(rows, ending, time, rate)
                    self.lengths[rows, self.steps[rows], side] = self.grown[rows, ending]
                    self.grown[rows, ending] = 0
            inside[rows, joins], self.at[rows, tips[joins]] = False, -1
            self.steps[rows] += 1
            size[rows] -= 1
        if rate is not None and np.isfinite(span[1]).all():
            rows, left = np.nonzero(inside)
            self._grow(rows, tips[left], span[1], rate)


def draw_genealogies(
    network: Network,
    species: list[str],
    length: np.ndarray,
    gamma: np.ndarray,
    theta: np.ndarray,
    rng: np.random.Generator,
    rate: np.ndarray | None = None,
) -> Genealogies:
    """One tree for each row of `length`, `gamma` [trees, edges] and `theta` [trees, edges + 1].

    `species` names that of each tip, of which there may be 127. Heights mean something only if
    the network is ultrametric. `rate` is laid out as `theta` is, and None for a strict clock.
    """
    rates = [None] * theta.shape[1] if rate is None else list(rate.T)
    lineages = _Lineages([network.species.index(name) for name in species], len(length), rng)
    height = np.zeros((network.node_count, len(length)))
    for node in network.canonical_order:
        cluster = network.cluster(node)
        tips = np.flatnonzero([name in cluster for name in species])
        here = lineages.at[:, tips] == node
        if node == network.root:
            lineages.coalesce(tips, here, height[node] + [[0], [np.inf]], theta[:, -1], rates[-1])
            break
        above = [index for index, edge in enumerate(network.edges) if edge.child == node]
        parts = [here]
        if len(above) == 2:
            first = rng.random(here.shape) < gamma[:, above[0], None]
            parts = [here & first, here & ~first]
        for index, inside in zip(above, parts, strict=True):
            parent = network.edges[index].parent
            height[parent] = height[node] + length[:, index]
            lineages.coalesce(tips, inside, height[[node, parent]], theta[:, index], rates[index])
            lineages.at[:, tips] = np.where(inside, parent, lineages.at[:, tips])
    return lineages.trees._replace(lengths=None if rate is None else lineages.lengths)
