"""Step two: from the guide tree to bottom, pairwise and top subproblems."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from msnc.network.edge_list import EdgeList


class Subproblem(NamedTuple):
    """A few species, by their index.

    Attributes
    ----------
    stands_for
        For each of `leaves`, the species that it represents, as bits. At the bottom, only itself.
    is_clade
        False for the union of two subsets.
    """

    leaves: tuple[int, ...]
    stands_for: tuple[int, ...]
    is_clade: bool


def decompose(guide: EdgeList, top: int, size: int, misfit: Sequence[float]) -> list[Subproblem]:
    """The subproblems below the node `top`, level by level. The last is the top problem.

    The tree is cut into clades of at most `size` species. One species of each goes up to the next
    level, which is cut again if it has more than two subsets would. The paper draws that species at
    random; here it is the one of least `misfit`, since a hybrid would misplace its whole clade.
    """
    stands_for = {leaf: 1 << leaf for leaf in members(guide.clusters[top])}
    found: list[Subproblem] = []

    def subproblem(leaves: Sequence[int], is_clade: bool) -> Subproblem:
        return Subproblem(tuple(leaves), tuple(stands_for[leaf] for leaf in leaves), is_clade)

    while len(stands_for) > (2 * size if found else size):
        subsets = _subsets(guide, top, sum(1 << leaf for leaf in stands_for), size)
        found += [subproblem(subset, True) for subset in subsets if len(subset) > 1]
        found += [
            subproblem(sorted(one + other), False)
            for one, other in combinations(subsets, 2)
            if len(one + other) > 2
        ]
        stands_for = {
            min(subset, key=misfit.__getitem__): sum(stands_for[leaf] for leaf in subset)
            for subset in subsets
        }
    return [*found, subproblem(sorted(stands_for), True)]


def members(bits: int) -> list[int]:
    return [leaf for leaf in range(bits.bit_length()) if bits >> leaf & 1]


def _subsets(guide: EdgeList, top: int, present: int, size: int) -> list[list[int]]:
    """The largest clades that have at most `size` of the `present` species."""
    subsets, nodes = [], [top]
    for node in nodes:
        clade = guide.clusters[node] & present
        if clade.bit_count() > size:
            nodes += guide.children(node)
        elif clade:
            subsets.append(members(clade))
    return subsets
