"""Ancestral configurations: the sets of gene lineages that can be present at a point of a network.

A lineage is known by the subtree below it, with species for tips, and a configuration is a forest
of these. Its probability does not depend on the gene tree that it is part of, so all gene trees
share one stock of forests, and all networks share what is worked out about them here.

A subtree with a polytomy stands for the sum over its resolutions. They are never listed: only the
ways to cut its children in two are.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import product
from math import comb, factorial, prod

import numpy as np

from msnc.data.observed_trees import ObservedTree

Forest = tuple[int, ...]
"""Sorted numbers of subtrees; the first few subtrees are the bare tips of each species."""

# Cached rows take 32 bytes each.
_MOST_CACHED_ROWS = 4_000_000


class Forests:
    """Numbers subtrees and forests, and lists what a forest was before an edge's coalescences."""

    def __init__(self, species_count: int) -> None:
        self._subtree_of: dict[Forest, int] = {}
        self._species = [1 << index for index in range(species_count)]
        self._halves: list[dict[tuple[int, int], int]] = [{} for _ in range(species_count)]
        self._forests: list[Forest] = []
        self._numbers: dict[Forest, int] = {}
        self._earlier: dict[Forest, dict[Forest, float]] = {(): {(): 1.0}}
        self._divisions: dict[tuple[Forest, int, int], list[tuple[int, int, int]]] = {}
        self._descents: dict[tuple[int, int], dict[int, np.ndarray]] = defaultdict(dict)
        self._cached_rows = 0
        self._tips: dict[int, tuple[int, float]] = {}

    def __len__(self) -> int:
        return len(self._forests)

    def add(self, tree: ObservedTree, species_index: Mapping[str, int]) -> int:
        """The number of the forest that is this whole tree."""
        nodes = [species_index[tip] for tip in tree.tips]
        if len(tree.children) == 1:
            return self._number((nodes[0],))  # a star is as certain as a single tip
        for children in tree.children:
            nodes.append(self._subtree(tuple(sorted(nodes[child] for child in children))))
        return self._number((nodes[-1],))

    def descend(self, forests: list[int], first: int, second: int) -> list[np.ndarray]:
        """For each forest at the top of an edge, every way to have entered it from two below.

        `first` and `second` are the species, as bits, that lineages from those edges may hold.
        A row is the two forests, the lineages entering and leaving as `pair_index` has them, and
        the chance that the coalescences between them are just these.
        """
        if self._cached_rows > _MOST_CACHED_ROWS:
            self._descents.clear()
            self._divisions.clear()
            self._cached_rows = 0
        known = self._descents[first, second]
        for number in set(forests).difference(known):
            known[number] = self._descent(self._forests[number], first, second)
            self._cached_rows += len(known[number]) + 4
        return [known[number] for number in forests]

    def from_tips(self, number: int) -> tuple[int, float]:
        """The last two columns of `descend`, for the one way that starts from bare tips."""
        if number not in self._tips:
            forest = self._forests[number]
            tips, weight = max(self._before(forest).items(), key=lambda item: len(item[0]))
            entering, leaving = len(tips), len(forest)
            self._tips[number] = pair_index(entering, leaving), weight * _scale(entering, leaving)
        return self._tips[number]

    def union(self, first: int, second: int) -> int:
        return self._number(tuple(sorted(self._forests[first] + self._forests[second])))

    def _number(self, forest: Forest) -> int:
        if (number := self._numbers.get(forest)) is None:
            number = self._numbers[forest] = len(self._forests)
            self._forests.append(forest)
        return number

    def _subtree(self, children: Forest) -> int:
        # Every subtree is numbered as the data are read, so that sums keep their order whatever
        # networks were seen before.
        if len(children) == 1:
            return children[0]
        if children not in self._subtree_of:
            halves: Counter[tuple[int, int]] = Counter()
            for left, right, ways in _cuts(children[1:]):
                if right:
                    halves[self._subtree(children[:1] + left), self._subtree(right)] += ways
            one, other = next(iter(halves))
            self._subtree_of[children] = len(self._species)
            self._species.append(self._species[one] | self._species[other])
            self._halves.append(halves)
        return self._subtree_of[children]

    def _before(self, forest: Forest) -> dict[Forest, float]:
        """The forests that can become this one, each with its share of the orders of events."""
        if (earlier := self._earlier.get(forest)) is not None:
            return earlier
        earlier = defaultdict(float)
        if len(forest) > 1:
            last = self._before(forest[-1:]).items()
            for one, weight in self._before(forest[:-1]).items():
                for other, factor in last:
                    earlier[tuple(sorted(one + other))] += weight * factor
        else:
            earlier[forest] = 1.0
            for halves, ways in self._halves[forest[0]].items():
                for parts, weight in self._before(tuple(sorted(halves))).items():
                    earlier[parts] += ways * weight / (len(parts) - 1)
        self._earlier[forest] = earlier
        return earlier

    def _descent(self, forest: Forest, first: int, second: int) -> np.ndarray:
        species = self._species
        rows: list[float] = []
        for earlier, weight in self._before(forest).items():
            only_first = only_second = 0
            for place, subtree in enumerate(earlier):
                if species[subtree] & ~second:
                    if species[subtree] & ~first:
                        break
                    only_first |= 1 << place
                elif species[subtree] & ~first:
                    only_second |= 1 << place
            else:
                pair = pair_index(len(earlier), len(forest))
                chance = weight * _scale(len(earlier), len(forest))
                for one, other, ways in self._divide(earlier, only_first, only_second):
                    rows += (one, other, pair, ways * chance)
        return np.array(rows, np.float64).reshape(-1, 4)

    def _divide(
        self, forest: Forest, only_first: int, only_second: int
    ) -> list[tuple[int, int, int]]:
        """The ways to part a forest in two, where the places in two bit sets have no choice."""
        key = forest, only_first, only_second
        if key not in self._divisions:
            first, second, free = (
                tuple(subtree for place, subtree in enumerate(forest) if places >> place & 1)
                for places in (only_first, only_second, ~(only_first | only_second))
            )
            self._divisions[key] = [
                (
                    self._number(tuple(sorted(first + left))),
                    self._number(tuple(sorted(second + right))),
                    ways,
                )
                for left, right, ways in _cuts(free)
            ]
        return self._divisions[key]


def pair_index(entering: int, leaving: int) -> int:
    """Counts the pairs with `leaving` at most `entering`: (0, 0), (1, 0), (1, 1), (2, 0), ..."""
    return entering * (entering + 1) // 2 + leaving


@cache
def _scale(entering: int, leaving: int) -> float:
    """The orders of the coalescences, over the number of all sequences of that many."""
    sequences = prod(comb(count, 2) for count in range(leaving + 1, entering + 1))
    return factorial(entering - leaving) / sequences


def _cuts(items: Forest) -> list[tuple[Forest, Forest, int]]:
    """The distinct ways to deal sorted items to a left and a right, with their multiplicities."""
    cuts: list[tuple[Forest, Forest, int]] = [((), (), 1)]
    for item in dict.fromkeys(items):
        count = items.count(item)
        cuts = [
            (left + (item,) * taken, right + (item,) * (count - taken), ways * comb(count, taken))
            for (left, right, ways), taken in product(cuts, range(count + 1))
        ]
    return cuts
