"""Finding the modes in which chains sit, and fitting the approximations that jumps draw from."""

from dataclasses import dataclass

import jax
import numpy as np

from msnc.bayes.draws import Draw
from msnc_kernels.edits import Populations
from msnc_kernels.model import Model
from msnc_kernels.moves.modes import Modes, coordinates

MOST_MODES = 12
_FEWEST_DRAWS = 10
# Below this share of a chain's draws, a topology is too fleeting to jump from.
_SMALLEST_SHARE = 0.05
# A chain misses a mode if it spends less than this fraction of another chain's time there.
_MISSED = 0.1
# Successive draws are about this many times less informative than independent ones.
_AUTOCORRELATION = 20
# Of a logistic distribution with a little more than unit variance.
_LOGISTIC_SCALE = 0.6


@dataclass(frozen=True)
class Points:
    """Draws [chains, draws, ...] as topologies and `coordinates`."""

    parent: np.ndarray
    values: np.ndarray
    is_free: np.ndarray


@jax.jit
def _coordinates(model: Model, populations: Populations) -> tuple[jax.Array, jax.Array]:
    return jax.vmap(jax.vmap(coordinates, (None, 0)), (None, 0))(model, populations)


def as_points(model: Model, draws: Draw) -> Points:
    values, is_free = _coordinates(model, Populations(draws.network, draws.theta))
    return Points(np.asarray(draws.network.parent), np.asarray(values), np.asarray(is_free))


@dataclass(frozen=True)
class Mode:
    """A topology with the mean and the Cholesky factor of the covariance of its coordinates."""

    parent: np.ndarray
    mean: np.ndarray
    cholesky: np.ndarray
    dimensions: int

    def holds(self, points: Points) -> np.ndarray:
        """[chains, draws] Generously, since a fit to few draws is too narrow."""
        z = (points.values - self.mean) @ np.linalg.inv(self.cholesky).T
        is_near = (z**2).sum(axis=-1) < 20 + 4 * self.dimensions
        return (points.parent == self.parent).all(axis=-1) & is_near


def fit_mode(points: Points, members: np.ndarray) -> Mode | None:
    """From the `members` [chains, draws], which share a topology; None if they are too few."""
    values = points.values[members]
    if len(values) < _FEWEST_DRAWS:
        return None
    is_free = points.is_free[members][0]
    covariance = np.cov(values.T)
    # Correlations need many draws: shrink towards none.
    trust = len(values) / (len(values) + _AUTOCORRELATION * is_free.sum())
    variance = np.where(is_free, np.diag(covariance) + (1e-3 * values.mean(axis=0)) ** 2, 1.0)
    covariance = trust * covariance + (1 - trust) * np.diag(variance)
    np.fill_diagonal(covariance, variance)
    cholesky = np.linalg.cholesky(covariance)
    return Mode(points.parent[members][0], values.mean(axis=0), cholesky, int(is_free.sum()))


def refit(mode: Mode, points: Points) -> Mode:
    members = mode.holds(points)
    is_enough = members.sum() >= _AUTOCORRELATION * mode.dimensions
    return (is_enough and fit_mode(points, members)) or mode


def find_modes(points: Points, known: list[Mode]) -> list[Mode]:
    """The mode that each chain is most often in, where that is none of the `known` ones."""
    found: list[Mode] = []
    for chain, parents in enumerate(points.parent):
        _, which, counts = np.unique(parents, axis=0, return_inverse=True, return_counts=True)
        members = np.zeros(points.parent.shape[:2], bool)
        members[chain] = which.ravel() == counts.argmax()
        is_new = all(mode.holds(points)[members].mean() < 0.5 for mode in known + found)
        if is_new and members[chain].mean() >= _SMALLEST_SHARE:
            found += filter(None, [fit_mode(points, members)])
    return [refit(mode, points) for mode in found]


def is_missed(mode: Mode, points: Points) -> bool:
    """Whether a chain stays away from a mode that another one dwells in."""
    shares = mode.holds(points).mean(axis=1)
    return bool(shares.max() > 2 * _SMALLEST_SHARE and shares.min() < _MISSED * shares.max())


def pack_modes(modes: list[Mode]) -> Modes:
    """Padded to `MOST_MODES`, so that the jump is compiled once."""
    padded = modes + modes[:1] * (MOST_MODES - len(modes))
    scale = _LOGISTIC_SCALE * np.stack([mode.cholesky for mode in padded])
    arrays = (
        np.stack([mode.parent for mode in padded]),
        np.stack([mode.mean for mode in padded]),
        scale,
        np.linalg.inv(scale),
        np.array(len(modes)),
    )
    return Modes(*jax.device_put(arrays))
