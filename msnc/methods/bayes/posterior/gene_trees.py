"""What the sampled gene trees say about each locus."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from msnc.mcmc.draws import take
from msnc.mcmc.metadata import LocusMetadata
from msnc.mcmc.topologies import slot_order
from msnc.network import Network
from msnc.network.newick import quote
from msnc_kernels import NetworkArrays
from msnc_kernels.state.position import Position

# Coalescences from young to old: the two clades that join, as bits, and the height.
Tree = list[tuple[int, int, float]]


def _tree(order: list[int], end: list[float], target: list[int]) -> Tree:
    clades, tree = [1 << tip for tip in range(len(order))], []
    for lineage in order[:-1]:
        tree.append((clades[target[lineage]], clades[lineage], end[lineage]))
        clades[target[lineage]] |= clades[lineage]
    return tree


def _newick(tree: Tree, names: list[str], support: dict[int, float] | None = None) -> str:
    built = {1 << tip: (name, 0.0) for tip, name in enumerate(names)}
    for first, second, height in tree:
        pair = (
            built.pop(clade) for clade in sorted((first, second), key=lambda bits: bits & -bits)
        )
        text = ",".join(f"{text}:{height - below:.6g}" for text, below in pair)
        label = "" if support is None else f"{support[first | second]:.2f}"
        built[first | second] = f"({text}){label}", height
    return built.popitem()[1][0] + ";"


def _summary(trees: list[Tree], names: list[str]) -> str:
    """Heights are the means for each clade's common ancestor, so no branch is negative."""
    counts = Counter(first | second for tree in trees for first, second, _ in tree)
    best = max(trees, key=lambda tree: sum(math.log(counts[a | b]) for a, b, _ in tree))

    def mean_height(clade: int) -> float:
        heights = (next(h for a, b, h in tree if (a | b) & clade == clade) for tree in trees)
        return sum(heights) / len(trees)

    support = {a | b: counts[a | b] / len(trees) for a, b, _ in best}
    return _newick([(a, b, mean_height(a | b)) for a, b, _ in best], names, support)


def locus_trees(
    positions: Position, loci: Sequence[LocusMetadata]
) -> Iterator[tuple[list[str], str]]:
    """Each locus's trees in `positions` [draws, ...], and its maximum clade credibility tree."""
    for index, locus in enumerate(loci):
        names = [quote(name) for name in locus.individuals]
        end, target = (np.asarray(x)[:, : len(names), index] for x in positions.lineages)
        trees = list(map(_tree, np.argsort(end).tolist(), end.tolist(), target.tolist()))
        yield [_newick(tree, names) for tree in trees], _summary(trees, names)


def _edge_use(position: Position, species: np.ndarray) -> np.ndarray:
    """[edges, loci] Whether any lineage of a locus enters each edge."""
    network: NetworkArrays = position.network
    parent, height, end = (np.asarray(x) for x in (*network[:2], position.lineages.end))
    tips, locus = (np.asarray(index) for index in np.indices(species.shape))
    used, edge = np.zeros((network.size, species.shape[1]), bool), species
    if position.outlier_theta is not None:
        edge = np.where(position.is_outlier, -1, species)
    while (is_alive := (edge >= 0) & (height[edge] <= end)).any():
        used[edge[is_alive], locus[is_alive]] = True
        edge = np.where(is_alive, parent[edge], -1)
        reticulation = np.maximum(edge - network.first_reticulation, 0)
        goes_first = np.asarray(position.choices)[reticulation, tips // 32, locus] >> tips % 32 & 1
        edge = edge + network.capacity * ((edge >= network.first_reticulation) & (goes_first == 0))
    return used


def edge_probabilities(positions: Position, species: np.ndarray, best: Network) -> np.ndarray:
    """[edges of `best`, loci] The chance that a locus passed through each, given that topology.

    `best` must be numbered as `SlotOrder.network` is. NaN if no draw has its topology.
    """
    uses = []
    for draw in range(len(positions.theta)):
        position = take(positions, draw)
        order = slot_order(position.network, best.species)
        if order.network.is_isomorphic(best):
            uses.append(_edge_use(position, species)[order.edges[:-1]])
    return np.mean(uses, axis=0) if uses else np.full((len(best.edges), species.shape[1]), np.nan)
