"""From the draws so far to an `Umbrella` over the reticulations that come and go most slowly."""

from functools import partial

import jax
import numpy as np
from scipy.optimize import brentq

from msnc.mcmc.draws import Draw
from msnc.mcmc.monte_carlo import MonteCarlo
from msnc_kernels.moves.umbrella import KNOTS, Umbrella, flows, shares_of_knots

# Always so many, so that sweeps are compiled once.
_FLOWS = 16
# A flow whose Monte Carlo error is below this share of the largest holds nothing up.
_LEAST_ERROR = 0.2
# The most that the mean weight may exceed 1, which is what sweeps cost more; and a single weight.
_BUDGET, _MOST_BOOST = 1.5, 100.0
# Small gammas get at most so many times the share of a flow's commonest.
_OVERSHOOT = 1.5
_AIMED = 0.5

_each_flow = jax.jit(partial(jax.lax.map, flows))


def _boosts(mass: np.ndarray, share: np.ndarray) -> np.ndarray:
    """[flows, knots] They fill the valley below each flow's commonest gamma, as far as affordable.

    `mass` is the probability at each knot, and `share` each flow's claim on the budget.
    """
    is_valley = np.arange(len(KNOTS)) < mass.argmax(axis=1)[:, None]
    highest = _OVERSHOOT * mass.max(axis=1)

    def filled(level: float) -> np.ndarray:
        wanted = np.minimum(level * share, highest)[:, None]
        return is_valley * np.clip(wanted / mass - 1, 0, _MOST_BOOST)

    def excess(level: float) -> float:
        return float((filled(level) * mass).sum() - _BUDGET)

    enough = _FLOWS * _OVERSHOOT
    return filled(enough if excess(enough) < 0 else brentq(excess, 0, enough))


def umbrella_for(draws: Draw) -> Umbrella | None:
    """From [chains, draws, ...]; None if no reticulation came or went."""
    errors = MonteCarlo(*draws.log_likelihood.shape)
    networks = jax.tree.map(lambda x: np.reshape(x, (errors.total, -1)), draws.network)
    ends, gamma = jax.device_get(_each_flow(networks))
    draw, slot = np.nonzero(networks.has_reticulation)
    kinds, kind = np.unique(ends[draw, slot], axis=0, return_inverse=True)
    # One draw more at each knot, since the deepest valleys have had none.
    counts = np.ones((len(kinds), len(KNOTS)))
    np.add.at(counts, kind, np.asarray(shares_of_knots(gamma[draw, slot])))
    error = np.array(errors.support_errors([np.unique(draw[kind == i]) for i in range(len(kinds))]))
    if not error.any():
        return None
    slowest = np.argsort(-error, kind="stable")[:_FLOWS]
    slowest = slowest[error[slowest] >= _LEAST_ERROR * error.max()]
    share = error[slowest] / error[slowest].sum()
    fields = kinds[slowest], _boosts(counts[slowest] / errors.total, share), _AIMED * share
    unused = 0, _FLOWS - len(slowest)
    return Umbrella(*(np.pad(x, [unused, (0, 0)][: x.ndim]) for x in fields))  # type: ignore[arg-type]
