"""The choice of the number of reticulations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from msnc.config.search import Selection
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import Kind
from msnc.likelihoods.mixtures import sampled_repeatedly

# One more reticulation must lower the error of cross-validation by this share.
_LEAST_IMPROVEMENT = 0.03


@dataclass(frozen=True)
class LayerScore:
    """The best network of one layer. `per_locus` are its log likelihoods, without weights."""

    reticulations: int
    parameters: int
    per_locus: np.ndarray
    cross_validation: float | None = None


def default_selection(kind: Kind) -> Selection:
    return "adjusted-bic" if kind == "pseudo" else "bic"


def parameter_count(data: GeneTrees, kind: Kind, reticulations: int) -> int:
    """As in the paper: gammas, and heights or else the lengths of inner edges.

    With topologies, the edge of a species that has several individuals counts too.
    """
    if kind == "density":
        return len(data.species) - 1 + 3 * reticulations
    outer = len(sampled_repeatedly(data.trees, data.species_of)) if kind == "topology" else 0
    return len(data.species) - 2 + outer + 4 * reticulations


def criteria(models: Sequence[LayerScore], weights: np.ndarray) -> list[dict[str, float | None]]:
    """For each model, by increasing reticulations, the value of every rule. Lower is better."""
    size, rows, gained = float(weights.sum()), [], 0.0
    # With a single locus, or weights that sum to 1, parameters would be free.
    penalty, used = log(max(size, 2)), weights > 0
    for place, model in enumerate(models):
        deviance, count = -2 * float(weights[used] @ model.per_locus[used]), model.parameters
        if place:
            gains = model.per_locus[used] - models[place - 1].per_locus[used]
            gained += adjusted_gain(gains, weights[used])
        aic, room = deviance + 2 * count, size - count - 1
        rows.append(
            {
                "none": deviance,
                "aic": aic,
                "aicc": aic + 2 * count * (count + 1) / room if room > 0 else None,
                "bic": deviance + count * penalty,
                "adjusted-bic": (count - models[0].parameters) * penalty - 2 * gained,
                "cross-validation": model.cross_validation,
            }
        )
    return rows


def adjusted_gain(gains: np.ndarray, weights: np.ndarray) -> float:
    """A gain in log pseudo-likelihood, on the scale of a log likelihood.

    The triplets or quartets of one locus are not independent, which inflates the gain, but loci
    are. Between nested models a true log likelihood ratio has about twice its value as variance, so
    the gain is divided by however much more than that it varies from locus to locus.
    """
    total = float(weights @ gains)
    variance = float(weights @ (gains - total / weights.sum()) ** 2)
    return total if variance <= 2 * abs(total) else 2 * total * abs(total) / variance


def choose(rows: Sequence[Mapping[str, float | None]], rule: Selection) -> int:
    """The place of the chosen row of `criteria`; a tie goes to the simpler model."""
    values, chosen = [row[rule] for row in rows], 0
    for place, value in enumerate(values[1:], 1):
        if value is None or (best := values[chosen]) is None:
            break
        if rule == "cross-validation" and value >= best * (1 - _LEAST_IMPROVEMENT):
            break
        if rule == "cross-validation" or value < best - 0.002:
            chosen = place
    return chosen
