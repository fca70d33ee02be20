"""The few species that show one reticulation."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest

from msnc.network import Network
from msnc.network.major_tree import Clade, MajorTree, Placed, major_tree

# With the outgroup. More would slow the sampler, and add little to what is known of one event.
MOST_SPECIES = 6


@dataclass(frozen=True)
class Neighbourhood:
    """`outgroup` is outside the cycle, if any species is, and is one of the `species`."""

    event: Placed
    species: tuple[str, ...]
    outgroup: str | None


def neighbourhoods(
    network: Network, outgroups: Collection[str], occupancy: Mapping[str, float]
) -> list[Neighbourhood]:
    """One for each reticulation. `occupancy` is the share of the loci that have each species."""
    tree = major_tree(network)
    events = sorted(tree.events(), key=lambda placed: sorted(placed.recipient))
    return [_Chooser(tree, placed, occupancy).around(outgroups) for placed in events]


class _Chooser:
    def __init__(self, tree: MajorTree, event: Placed, occupancy: Mapping[str, float]) -> None:
        self.tree, self.event, self.occupancy = tree, event, occupancy
        network = tree.network
        self.hybrids = [network.cluster(x) for x in network.reticulations if x != event.node]

    def around(self, outgroups: Collection[str]) -> Neighbourhood:
        """The hybrid and a relative of each parent; then whatever shows direction and time."""
        tree, event = self.tree, self.event
        first, second = (self._ancestors(parent.split) for parent in event.parents)
        top = next(node for node in first if node in second)
        sides = [self._beside(path[: path.index(top)]) for path in (first, second)]
        if not any(sides):  # between sister lineages
            sides[0] = self._beside([top])
        for side, other in (sides, sides[::-1]):
            # A parent with no relatives of its own must be seen to lie outside all the others.
            if not other and len(side) > 2:
                side.insert(1, side.pop())
        halves = [tree.clade[edge.child] for edge in tree.network.child_edges(event.crown)]
        halves = [half & event.recipient for half in halves if half & event.recipient]
        hybrid, *twin = self._each(halves or [event.recipient])
        parents = self._each([side[0] for side in sides if side])
        further = chain.from_iterable(zip_longest(*(side[1:] for side in sides)))
        outside = self._each(self._beside(self._ancestors(top))[1:])
        given = [name for name in outgroups if name not in tree.clade[top] | event.recipient]
        outgroup = self._best(given) if given else min(outside, key=self._doubts, default=None)
        # A hybrid of another reticulation would bring that one into the analysis.
        extras = [*twin, *self._each(list(filter(None, further)))]
        extras = [name for name in extras if self._doubts(name)[0] <= self._doubts(hybrid)[0]]
        chosen = dict.fromkeys([*filter(None, [outgroup]), hybrid, *parents, *extras])
        return Neighbourhood(event, tuple(sorted([*chosen][:MOST_SPECIES])), outgroup)

    def _ancestors(self, node: int) -> list[int]:
        """From the node itself to the root, in the major tree."""
        path = [node]
        while path[-1] != self.tree.network.root:
            path.append(self.tree.up[path[-1]])
        return path

    def _beside(self, path: Sequence[int]) -> list[Clade]:
        """The clade at the first node, and those that join it on the way up."""
        clades = [self.tree.clade[node] - self.event.recipient for node in path]
        joining = (upper - lower for lower, upper in zip([Clade(), *clades], clades, strict=False))
        return list(filter(None, joining))

    def _each(self, clades: Sequence[Clade]) -> list[str]:
        return [self._best(clade) for clade in clades]

    def _best(self, names: Collection[str]) -> str:
        """Of those that are as good, the one with the fewest nodes above it."""
        leaf = self.tree.network.species.index
        return min(names, key=lambda x: (self._doubts(x), len(self._ancestors(leaf(x))), x))

    def _doubts(self, name: str) -> tuple[int, float]:
        """How many other reticulations are above it, and roughly what share of the loci lack it."""
        return sum(name in hybrid for hybrid in self.hybrids), round(1 - self.occupancy[name], 1)
