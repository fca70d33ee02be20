"""Alignments on many gene trees at once, under GTR with discrete-gamma rates."""

import numpy as np

from msnc.likelihoods.site_model import SiteModel
from msnc.simulate.batch_coalescent import Genealogies


def evolve(
    trees: Genealogies, model: SiteModel, sites: int, rng: np.random.Generator
) -> np.ndarray:
    """[tips, trees, sites] Bases as 0 to 3."""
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
    height = np.tile(trees.height[:, -1], (steps + 1, 1))
    luck = rng.random((count, sites), np.float32)
    current = sum((luck > float(cut)).view(np.uint8) for cut in model.frequencies.cumsum()[:3])
    for step in reversed(range(steps)):
        stays, joins, time = (array[:, step] for array in trees)
        if step < steps - 1:
            current = descend(bases[stays, rows], height[stays, rows] - time)
        bases[stays, rows] = bases[joins, rows] = current
        height[stays, rows] = height[joins, rows] = time
    return np.stack([descend(*tip) for tip in zip(bases, height, strict=True)])
