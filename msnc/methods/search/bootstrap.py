"""The parametric bootstrap: gene trees drawn on a fitted network, and the support of its edges."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from random import Random

from msnc.data.observed_trees import GeneTrees, ObservedTree
from msnc.likelihoods.mixtures import locus_copies, locus_weights, tip_species
from msnc.network import Network
from msnc.network.clusters import edge_clusters
from msnc.network.edge_list import ABOVE_ROOT, EdgeList


def draw_like(data: GeneTrees, draft: EdgeList, rng: Random) -> GeneTrees:
    """Binary trees in coalescent units: one on the tips of each locus, or as many as it weighs.

    Unlike msprime this takes networks that are not ultrametric; only topologies then count.
    Unlike `simulate.batch_coalescent` it takes any number of tips, and others for each locus.
    """
    species, loci = tip_species(data), []
    for locus, copies in zip(data.loci, locus_copies(locus_weights(data)).tolist(), strict=True):
        for _ in range(copies):
            tree = _draw(draft, locus.trees[0].tips, species, rng)
            loci.append(replace(locus, trees=(tree,), weight=locus.weight / copies))
    return replace(data, loci=tuple(loci))


def _draw(
    draft: EdgeList, tips: tuple[str, ...], species: dict[str, int], rng: Random
) -> ObservedTree:
    arrived: list[list[int]] = [[] for _ in draft.order]
    for node, tip in enumerate(tips):
        arrived[species[tip]].append(node)
    children: list[tuple[int, ...]] = []
    times, lengths, heights = [0.0] * len(tips), [0.0] * len(tips), [0.0] * len(draft.order)
    for node in draft.order:
        edges = [draft.edges[index] for index in draft.above[node]]
        routes: list[list[int]] = [[], []]
        for lineage in arrived[node]:
            routes[rng.random() >= edges[0].inheritance].append(lineage)
        for edge, lineages in zip(edges, routes, strict=False):
            time = heights[node]
            top = inf if edge.parent == ABOVE_ROOT else time + edge.length
            while (count := len(lineages)) > 1:
                if (time := time + rng.expovariate(count * (count - 1) / 2)) >= top:
                    break
                children.append(tuple(lineages.pop(rng.randrange(n)) for n in (count, count - 1)))
                for child in children[-1]:
                    lengths[child] = time - times[child]
                lineages.append(len(times))
                times.append(time)
                lengths.append(0.0)
            if edge.parent != ABOVE_ROOT:
                arrived[edge.parent] += lineages
                heights[edge.parent] = max(heights[edge.parent], top)
    return ObservedTree(tips, tuple(children), tuple(lengths[:-1]))


def edge_support(
    network: Network, replicates: Sequence[Network], *, rooted: bool = True
) -> list[float]:
    """The share of replicates with an edge of the same kind and the same softwired clusters.

    Unless `rooted`, a tree edge's clusters are splits, of which either side may be the lower.
    """
    found = [set(_signatures(replicate, rooted)) for replicate in replicates]
    own = _signatures(network, rooted)
    return [sum(edge in edges for edges in found) / len(found) for edge in own]


def _signatures(network: Network, rooted: bool) -> list[tuple[bool, frozenset[frozenset[str]]]]:
    everyone, signatures = frozenset(network.species), []
    for edge, clusters in zip(network.edges, edge_clusters(network), strict=True):
        if not (is_hybrid := edge.child in network.reticulations) and not rooted:
            sides = (everyone - side if min(everyone) in side else side for side in clusters)
            clusters = frozenset(filter(None, sides))
        signatures.append((is_hybrid, clusters))
    return signatures
