"""Laplace's approximation for the site parameters, which a chain by itself is slow to learn."""

from collections.abc import Callable
from itertools import combinations

import jax
import numpy as np

from msnc.methods.bayes.sequences.kernel import SequenceKernel
from msnc_kernels.moves import site_model
from msnc_kernels.samplers.sequences import State

# In logarithms of the parameters: for differences, and the most that one of Newton's steps goes.
_DIFFERENCE, _LONGEST_STEP = 0.02, 1.0
_STEPS, _HALVINGS = 6, 6
# A step that gains fewer log units is the last.
_SETTLED = 20.0

Density = Callable[[np.ndarray], float]


def _derivatives(density: Density, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and the Hessian, by central differences."""
    units, here = _DIFFERENCE * np.eye(len(point)), density(point)
    up, down = (np.array([density(point + sign * x) for x in units]) - here for sign in (1, -1))
    hessian = np.diag(up + down)
    for i, j in combinations(range(len(point)), 2):
        both = sum(density(point + sign * (units[i] + units[j])) - here for sign in (1, -1))
        hessian[i, j] = hessian[j, i] = (both - hessian[i, i] - hessian[j, j]) / 2
    return (up - down) / (2 * _DIFFERENCE), hessian / _DIFFERENCE**2


def laplace(density: Density, point: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The mode of a log density and the covariance there; None at the edge of its support."""
    for _ in range(_STEPS):
        with np.errstate(invalid="ignore"):
            gradient, hessian = _derivatives(density, point)
        if not np.isfinite(hessian).all():
            return None
        precisions, axes = np.linalg.eigh(-hessian)
        covariance = axes / np.maximum(np.abs(precisions), 1.0) @ axes.T
        step, before = covariance @ gradient, density(point)
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1.0)
        shorter = (point + step / 2**i for i in range(_HALVINGS))
        point = next((x for x in shorter if density(x) > before), point)
        if density(point) - before < _SETTLED:
            break
    return point, covariance


def with_fitted_sites(kernel: SequenceKernel, state: State) -> State:
    """At the mode for its gene trees, and with proposals that suit it. Only for warm-up."""
    if kernel.model.patterns is None or not kernel.model.estimated_site_parameters:
        return state

    def at(point: np.ndarray) -> site_model.Evaluated:
        return kernel.call(site_model.evaluate, kernel.model, state.position, point)

    start = kernel.call(site_model.coordinates, kernel.model, state.position.parameters)
    if not (fit := laplace(lambda point: float(at(point).log_posterior), jax.device_get(start))):
        return state
    found, steps = at(fit[0]), state.tuning.steps | site_model.as_fitted(*fit)
    return state._replace(
        position=state.position._replace(parameters=found.parameters),
        log_likelihood=found.log_likelihood,
        tuning=state.tuning._replace(steps=steps),
    )
