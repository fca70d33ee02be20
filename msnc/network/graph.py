"""Adjacency lists of a network, for the algorithms of this package."""

from functools import cached_property

from msnc._util.errors import InputError, listing
from msnc.network.edge import Edge


class Graph:
    """Who is joined to whom. Edges are known by their index, and values are left out.

    `postorder` lists children before parents; it lacks the nodes on or above a cycle.
    """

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
        self.species = species
        self.labels = labels
        self.parents: list[list[int]] = [[] for _ in range(count)]
        self.children: list[list[int]] = [[] for _ in range(count)]
        self.edges_above: list[list[int]] = [[] for _ in range(count)]
        self.edges_below: list[list[int]] = [[] for _ in range(count)]
        for index, edge in enumerate(edges):
            self.parents[edge.child].append(int(edge.parent))
            self.children[edge.parent].append(int(edge.child))
            self.edges_above[edge.child].append(index)
            self.edges_below[edge.parent].append(index)
        self.reticulations = tuple(node for node in range(count) if len(self.parents[node]) > 1)
        waiting = [len(children) for children in self.children]
        self.postorder = [node for node in range(count) if not waiting[node]]
        for node in self.postorder:
            for parent in self.parents[node]:
                waiting[parent] -= 1
                if not waiting[parent]:
                    self.postorder.append(parent)

    @cached_property
    def masks(self) -> list[int]:
        """Each node's cluster as bits, one per species in sorted order."""
        masks = [0] * len(self.parents)
        for bit, leaf in enumerate(sorted(range(len(self.species)), key=self.species.__getitem__)):
            masks[leaf] = 1 << bit
        for node in self.postorder:
            for child in self.children[node]:
                masks[node] |= masks[child]
        return masks

    def cluster(self, node: int) -> list[str]:
        mask = self.masks[node]
        return [name for bit, name in enumerate(sorted(self.species)) if mask >> bit & 1]

    def describe(self, node: int) -> str:
        """Name a node in the words of someone who has only the Newick string."""
        if node < len(self.species):
            return f"leaf {self.species[node]!r}"
        kind = "reticulation" if len(self.parents[node]) > 1 else "node"
        if self.labels and self.labels[node]:
            return f"{kind} {self.labels[node]!r}"
        # Not `cluster`, which is undefined on a cycle.
        below, frontier = {node}, {node}
        while frontier:
            frontier = {child for parent in frontier for child in self.children[parent]} - below
            below |= frontier
        names = sorted(name for leaf, name in enumerate(self.species) if leaf in below)
        return f"the {kind} above {listing(names, 6) or 'no leaf'}"
