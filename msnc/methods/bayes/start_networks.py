"""Networks to start chains from: near the data, and different for each chain."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.network import Edge, Network
from msnc.network.gene_flow import subdivided
from msnc.network.heights import timed


def _upgma(splits: np.ndarray, outgroups: tuple[int, ...]) -> tuple[list[Edge], list[float]]:
    """A tree's edges and the heights of its nodes."""
    is_out = np.isin(np.arange(len(splits)), outgroups)
    splits = np.where(is_out != is_out[:, None], 1.1 * splits.max(), splits)
    edges, heights = [], [0.0] * len(splits)
    for first, second, height, _ in linkage(squareform(splits, checks=False), "average"):
        edges += [Edge(len(heights), int(first)), Edge(len(heights), int(second))]
        heights.append(max(height, 1.01 * heights[-1]))
    return edges, heights


def _overlaps(edges: list[Edge], heights: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """[edges, edges] From and until when both of a pair exist."""
    top, bottom = np.array([(heights[edge.parent], heights[edge.child]) for edge in edges]).T
    return np.maximum(bottom, bottom[:, None]), np.minimum(top, top[:, None])


def rough_network(
    rng: np.random.Generator,
    species: tuple[str, ...],
    splits: np.ndarray,
    *,
    root_height: float,
    reticulations: int,
    outgroups: tuple[int, ...],
    hybrids: tuple[int, ...],
) -> Network:
    """UPGMA on the jittered heights at which species split, with reticulations in random places."""
    edges, heights = _upgma(splits * rng.lognormal(0, 0.1, splits.shape), outgroups)
    spared: set[int | None] = set(outgroups)
    for edge in edges:  # from the tips up
        if edge.child in spared and edge.parent < len(heights) - 1:
            spared.add(edge.parent)
    for tip in (*hybrids, *[None] * (reticulations - len(hybrids))):
        low, high = _overlaps(edges, heights)
        is_open = np.array([edge.child not in spared for edge in edges])
        is_head = is_open if tip is None else np.array([edge.child == tip for edge in edges])
        room = np.maximum(high - low, 0) * is_head[:, None] * is_open * (1 - np.eye(len(edges)))
        if not room.any():
            raise InputError(
                "found no network to start from with these hybrids and this outgroup; "
                "give one as network.start"
            )
        head, tail = divmod(rng.choice(room.size, p=room.ravel() / room.sum()), len(edges))
        hybrid, donor = len(heights), len(heights) + 1
        heights += sorted(rng.uniform(low[head, tail], high[head, tail], 2))
        gamma = rng.uniform(0.1, 0.4)
        # Not `with_gene_flow`: its order of edges would give each seed another start.
        into_hybrid, edges[head] = subdivided(edges[head], hybrid, 1 - gamma)
        into_donor, edges[tail] = subdivided(edges[tail], donor)
        edges += [into_hybrid, Edge(donor, hybrid, gamma=gamma), into_donor]
        spared.add(tip)
    return Network(species, timed(edges, heights, root_height / max(heights)))


def given_heights(network: Network) -> tuple[float, ...] | None:
    try:
        return network.heights()
    except InputError as error:
        logger.warning("network.start: %s; using its topology alone", error)
        return None


def timed_network(
    rng: np.random.Generator,
    network: Network,
    heights: tuple[float, ...] | None,
    root_height: float,
) -> Network:
    """The user's network with jittered heights, or made-up ones, and no edge of length zero."""
    ages, edges = [0.0] * network.node_count, []
    for node in network.canonical_order[len(network.species) :]:
        below = max(ages[edge.child] for edge in network.child_edges(node))
        if heights is None or max(heights) == 0:
            ages[node] = below + rng.uniform(0.5, 1.5)
        else:
            jittered = heights[node] / max(heights) * rng.lognormal(0, 0.1)
            ages[node] = max(jittered, below + rng.uniform(0.01, 0.02))
    for edge in network.edges:
        gamma = None
        if edge.child in network.reticulations and edge is network.parent_edges(edge.child)[0]:
            gamma = rng.uniform(0.3, 0.7) if edge.gamma is None else np.clip(edge.gamma, 0.02, 0.98)
        edges.append(Edge(edge.parent, edge.child, gamma=None if gamma is None else float(gamma)))
    return Network(network.species, timed(edges, ages, root_height / max(ages)))
