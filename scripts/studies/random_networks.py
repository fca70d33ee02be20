"""Random networks in coalescent units, as the FastNet and distance papers drew theirs."""

from dataclasses import dataclass
from itertools import permutations
from typing import Any, Self

import numpy as np

from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.network import Edge, Network
from msnc.simulate import simulate_gene_trees

Link = tuple[int, int]
OUTGROUP = "out"


@dataclass
class Sketch:
    """A network under construction: node heights, and a gamma or None for each parent and child.

    Not a `Network`, which has a single root from the start, and whose `with_gene_flow` chooses the
    times itself. Here they are drawn, as in the papers.
    """

    species: list[str]
    heights: list[float]
    links: dict[Link, float | None]

    @classmethod
    def yule(cls, taxa: int, height: float, rng: np.random.Generator) -> Self:
        times = np.cumsum(rng.exponential(1 / np.arange(taxa, 1, -1)))
        sketch = cls([f"t{leaf + 1}" for leaf in range(taxa)], [0.0] * taxa, {})
        roots = list(range(taxa))
        for time in (times * height / times[-1]).tolist():
            node = len(sketch.heights)
            for _ in range(2):
                sketch.links[node, roots.pop(rng.integers(len(roots)))] = None
            roots.append(node)
            sketch.heights.append(time)
        return sketch

    def join(self, donor: Link, receiver: Link, times: tuple[float, float], gamma: float) -> None:
        """Add an edge from a point on `donor` to one on `receiver`, at these two heights."""
        tail, head = len(self.heights), len(self.heights) + 1
        self.heights += times
        for (parent, child), node, share in ((donor, tail, None), (receiver, head, 1 - gamma)):
            self.links[node, child] = self.links.pop((parent, child))
            self.links[parent, node] = share
        self.links[tail, head] = gamma

    def network(self, outgroup_at: float | None = None) -> Network:
        heights, taxa, shift = self.heights, len(self.species), int(outgroup_at is not None)
        edges = [
            Edge(u + shift, v + shift * (v >= taxa), heights[u] - heights[v], gamma)
            for (u, v), gamma in self.links.items()
        ]
        if outgroup_at is not None:
            root, top = len(heights) + 1, int(np.argmax(heights))
            edges += [
                Edge(root, top + 1, outgroup_at - heights[top]),
                Edge(root, taxa, outgroup_at),
            ]
        return Network((*self.species, *[OUTGROUP] * shift), tuple(edges), unit="coalescent")


def midpoint_network(taxa: int, reticulations: int, rng: np.random.Generator) -> Network:
    """Yu and Nakhleh's: edges between the midpoints of two random edges, from the higher."""
    sketch = Sketch.yule(taxa, 0.8 * taxa, rng)
    while len(sketch.heights) < 2 * (taxa + reticulations) - 1:
        middles = {link: sum(sketch.heights[n] for n in link) / 2 for link in sketch.links}
        chosen = [list(middles)[index] for index in rng.choice(len(middles), 2, replace=False)]
        lower, higher = sorted(chosen, key=middles.__getitem__)
        if middles[lower] < middles[higher]:
            sketch.join(higher, lower, (middles[higher], middles[lower]), rng.uniform(0.1, 0.9))
    return sketch.network()


def gene_flow_network(
    taxa: int, reticulations: int, rng: np.random.Generator, *, ancestral: bool = False
) -> Network:
    """Hejase and Liu's: a tree 5 high and an outgroup at 10, in ms's unit of 2 coalescent units.

    Gene flow is a pulse between two species or, if `ancestral`, two clades that lived at the same
    time. They are not sisters, between which topologies would not show it.
    """
    sketch = Sketch.yule(taxa, 10.0, rng)
    free = [link for link in sketch.links if (link[1] >= taxa) == ancestral]
    for _ in range(reticulations):
        spans = {
            (a, b): (
                max(sketch.heights[n] for n in (a[1], b[1])),
                min(sketch.heights[n] for n in (a[0], b[0])),
            )
            for a, b in permutations(free, 2)
            if a[0] != b[0]
        }
        pairs = [pair for pair, (start, end) in spans.items() if start < end]
        pair = pairs[rng.integers(len(pairs))]
        time = sum(spans[pair]) / 2
        sketch.join(*pair, (time, time), rng.uniform(0.2, 0.5))
        free = [link for link in free if link not in pair]
    return sketch.network(outgroup_at=20.0)


def true_gene_trees(network: Network, loci: int, seed: int) -> GeneTrees:
    """One tip a species, and lengths in coalescent units."""
    trees = simulate_gene_trees(network, theta=2, loci=loci, seed=seed)
    return GeneTrees(
        tuple(LocusTrees(str(n), (_observed(t, network.species),)) for n, t in enumerate(trees, 1)),
        tuple(sorted(network.species)),
        {name: name for name in network.species},
    )


def _observed(tree: Any, tips: tuple[str, ...]) -> ObservedTree:
    """msprime numbers the samples first, and then their ancestors from the youngest."""
    times = tree.tree_sequence.nodes_time
    lengths = times[tree.parent_array[: len(times) - 1]] - times[:-1]
    children = tuple(tree.children(node) for node in range(len(tips), len(times)))
    return ObservedTree(tips, children, tuple(lengths.tolist()))
