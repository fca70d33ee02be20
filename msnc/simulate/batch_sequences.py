"""Alignments on many gene trees at once, under GTR with discrete-gamma rates."""

from collections.abc import Sequence

import numpy as np

from msnc.likelihoods.site_model import SiteModel
from msnc.simulate.batch_coalescent import Genealogies


def evolve(
    trees: Genealogies,
    model: SiteModel,
    sites: int,
    rng: np.random.Generator,
    diploids: Sequence[tuple[int, int]] = (),
) -> np.ndarray:
    """[tips, trees, sites] Bases as 0 to 3.

    Each pair of tips in `diploids` is an unphased individual: at every site, its two bases are in
    random order.
    """
    (count, steps), rates = trees.stays.shape, model.rates()
    vectors, inverse, values = model.eigensystem()
    # Their sum, weighted by exp(value * t), is P(t).
    matrices = np.einsum("ik,kj->kij", vectors, inverse).reshape(4, 16)
    category = rng.integers(len(rates), size=count * sites, dtype=np.uint8)

    def descend(bases: np.ndarray, time: np.ndarray) -> np.ndarray:
        chances = np.exp(time[:, None, None] * rates[:, None] * values) @ matrices
        change = (chances.reshape(count, -1, 4, 4) * (1 - np.eye(4))).cumsum(axis=-1)
        # Most sites cannot change whatever their base and rate; only the rest are looked at.
        luck = rng.random((count, sites), np.float32)
        hit = np.flatnonzero(luck < change.max(axis=(1, 2, 3)).astype(np.float32)[:, None])
        flat = bases.ravel()
        old = flat[hit]
        new = (change[hit // sites, category[hit], old] <= luck.ravel()[hit, None]).sum(axis=1)
        flat[hit] = np.where(new < 4, new, old)
        return flat.reshape(count, sites)

    rows, bases = np.arange(count), np.empty((steps + 1, count, sites), np.uint8)
    # The length of the branch that each lineage is about to go down.
    lengths, ahead = trees.branch_lengths(), np.zeros((steps + 1, count))
    luck = rng.random((count, sites), np.float32)
    current = sum((luck > float(cut)).view(np.uint8) for cut in model.frequencies.cumsum()[:3])
    for step in reversed(range(steps)):
        stays, joins = trees.stays[:, step], trees.joins[:, step]
        if step < steps - 1:
            current = descend(bases[stays, rows], ahead[stays, rows])
        bases[stays, rows] = bases[joins, rows] = current
        ahead[stays, rows], ahead[joins, rows] = lengths[:, step].T
    tips = np.stack([descend(*tip) for tip in zip(bases, ahead, strict=True)])
    for pair in map(list, diploids):
        tips[pair] = np.where(
            rng.random((count, sites), np.float32) < 0.5, tips[pair], tips[pair[::-1]]
        )
    return tips
