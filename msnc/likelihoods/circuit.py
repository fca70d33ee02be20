"""The probabilities of gene-tree topologies in one network topology, as sums of products.

This is the algorithm of Yu, Ristic and Nakhleh (2013), laid out from the root down so that only
configurations that lead to an observed tree arise. Edges that share descendants are followed
jointly; the rest factor out.
"""

from typing import NamedTuple

import numpy as np

from msnc.likelihoods.forests import Forests, pair_index
from msnc.likelihoods.limits import ADVICE
from msnc.likelihoods.lineage_counts import Series
from msnc.likelihoods.surface import TooCostly, bounds_of, distinct
from msnc.network.edge_list import EdgeList

_LARGEST_KEY = 2**62
_FORESTS_AT_ONCE = 2048

Inputs = list[tuple[int, np.ndarray]]


class Step(NamedTuple):
    """One edge's part. Each of its values is a sum of products, between two of its `bounds`.

    A product is a `constant`, an entry `factor` of the `edge_factors`, and a value from each of
    the `inputs`, which are earlier steps with the row to take.
    """

    edge: int
    can_coalesce: bool
    bounds: np.ndarray
    constant: np.ndarray
    factor: np.ndarray
    inputs: Inputs


def build_steps(
    draft: EdgeList, forests: Forests, trees: np.ndarray, terms: Series, limit: int
) -> list[Step]:
    """The last step gives the probability of each of the `trees`, which are forest numbers."""
    builder = _Builder(draft, forests, terms, limit)
    builder.descend(len(draft.edges) - 1, {len(draft.edges) - 1: trees})
    return builder.steps


# The forests at the top of some edges: a column for each edge, and a row for each joint state.
_Table = dict[int, np.ndarray]


class _Builder:
    def __init__(self, draft: EdgeList, forests: Forests, terms: Series, limit: int) -> None:
        self.draft, self.forests, self.terms = draft, forests, terms
        self.size, self.limit = 0, limit
        self.clusters = [draft.clusters[edge.child] for edge in draft.edges]
        self.steps: list[Step] = []
        # Edges into a reticulation whose column already holds the forests at their lower end.
        self.waiting: set[int] = set()

    def descend(self, edge: int, table: _Table) -> int:
        """Add the step for one edge of the table, after those it needs; returns its place."""
        child = self.draft.edges[edge].child
        below = self.draft.below[child]
        clusters = [self.clusters[index] for index in below] + [0]
        ways = self._ways(table.pop(edge).tolist(), clusters[0], clusters[1])
        counts = np.fromiter(map(len, ways), np.intp, len(ways))
        bounds = bounds_of(counts)
        rows = np.concatenate(ways).T
        first, second, pairs = rows[:3].astype(np.intp)
        table = {other: column.repeat(counts) for other, column in table.items()}
        if len(below) == 2:
            table[below[0]], table[below[1]] = first, second
        elif (other := sum(self.draft.above[child]) - edge) in self.waiting:
            table[below[0]] = self._union(table.pop(other), first)
        else:
            table[edge] = first
            self.waiting.add(edge)
        inputs = [found for part in self._independent(table) if (found := self._input(part))]
        return self._add(edge, bounds, pairs, rows[3].copy(), inputs)

    def _ways(self, forests: list[int], first: int, second: int) -> list[np.ndarray]:
        """`Forests.descend`, a part at a time so as to stop soon after the limit is passed."""
        ways = []
        for start in range(0, len(forests), _FORESTS_AT_ONCE):
            ways += self.forests.descend(forests[start : start + _FORESTS_AT_ONCE], first, second)
            self.size += sum(map(len, ways[start:]))
            if self.size > self.limit:
                raise TooCostly(
                    f"the exact likelihood of these gene trees takes over {self.limit:.0e} "
                    f"products in this network, which is the limit. {ADVICE}"
                )
        return ways

    def _add(
        self, edge: int, bounds: np.ndarray, pairs: np.ndarray, chances: np.ndarray, inputs: Inputs
    ) -> int:
        can_coalesce = edge < len(self.draft.edges) - 1 and pairs.max() > pair_index(1, 1)
        factor = pairs + edge * len(self.terms.entering)
        self.steps.append(Step(edge, bool(can_coalesce), bounds, chances, factor, inputs))
        return len(self.steps) - 1

    def _input(self, table: _Table) -> tuple[int, np.ndarray] | None:
        """The step that gives the probability of each row of the table; None if all are 1."""
        edge = next(edge for edge in reversed(table) if edge not in self.waiting)
        places, rank = distinct(self._keys(list(table.values())))
        table = {other: column[places] for other, column in table.items()}
        if self.draft.edges[edge].child >= self.draft.leaves:
            return self.descend(edge, table), rank
        pairs, chances = zip(*map(self.forests.from_tips, table[edge].tolist()), strict=True)
        if max(pairs) <= pair_index(1, 1):
            return None
        bounds = np.arange(len(pairs) + 1)
        return self._add(edge, bounds, np.array(pairs), np.array(chances), []), rank

    def _independent(self, table: _Table) -> list[_Table]:
        """Part the edges into groups that have no species in common."""
        groups: list[int] = []
        for edge in table:
            joined = self.clusters[edge]
            for group in groups:
                joined |= group if group & self.clusters[edge] else 0
            groups = [group for group in groups if not group & joined] + [joined]
        return [
            {edge: column for edge, column in table.items() if self.clusters[edge] & group}
            for group in groups
        ]

    def _keys(self, columns: list[np.ndarray]) -> np.ndarray:
        """One number for each row."""
        keys, base = columns[0], len(self.forests)
        largest = base
        for column in columns[1:]:
            if largest * base > _LARGEST_KEY:
                keys, largest = distinct(keys)[1], len(keys)
            keys, largest = keys * base + column, largest * base
        return keys

    def _union(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        places, rank = distinct(self._keys([first, second]))
        unions = map(self.forests.union, first[places].tolist(), second[places].tolist())
        return np.fromiter(unions, np.intp, len(places))[rank]
