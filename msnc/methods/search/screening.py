"""A guess at the gain from every edit of a network, all at once, from triplet counts.

A probe lineage is placed on each edge, and the chances of its triplets with any two species are
worked out as if their paths formed a tree. Moving some lineages to that edge gives them the
probe's chances. The guesses only set the order in which edits are fitted.
"""

from typing import NamedTuple

import numpy as np

from msnc.network.edge_list import ABOVE_ROOT, EdgeList, bit_rows

# With more species, a sample of them serves as the third of each triple.
_MOST_THIRDS = 48
# Keeps triplets that are all but impossible from outweighing the rest.
_FLOOR = 0.02


class Guesses(NamedTuple):
    """Each is [edge, source edge].

    Attributes
    ----------
    moving
        The gain if the edge started on the source.
    adding, gamma
        The gain from a new reticulation on the edge, with a parent on the source, and its gamma.
    """

    moving: np.ndarray
    adding: np.ndarray
    gamma: np.ndarray


def guess_gains(draft: EdgeList, counts: np.ndarray) -> Guesses:
    species = np.arange(draft.leaves)
    thirds = np.random.default_rng(0).permutation(species)[:_MOST_THIRDS]
    probe, passing = _probes(draft, thirds)
    # Like `probe`, [x, 2, y, z]: xy|z, and yz|x, which appears again with y and z exchanged.
    paired, apart = counts[:, :, thirds], counts[:, thirds].transpose(2, 0, 1)
    totals = paired + apart + counts[:, thirds].transpose(0, 2, 1)
    seen = np.stack([paired, apart / 2], axis=1).reshape(draft.leaves, -1)
    totals = np.stack([totals, totals / 2], axis=1).reshape(draft.leaves, -1)
    elsewhere = ~bit_rows([draft.clusters[edge.child] for edge in draft.edges], draft.leaves)
    usable = np.tile(
        (elsewhere[:, :, None] & elsewhere[:, None, thirds]).reshape(len(probe), -1), 2
    )
    now = probe[[draft.above[leaf][0] for leaf in species]]

    explained = passing @ (seen / now) * probe * usable
    moving = explained @ np.log(probe).T
    residual = passing @ ((seen - totals * now) / (now + _FLOOR)) * usable
    slope = residual @ probe.T
    slope -= slope.diagonal()[:, None].copy()
    weight = passing**2 @ (totals / (now + _FLOOR)) * usable
    cross = (weight * probe) @ probe.T
    curvature = np.maximum(weight @ (probe**2).T - 2 * cross + cross.diagonal()[:, None], 1e-9)
    gamma = (slope / curvature).clip(0, 1)
    adding = np.where(slope > 0, gamma * (slope - gamma * curvature / 2), slope)
    return Guesses(moving - moving.diagonal()[:, None], adding, gamma)


def _probes(draft: EdgeList, thirds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[edges, 2 * y * z] The chances of probe y|z and yz|probe; [edges, x] that x takes an edge."""
    lengths, log_shares = draft.lengths, np.log(np.maximum(draft.inheritance, 1e-9))
    lengths[-1] = 0
    width = len(lengths)
    owner = np.array([leaf for leaf in range(draft.leaves) for _ in draft.paths[leaf]])
    paths = bit_rows([path for ways in draft.paths[: draft.leaves] for path in ways], width) * 1.0
    mix = (owner == np.arange(draft.leaves)[:, None]) * np.exp(paths @ log_shares)
    of_thirds = np.flatnonzero(np.isin(owner, thirds))
    mix_thirds = mix[thirds][:, of_thirds].T
    # The chance that two lineages pass the edges they share without coalescing.
    yz = np.exp(-((paths * lengths) @ paths[of_thirds].T).clip(max=200))
    probe = np.zeros((width, 2, draft.leaves, len(thirds)))
    for index, edge in enumerate(draft.edges):
        onward = bit_rows([0] if edge.parent == ABOVE_ROOT else draft.paths[edge.parent], width)
        shared = (onward * lengths) @ paths.T + paths[:, index] * lengths[index] / 2
        for share, with_probe in zip(
            np.exp(onward @ log_shares), np.exp(-shared.clip(max=200)), strict=True
        ):
            xy, xz = with_probe[:, None], with_probe[of_thirds]
            closest = np.minimum(np.minimum(xy, xz), yz)
            minor = closest / np.maximum(np.maximum(xy, xz), yz) / 3
            for row, pair in enumerate((xy, yz)):
                chances = np.where(pair == closest, 1 - 2 * minor, minor)
                probe[index, row] += share * (mix @ chances @ mix_thirds)
    return np.maximum(probe.reshape(width, -1), 1e-6), (mix @ paths).T
