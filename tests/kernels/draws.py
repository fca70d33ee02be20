"""Random networks, gene trees and alignments for the tests of the likelihoods."""

import math

import numpy as np

from msnc.data.gene_trees import GeneTree
from msnc.network import Edge, Network

# Network heights are multiples of this, so that sums of lengths are exact.
TICK = 1 / 64


def network(rng, species, reticulations, *, flat=0.0, gammas=None):
    """A network with a theta per edge. A node has the height of the last with chance `flat`."""
    while True:
        heights, edges, left = [0.0] * species, [], reticulations
        lineages = [(tip, None) for tip in range(species)]
        while len(lineages) > 1:
            node = len(heights)
            is_level = node > species and rng.random() < flat
            heights.append(heights[-1] + (0 if is_level else TICK * int(rng.integers(4, 32))))
            splits = left > 0 and (len(lineages) == 2 or rng.random() < 0.5)
            for _ in range(1 if splits else 2):
                child, gamma = lineages.pop(rng.integers(len(lineages)))
                length = heights[node] - heights[child]
                edges.append(Edge(node, child, length, gamma, rng.uniform(0.5, 3)))
            if splits:
                gamma = float(rng.uniform(0.1, 0.9) if gammas is None else rng.choice(gammas))
                lineages += [(node, gamma), (node, 1 - gamma)]
                left -= 1
            else:
                lineages.append((node, None))
        if len({(edge.parent, edge.child) for edge in edges}) == len(edges):
            names = tuple(f"S{tip}" for tip in range(species))
            return Network(names, tuple(edges), root_theta=rng.uniform(0.5, 3))


def gene_tree_in(rng, network, species_of, theta=1.5):
    """A gene tree that fits in the network, on the individuals of `species_of`."""
    tips, children, ages = tuple(species_of), [], []

    def coalesce(lineages, now, top):
        while len(lineages) > 1:
            now += rng.exponential(theta / 2 / math.comb(len(lineages), 2))
            if now >= top:
                break
            children.append([lineages.pop(rng.integers(len(lineages))) for _ in range(2)])
            lineages.append(len(tips) + len(ages))
            ages.append(now)
        return lineages

    heights, arrived = network.heights(), [[] for _ in range(network.node_count)]
    for tip, name in enumerate(tips):
        arrived[network.species.index(species_of[name])].append(tip)
    for node in network.canonical_order[:-1]:
        above = network.parent_edges(node)
        sides = [int(len(above) == 2 and rng.random() >= above[0].gamma) for _ in arrived[node]]
        for side, edge in enumerate(above):
            entering = [gene for gene, s in zip(arrived[node], sides, strict=True) if s == side]
            arrived[edge.parent] += coalesce(entering, heights[node], heights[edge.parent])
    coalesce(arrived[network.root], heights[network.root], math.inf)
    return GeneTree(tips, children, ages)


def gene_tree(rng, tips, low=0.01, high=0.5):
    """A tree on t0, t1, ... with heights between `low` and `high`."""
    lineages, children = list(range(tips)), []
    for node in range(tips, 2 * tips - 1):
        children.append([lineages.pop(rng.integers(len(lineages))) for _ in range(2)])
        lineages.append(node)
    heights = np.sort(rng.uniform(low, high, tips - 1))
    return GeneTree([f"t{tip}" for tip in range(tips)], children, heights)


def alignment(rng, tips, sites, ambiguous=0.2):
    """Independent bases, with a share of gaps and IUPAC codes."""
    bases, codes = 1 << rng.integers(4, size=(tips, sites)), rng.integers(1, 16, (tips, sites))
    return np.where(rng.random((tips, sites)) < ambiguous, codes, bases).astype(np.uint8)
