"""The best lengths and gammas of one topology, by damped Gauss-Newton steps within bounds.

A length t is handled as exp(-t). Probabilities are then nearly linear in each parameter, so the
outer product of the scores is close to the curvature, and a few steps suffice.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, inf

import numpy as np

from msnc.likelihoods.surface import Surface
from msnc.network.edge_list import NOMINAL_LENGTH, EdgeList

LONGEST_EDGE = 20.0
LEAST_GAMMA = 1e-6
# A step covers all but this share of the way to where a probability could vanish.
_CAUTION = 0.05
# Multiples of Newton's step to consider.
_STRIDES = np.array([0.1, 0.3, 0.6, 1, 1.5, 2.5, 5, 12])
# Beyond these a parameter has so little effect on the others that a new topology starts badly.
_START_LENGTHS, _START_GAMMAS = (0.02, 4.0), (0.03, 0.97)

Linearised = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""From parameters to the log likelihood and [observations, parameters] its scores."""


@dataclass(frozen=True)
class FittedNetwork:
    """`upper_guess` is `value`, or if fitting was given up, an optimistic guess at the maximum."""

    draft: EdgeList
    value: float
    upper_guess: float

    @property
    def is_finished(self) -> bool:
        return self.upper_guess == self.value


def fit_lengths(
    surface: Surface, draft: EdgeList, *, target: float = -inf, exact: bool = False
) -> FittedNetwork:
    """Gives up once `target` seems out of reach. `exact` starts just where the draft stands."""
    lengths, gammas = draft.lengths[surface.informative], draft.first_gammas
    if not exact:
        lengths, gammas = lengths.clip(*_START_LENGTHS), gammas.clip(*_START_GAMMAS)
    point, value, upper_guess = maximise(
        lambda point: linearised(surface, *_unpacked(surface, draft, point)),
        surface.weights,
        np.concatenate([np.exp(-lengths), gammas]),
        len(lengths),
        target=target,
        exact=exact,
    )
    return FittedNetwork(draft.with_values(*_unpacked(surface, draft, point)), value, upper_guess)


def inheritance_of(draft: EdgeList, gammas: np.ndarray) -> np.ndarray:
    """The reverse of `EdgeList.first_gammas`."""
    inheritance = np.ones(len(draft.edges))
    for (first, second), gamma in zip(draft.hybrid_edges, gammas.tolist(), strict=True):
        inheritance[first], inheritance[second] = gamma, 1 - gamma
    return inheritance


def linearised(
    surface: Surface, lengths: np.ndarray, inheritance: np.ndarray
) -> tuple[float, np.ndarray]:
    rows = surface.linearise(lengths, inheritance)
    chances = np.maximum(rows[:, :1], 1e-250)
    return float(surface.weights @ np.log(chances[:, 0])) + surface.offset, rows[:, 1:] / chances


def _unpacked(
    surface: Surface, draft: EdgeList, point: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    lengths, count = np.full(len(draft.edges), NOMINAL_LENGTH), len(surface.informative)
    lengths[surface.informative] = np.abs(np.log(point[:count]))
    return lengths, inheritance_of(draft, point[count:])


def maximise(
    function: Linearised,
    weights: np.ndarray,
    point: np.ndarray,
    length_count: int,
    *,
    target: float = -inf,
    exact: bool = False,
) -> tuple[np.ndarray, float, float]:
    """The best point, its value and its `upper_guess`. Lengths come first, then gammas."""
    is_length = np.arange(len(point)) < length_count
    lowest = np.where(is_length, exp(-LONGEST_EDGE), LEAST_GAMMA)
    highest = np.where(is_length, 1.0, 1 - LEAST_GAMMA)
    reach = np.where(is_length, 1.0, 1 - _CAUTION)
    point, damping, last_gain, is_new = point.clip(lowest, highest), 0.4, inf, True
    value, scores = function(point)
    tolerance, evaluations = (1e-8 - 1e-12 * value, 200) if exact else (1e-3, 40)
    for _ in range(evaluations if len(point) and value > -inf else 0):
        if is_new:
            gradient, curvature = weights @ scores, (scores.T * weights) @ scores
            down = np.maximum(lowest, point * _CAUTION) - point
            up = np.minimum(highest - point, reach * (1 - point))
            # A step is long or short beside the distance to where a probability could vanish.
            unit, strides = np.where(is_length, point, point * (1 - point)) + 0.02, _STRIDES
            pull = np.abs(gradient * np.minimum(unit, np.where(gradient > 0, up, -down))).max()
        # Newton's step misjudges a logarithm, so its length is set on linearised probabilities.
        damped = curvature + np.diag(damping * pull / unit**2)
        direction = _bounded_step(gradient, damped, down, up)
        steps = np.minimum(np.maximum(strides[:, None] * direction, down), up)
        gains = np.log(np.maximum(1 + steps @ scores.T, 1e-12)) @ weights
        best = int(gains.argmax())
        if -tolerance < (gain := float(gains[best])) < tolerance:
            break
        if is_new and gain > 0 and (upper_guess := value + 3 * gain + last_gain / 2 + 1) < target:
            return point, value, upper_guess
        trial = (point + steps[best]).clip(lowest, highest)
        new_value, new_scores = function(trial) if gain > 0 else (-inf, scores)
        share = (new_value - value) / abs(gain)
        damping *= 0.4 if share > 0.6 else 1 if share > 0.25 else 4
        if is_new := share > 0:
            point, value, scores, last_gain = trial, new_value, new_scores, new_value - value
        else:
            strides = _STRIDES[:4] * min(strides[best] / 2, 1)
    return point, value, value


def _bounded_step(
    gradient: np.ndarray, curvature: np.ndarray, down: np.ndarray, up: np.ndarray
) -> np.ndarray:
    """Newton's step, solved again without the parameters that would leave their bounds."""
    scale = np.sqrt(curvature.diagonal() + 1e-12)
    scaled = curvature / scale / scale[:, None]
    scaled.flat[:: len(scale) + 1] = 1 + 1e-9
    pull, down, up = gradient / scale, down * scale, up * scale
    step = np.zeros(len(scale))
    free = np.where(pull > 0, up, -down) > 0
    for _ in range(5):
        index = free.nonzero()[0]
        rows = scaled.take(index, axis=0)
        step[index] += np.linalg.solve(rows.take(index, axis=1), pull[index] - rows @ step)
        outside = (step < down) | (step > up)
        if not outside.any():
            break
        step = np.minimum(np.maximum(step, down), up)
        free &= ~outside
    return step / scale
