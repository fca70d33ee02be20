"""Alignments on many gene trees at once, under GTR with discrete-gamma rates."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from msnc.results.predictive.coalescent import Genealogies


@dataclass(frozen=True)
class SiteModel:
    """`exchangeabilities` are for AC, AG, AT, CG, CT and GT; `alpha` is None for equal rates."""

    frequencies: np.ndarray
    exchangeabilities: np.ndarray
    alpha: float | None = None
    categories: int = 4

    def rates(self) -> np.ndarray:
        if self.alpha is None:
            return np.ones(1)
        from scipy import special  # slow to import, and not needed for gene trees

        cuts = special.gammaincinv(self.alpha, np.linspace(0, 1, self.categories + 1))
        return self.categories * np.diff(special.gammainc(self.alpha + 1, cuts))

    def spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """Eigenvalues [4], and matrices [4, 16] whose sum, weighted by exp(value * t), is P(t)."""
        root, flow = np.sqrt(self.frequencies), np.zeros((4, 4))
        for (i, j), exchange in zip(combinations(range(4), 2), self.exchangeabilities, strict=True):
            flow[i, j] = flow[j, i] = exchange
        leaving = flow @ self.frequencies
        symmetric = (root[:, None] * flow * root - np.diag(leaving)) / (leaving @ self.frequencies)
        values, vectors = np.linalg.eigh(symmetric)
        return values, np.einsum("ik,jk,i,j->kij", vectors, vectors, 1 / root, root).reshape(4, 16)


def evolve(
    trees: Genealogies, model: SiteModel, sites: int, rng: np.random.Generator
) -> np.ndarray:
    """[tips, trees, sites] Bases as 0 to 3."""
    (count, steps), rates, (values, matrices) = trees.stays.shape, model.rates(), model.spectrum()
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
