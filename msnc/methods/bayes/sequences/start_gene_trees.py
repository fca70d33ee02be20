"""Gene trees to start from: UPGMA on each locus, with nodes raised until they fit the network."""

from typing import Any

import numpy as np

from msnc.methods.bayes.sequences.divergence import Divergence
from msnc_kernels import NetworkArrays, bitsets
from msnc_kernels.genealogy import Lineages
from msnc_kernels.network import FOREVER


def _meetings_in_displayed_tree(network: NetworkArrays, goes_first: np.ndarray) -> np.ndarray:
    """[species, species] When species meet in the tree that `goes_first` displays.

    `transport.meeting_heights` is the least over all such trees, and would cost a compilation.
    """
    parent, height = np.asarray(network.parent), np.asarray(network.height)
    on_path = np.zeros((network.species_count, network.size), bool)
    for tip in range(network.species_count):
        edge = tip
        while edge >= 0:
            on_path[tip, edge] = True
            edge = parent[edge]
            if edge >= network.first_reticulation:
                edge += network.capacity * ~goes_first[edge - network.first_reticulation]
    return np.where(on_path & on_path[:, None], height, np.inf).min(axis=-1)


def fitting_gene_trees(
    rng: np.random.Generator, network: NetworkArrays, theta: float, divergence: Divergence
) -> tuple[Lineages, Any]:
    """Lineages and flags. All lineages of a locus take the same parent at a reticulation."""
    species = divergence.species.T
    loci, tips = species.shape
    goes_first = rng.random((loci, network.capacity)) < np.asarray(network.gamma)
    choices, which = np.unique(goes_first, axis=0, return_inverse=True)
    meetings = np.stack([_meetings_in_displayed_tree(network, choice) for choice in choices])
    floor = meetings[which.reshape(-1, 1, 1), species[:, :, None], species[:, None, :]]
    floor += rng.exponential(0.1 * theta, floor.shape)
    wanted = np.nan_to_num(divergence.sequences / 2) + rng.exponential(0.05 * theta, floor.shape)

    alive, size, locus = species >= 0, np.ones((loci, tips)), np.arange(loci)
    end, target = np.where(alive, FOREVER, 0.0), np.where(alive, -1, 0).astype(np.int32)
    previous = np.zeros(loci)
    for _ in range(tips - 1):
        is_pair = alive[:, :, None] & alive[:, None, :] & ~np.tri(tips, dtype=bool)
        height = np.where(is_pair, np.maximum(wanted, floor), np.inf).reshape(loci, -1)
        at = locus[is_pair.any(axis=(1, 2))]
        stays, ends = np.divmod(height[at].argmin(axis=1), tips)
        previous[at] = np.maximum(height[at].min(axis=1), previous[at] + 1e-4 * theta)
        end[at, ends], target[at, ends], alive[at, ends] = previous[at], stays, False
        share = (size[at, ends] / (size[at, ends] + size[at, stays]))[:, None]
        size[at, stays] += size[at, ends]
        merged = (1 - share) * wanted[at, stays] + share * wanted[at, ends]
        wanted[at, stays] = wanted[at, :, stays] = merged
        floor[at, stays] = floor[at, :, stays] = np.maximum(floor[at, stays], floor[at, ends])
    flags = np.where(goes_first.T[:, None, :], bitsets.FULL, np.uint32(0))
    flags = np.repeat(flags, bitsets.word_count(tips), axis=1)
    return Lineages(end.T.copy(), target.T.copy()), flags  # type: ignore[arg-type]
