"""Adjacency lists, which `Network` and the search's `EdgeList` both keep of their edges."""

from collections.abc import Sequence
from functools import cached_property

from msnc._util.errors import InputError, listing
from msnc.network.edge import ABOVE_ROOT, Branch, Edge


class Adjacency:
    """Who is joined to whom. Edges are known by their index.

    Attributes
    ----------
    above, below
        The edges at each node.
    order
        The nodes, children first. It lacks those on or above a cycle.
    """

    def __init__(self, nodes: int, edges: Sequence[Edge | Branch]) -> None:
        self._edges = edges
        self.above: list[list[int]] = [[] for _ in range(nodes)]
        self.below: list[list[int]] = [[] for _ in range(nodes)]
        for index, edge in enumerate(edges):
            self.above[edge.child].append(index)
            if edge.parent != ABOVE_ROOT:
                self.below[edge.parent].append(index)
        waiting = [len(below) for below in self.below]
        self.order = [node for node in range(nodes) if not waiting[node]]
        for node in self.order:
            for index in self.above[node]:
                if (parent := edges[index].parent) != ABOVE_ROOT:
                    waiting[parent] -= 1
                    if not waiting[parent]:
                        self.order.append(int(parent))

    def unions(self, leaves: Sequence[int]) -> list[int]:
        """For each node, the union of the bits of the `leaves` below it."""
        bits = [*leaves, *[0] * (len(self.above) - len(leaves))]
        for node in self.order:
            for index in self.below[node]:
                bits[node] |= bits[self._edges[index].child]
        return bits


class Graph(Adjacency):
    """With names, for what may still turn out not to be a network."""

    def __init__(
        self, species: tuple[str, ...], edges: tuple[Edge, ...], labels: tuple[str | None, ...]
    ) -> None:
        nodes = {edge.parent for edge in edges} | {edge.child for edge in edges}
        nodes.update(range(len(species)))
        count = len(nodes)
        if nodes != set(range(count)):
            raise InputError(f"the {count} nodes must be numbered from 0 to {count - 1}")
        if labels and len(labels) != count:
            raise InputError(f"there are {len(labels)} labels for {count} nodes")
        super().__init__(count, edges)
        self.species, self.labels = species, labels
        self.parents = [[int(edges[index].parent) for index in row] for row in self.above]
        self.children = [[int(edges[index].child) for index in row] for row in self.below]
        self.reticulations = tuple(node for node in range(count) if len(self.parents[node]) > 1)

    @cached_property
    def masks(self) -> list[int]:
        """Each node's cluster as bits, one per species in sorted order."""
        bits = {name: 1 << rank for rank, name in enumerate(sorted(self.species))}
        return self.unions([bits[name] for name in self.species])

    def descendants(self, node: int) -> set[int]:
        """The nodes at or below `node`."""
        below, frontier = {node}, {node}
        while frontier:
            frontier = {child for parent in frontier for child in self.children[parent]} - below
            below |= frontier
        return below

    def describe(self, node: int) -> str:
        """Name a node in the words of someone who has only the Newick string."""
        if node < len(self.species):
            return f"leaf {self.species[node]!r}"
        kind = "reticulation" if len(self.parents[node]) > 1 else "node"
        if self.labels and self.labels[node]:
            return f"{kind} {self.labels[node]!r}"
        # Not from `masks`, which are undefined on a cycle.
        below = self.descendants(node)
        names = sorted(name for leaf, name in enumerate(self.species) if leaf in below)
        return f"the {kind} above {listing(names, 6) or 'no leaf'}"
