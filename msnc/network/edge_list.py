"""A network as a bare list of edges, cheap enough to make for every candidate of a search."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from msnc.network.edge import ABOVE_ROOT, NOMINAL_LENGTH, Branch, Edge
from msnc.network.graph import Adjacency
from msnc.network.network import Network


class EdgeList(Adjacency):
    """An unchecked network in coalescent units, whose leaf i is species i of some data set.

    Edges are known by their index. The last is the one above the root, so that an edit can attach
    there like anywhere else. Treat it as immutable.

    It stands beside `Network` for speed: a search makes thousands, and drops most unscored.
    """

    def __init__(self, leaves: int, edges: Sequence[Branch]) -> None:
        self.leaves, self.edges = leaves, edges
        super().__init__(len(edges) - self.reticulation_count, edges)

    @classmethod
    def from_network(cls, network: Network, species: Sequence[str]) -> "EdgeList":
        """Keeps the order of `network.edges`. `species` are the network's, in any order."""
        leaf = {name: index for index, name in enumerate(species)}
        number = [leaf[name] for name in network.species]
        number += range(len(number), network.node_count)
        hybrids = network.reticulations
        edges = [
            Branch(
                number[edge.parent],
                number[edge.child],
                NOMINAL_LENGTH if edge.length is None else edge.length,
                1.0 if edge.child not in hybrids else 0.5 if edge.gamma is None else edge.gamma,
            )
            for edge in network.edges
        ]
        return cls(len(species), [*edges, Branch(ABOVE_ROOT, network.root)])

    def to_network(self, species: Sequence[str]) -> Network:
        """Keeps the order of the edges and the numbers of the nodes."""
        edges = (
            Edge(parent, child, length, gamma if len(self.above[child]) == 2 else None)
            for parent, child, length, gamma in self.edges[:-1]
        )
        return Network(tuple(species), tuple(edges), unit="coalescent")

    def with_values(self, lengths: np.ndarray, inheritance: np.ndarray) -> "EdgeList":
        values = zip(self.edges, lengths.tolist(), inheritance.tolist(), strict=True)
        return EdgeList(self.leaves, [Branch(edge[0], edge[1], *rest) for edge, *rest in values])

    @property
    def reticulation_count(self) -> int:
        return (len(self.edges) + 1 - 2 * self.leaves) // 3

    @property
    def lengths(self) -> np.ndarray:
        return np.array([edge.length for edge in self.edges], float)

    @property
    def inheritance(self) -> np.ndarray:
        return np.array([edge.inheritance for edge in self.edges], float)

    @cached_property
    def hybrid_edges(self) -> list[list[int]]:
        """The two edges above each reticulation."""
        return [pair for pair in self.above if len(pair) == 2]

    @property
    def first_gammas(self) -> np.ndarray:
        """The inheritance of the first of each pair of `hybrid_edges`."""
        return np.array([self.edges[first].inheritance for first, _ in self.hybrid_edges], float)

    @property
    def is_network(self) -> bool:
        """Whether it has neither a cycle nor parallel edges."""
        return len(self.order) == len(self.above) and all(
            self.edges[first].parent != self.edges[second].parent
            for first, second in self.hybrid_edges
        )

    def children(self, node: int) -> list[int]:
        return [self.edges[index].child for index in self.below[node]]

    @cached_property
    def clusters(self) -> list[int]:
        """The leaves below each node, as bits."""
        return self.unions([1 << leaf for leaf in range(self.leaves)])

    @cached_property
    def paths(self) -> list[list[int]]:
        """Every way from each node up through the root, as bits that stand for edges."""
        paths: list[list[int]] = [[] for _ in self.above]
        for node in reversed(self.order):
            for index in self.above[node]:
                parent = self.edges[index].parent
                onward = [0] if parent == ABOVE_ROOT else paths[parent]
                paths[node] += [path | 1 << index for path in onward]
        return paths

    @cached_property
    def key(self) -> int:
        """A hash of the topology. Unlike `Network.topology` it may, very rarely, confuse two."""
        down = list(range(len(self.above)))
        for node in self.order[self.leaves :]:
            down[node] = hash((-1, *sorted(down[child] for child in self.children(node))))
        up = down.copy()
        for node in reversed(self.order[:-1]):
            parents = sorted(up[self.edges[index].parent] for index in self.above[node])
            up[node] = hash((down[node], *parents))
        return hash(tuple(up[: self.leaves]))


def bit_rows(sets: Sequence[int], width: int) -> np.ndarray:
    """[sets, width] Whether each set has each bit."""
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(bits.to_bytes(size, "little") for bits in sets), np.uint8)
    return np.unpackbits(
        packed.reshape(len(sets), size), axis=1, count=width, bitorder="little"
    ).view(bool)
