"""Priors that are far from what the data allow, as when a unit or a convention is mistaken."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from msnc.config import Distribution
from msnc.methods.bayes.gene_trees.problem import GeneTreeProblem
from msnc.methods.bayes.sequences.problem import SequenceProblem

_TAIL = 0.005
# A prior that is flat where the data are does no harm, however much of it lies elsewhere.
_LEAST_DENSITY = 0.01
# How far off each estimate may be. Without two sequences of a species, theta is barely seen.
_ROOT_MARGIN, _THETA_MARGIN, _HIDDEN_THETA_MARGIN = 10, 10, 50
# With fewer differences than this, an estimate is only an upper bound.
_FEWEST_DIFFERENCES = 5
# In coalescent units. Below it, nearly every gene tree is as likely as any other.
_LOWEST_ROOT = 0.2


class _Estimate(NamedTuple):
    value: float
    margin: float
    is_bound: bool


def about_the_priors(problem: object) -> Iterator[str]:
    """A sentence for each prior, or fixed theta, that the config gives and the data belie."""
    if isinstance(problem, GeneTreeProblem) and "root_height" not in problem.default_priors:
        root = problem.config.prior.root_height
        if root and (high := _in_scipy(root).isf(_TAIL)) < _LOWEST_ROOT:
            yield (
                f"prior.root_height, {root}, keeps the root below {high:.2g}, where gene trees are "
                "almost random. From gene trees, heights are in coalescent units, not per site."
            )
    if isinstance(problem, SequenceProblem):
        for key, given, estimate in _given(problem):
            if claim := _far_claim(given, estimate):
                yield (
                    f"{key} is far from the scale of the data, which suggest "
                    f"{'at most' if estimate.is_bound else 'about'} {estimate.value:.2g} per site: "
                    f"{claim}. That will bias the results; check its unit and its arguments."
                )


def _given(problem: SequenceProblem) -> Iterator[tuple[str, Distribution | float, _Estimate]]:
    config, seen = problem.config, problem.divergence
    least = _FEWEST_DIFFERENCES * seen.resolution
    has_pairs = np.nansum(np.diagonal(seen.between, axis1=1, axis2=2)) > 0
    margin = _THETA_MARGIN if has_pairs else _HIDDEN_THETA_MARGIN
    theta = _Estimate(max(seen.theta, least), margin, seen.theta < least)
    estimates = {
        "root_height": _Estimate(
            max(seen.root_height, least), _ROOT_MARGIN, seen.root_height < least
        ),
        "theta": theta,
        "psi": theta._replace(value=theta.value / 2),
    }
    for name, estimate in estimates.items():
        if name not in problem.default_priors and (prior := getattr(config.prior, name)):
            yield f"prior.{name}", prior, estimate
    if isinstance(config.model.theta, float):
        yield "model.theta", config.model.theta, theta


def _far_claim(given: Distribution | float, estimate: _Estimate) -> str | None:
    if isinstance(given, float):
        low, high, claim = given, given, f"it is fixed at {given:g}"
    else:
        prior = _in_scipy(given)
        with np.errstate(all="ignore"):
            low, high = prior.ppf(_TAIL), prior.isf(_TAIL)
            if prior.pdf(estimate.value) > _LEAST_DENSITY * prior.pdf(prior.median()):
                return None
        claim = f"{given} has 99% of its mass between {low:.2g} and {high:.2g}"
    is_too_small = high * estimate.margin < estimate.value and not estimate.is_bound
    return claim if is_too_small or low > estimate.margin * estimate.value else None


def _in_scipy(prior: Distribution) -> Any:
    """Imported late: that takes a second, and most configs give no prior."""
    from msnc.results.densities import frozen

    return frozen(prior)
