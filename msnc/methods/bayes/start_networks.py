"""Networks to start chains from: near the data, and different for each chain."""

import logging
from dataclasses import dataclass, field

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from msnc._util.errors import InputError
from msnc.network import Edge, Network

logger = logging.getLogger("msnc")


@dataclass
class _Draft:
    """A network under construction. `edges` are (parent, child, gamma)."""

    species: tuple[str, ...]
    heights: list[float]
    edges: list[tuple[int, int, float | None]] = field(default_factory=list)

    def add_node(self, height: float, *children: int) -> int:
        self.heights.append(height)
        self.edges += [(len(self.heights) - 1, child, None) for child in children]
        return len(self.heights) - 1

    def add_reticulation(self, head: int, tail: int, heights: np.ndarray, gamma: float) -> None:
        """Join the edges with the indices `head` and `tail` at the two given heights."""
        (above_head, below_head, head_gamma), (above_tail, below_tail, tail_gamma) = (
            self.edges[head],
            self.edges[tail],
        )
        hybrid, donor = self.add_node(heights[0]), self.add_node(heights[1])
        self.edges[head] = (hybrid, below_head, head_gamma)
        self.edges[tail] = (donor, below_tail, tail_gamma)
        self.edges += [(above_head, hybrid, 1 - gamma), (donor, hybrid, gamma)]
        self.edges += [(above_tail, donor, None)]

    def finished(self, root_height: float) -> Network:
        scale = root_height / max(self.heights)
        edges = (
            Edge(parent, child, (self.heights[parent] - self.heights[child]) * scale, gamma)
            for parent, child, gamma in self.edges
        )
        return Network(self.species, tuple(edges))


def _cluster(species: tuple[str, ...], splits: np.ndarray, outgroup: int | None) -> _Draft:
    splits = splits.copy()
    if outgroup is not None:
        splits[outgroup] = splits[:, outgroup] = 1.1 * splits.max()
    draft, below = _Draft(species, [0.0] * len(species)), 0.0
    for first, second, height, _ in linkage(squareform(splits, checks=False), "average"):
        below = max(height, 1.01 * below)
        draft.add_node(below, int(first), int(second))
    return draft


def _add_random_edge(
    rng: np.random.Generator, draft: _Draft, hybrid: int | None, barred: set[int | None]
) -> bool:
    """Add a reticulation, above the tip `hybrid` if given, that spares the edges of `barred`."""
    top, bottom = np.array(draft.heights)[[edge[:2] for edge in draft.edges]].T
    child = np.array([edge[1] for edge in draft.edges])
    is_open = np.array([node not in barred for node in child])
    low, high = np.maximum(bottom, bottom[:, None]), np.minimum(top, top[:, None])
    is_head = is_open if hybrid is None else child == hybrid
    overlap = np.maximum(high - low, 0) * is_head[:, None] * is_open * ~np.eye(len(top), dtype=bool)
    if not overlap.any():
        return False
    head, tail = divmod(rng.choice(overlap.size, p=overlap.ravel() / overlap.sum()), len(top))
    heights = np.sort(rng.uniform(low[head, tail], high[head, tail], 2))
    draft.add_reticulation(head, tail, heights, rng.uniform(0.1, 0.4))
    return True


def rough_network(
    rng: np.random.Generator,
    species: tuple[str, ...],
    splits: np.ndarray,
    *,
    root_height: float,
    reticulations: int,
    outgroup: int | None,
    hybrids: tuple[int, ...],
) -> Network:
    """UPGMA on the jittered heights at which species split, with reticulations in random places."""
    draft = _cluster(species, splits * rng.lognormal(0, 0.1, splits.shape), outgroup)
    barred: set[int | None] = {outgroup}
    for hybrid in (*hybrids, *[None] * (reticulations - len(hybrids))):
        if not _add_random_edge(rng, draft, hybrid, barred):
            raise InputError(
                "found no network to start from with these hybrids and this outgroup; "
                "give one as network.start"
            )
        barred.add(hybrid)
    return draft.finished(root_height)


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
    draft = _Draft(network.species, [0.0] * network.node_count)
    for node in network.canonical_order[len(network.species) :]:
        below = max(draft.heights[edge.child] for edge in network.child_edges(node))
        if heights is None or max(heights) == 0:
            draft.heights[node] = below + rng.uniform(0.5, 1.5)
        else:
            jittered = heights[node] / max(heights) * rng.lognormal(0, 0.1)
            draft.heights[node] = max(jittered, below + rng.uniform(0.01, 0.02))
    for edge in network.edges:
        gamma = None
        if edge.child in network.reticulations and edge is network.parent_edges(edge.child)[0]:
            gamma = rng.uniform(0.3, 0.7) if edge.gamma is None else np.clip(edge.gamma, 0.02, 0.98)
        draft.edges.append((edge.parent, edge.child, None if gamma is None else float(gamma)))
    return draft.finished(root_height)
