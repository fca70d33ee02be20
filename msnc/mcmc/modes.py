"""What the searches for modes share: judging runs, and the approximations that jumps draw from.

The searches stay two, for only from gene trees does a run's likelihood say how well a network fits.
"""

from collections import Counter
from typing import NamedTuple

import jax
import numpy as np

from msnc.config import Config
from msnc.likelihoods.packing import unpack_network
from msnc.mcmc.draws import Draw, concatenate, stack, take
from msnc.network import Network
from msnc_kernels.moves.modes import Modes, coordinates
from msnc_kernels.state.edits import Populations
from msnc_kernels.target.model import Model

# A shorter warm-up only adapts step sizes.
FEWEST_SWEEPS_TO_SEARCH = 160
MOST_MODES = 8
_FEWEST_DRAWS, _BATCH = 10, 256
# Below this share of a run's draws, a topology is too fleeting to jump from.
_SMALLEST_SHARE = 0.15
# Successive draws are about this many times less informative than independent ones.
_AUTOCORRELATION = 20
# Of a logistic distribution with a little more than unit variance.
_LOGISTIC_SCALE = 0.6


def may_have_modes(config: Config) -> bool:
    return not (config.network.fixed_topology or config.mcmc.prior_only)


def _most_price(species: int) -> float:
    """In log units, of a reticulation: 8 among five species, and 20 among twenty.

    The prior spreads over every pair of edges, and the data pin down more of its values.
    """
    return 8 * float(np.log(max(2 * species - 1, 9) / 3.3))


def penalised(log_likelihood: float, reticulations: float, species: int) -> float:
    """Less the usual price of the reticulations, which decides between equal fits."""
    return log_likelihood - _most_price(species) / 2 * reticulations


def sure_lead(lead: float, more_reticulations: float, species: int) -> float:
    """What is left of a lead in log likelihood if the leader pays the most for those it adds."""
    return lead - _most_price(species) * max(more_reticulations, 0)


def topology_counts(parents: np.ndarray | jax.Array) -> Counter[bytes]:
    """Of networks [draws, edges] in canonical slots, in the order of their first draws."""
    return Counter(parent.tobytes() for parent in np.asarray(parents))


def commonest_network(draws: Draw, species: tuple[str, ...]) -> Network:
    """The last of one run's draws that has its commonest topology."""
    parents = np.asarray(draws.network.parent)
    ((topology, _),) = topology_counts(parents).most_common(1)
    last = max(i for i, parent in enumerate(parents) if parent.tobytes() == topology)
    return unpack_network(take(draws.network, last), species)


class Points(NamedTuple):
    """Draws [chains, draws, ...] as topologies and `coordinates`."""

    parent: np.ndarray
    values: np.ndarray
    is_free: np.ndarray


_coordinates = jax.jit(jax.vmap(coordinates, (None, 0)))


def as_points(model: Model, draws: Draw) -> Points:
    shape = draws.theta.shape[:2]
    populations = Populations(draws.network, draws.theta, draws.log_rate)
    flat = jax.tree.map(lambda x: np.reshape(x, (-1, *x.shape[2:])), populations)
    # In batches of one size, so that runs of any length share a program.
    count = shape[0] * shape[1]
    batches = np.minimum(np.arange(count + -count % _BATCH), count - 1).reshape(-1, _BATCH)
    found = concatenate([jax.device_get(_coordinates(model, take(flat, x))) for x in batches])
    values, is_free = (x[:count].reshape(*shape, -1) for x in found)
    return Points(np.asarray(draws.network.parent), values, is_free)


class Mode(NamedTuple):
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


def fit_mode(
    points: Points, members: np.ndarray, autocorrelation: float = _AUTOCORRELATION
) -> Mode | None:
    """From the `members` [chains, draws], which share a topology; None if they are too few."""
    values = points.values[members]
    if len(values) < _FEWEST_DRAWS:
        return None
    is_free = points.is_free[members][0]
    covariance = np.cov(values.T)
    # Correlations need many draws: shrink towards none.
    trust = len(values) / (len(values) + autocorrelation * is_free.sum())
    variance = np.where(is_free, np.diag(covariance) + (1e-3 * values.mean(axis=0)) ** 2, 1.0)
    covariance = trust * covariance + (1 - trust) * np.diag(variance)
    np.fill_diagonal(covariance, variance)
    cholesky = np.linalg.cholesky(covariance)
    return Mode(points.parent[members][0], values.mean(axis=0), cholesky, int(is_free.sum()))


def dominant_mode(points: Points) -> Mode | None:
    """The topology that the draws are most often in; None if even that one is fleeting."""
    parents = points.parent.reshape(-1, points.parent.shape[-1])
    _, which, counts = np.unique(parents, axis=0, return_inverse=True, return_counts=True)
    members = which.reshape(points.parent.shape[:-1]) == counts.argmax()
    return fit_mode(points, members) if members.mean() >= _SMALLEST_SHARE else None


def pack_modes(modes: list[Mode], log_weights: list[float]) -> Modes:
    """Padded to `MOST_MODES`, so that the jump is compiled once."""
    padding = MOST_MODES - len(modes)
    parent, mean, cholesky, _ = stack(modes + modes[:1] * padding)
    scale = _LOGISTIC_SCALE * cholesky
    arrays = parent, mean, scale, np.linalg.inv(scale), np.array(log_weights + [-np.inf] * padding)
    return Modes(*jax.device_put(arrays))
