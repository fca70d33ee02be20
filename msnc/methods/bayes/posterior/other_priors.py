"""Stricter and looser priors than a run's own, each as the keys that it changes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from msnc.config import Config, Distribution
from msnc.methods.bayes.problem import ingroup_prior, rounded_prior
from msnc.results.densities import frozen

_FEWER, _MORE, _SCALE = 10, 3, 3
_LEAST_DENSITY = 0.05
_SCALED = {
    "root_height": "the root's height",
    "theta": "theta",
    "psi": "theta",
    "hybridization_rate": "the rate of hybridisation",
}


def _times(prior: Distribution, factor: float) -> Distribution | None:
    """That of a quantity so many times as large. None if that would move its bounds."""
    name, given = prior.distribution, prior.arguments
    if "high" in given:
        return None
    if name == "LogNormal":
        changed = {"loc": given["loc"] + math.log(factor)}
    elif "scale" in given:
        changed = {"scale": given["scale"] * factor}
    else:
        changed = {"rate": given["rate"] * (factor if name == "InverseGamma" else 1 / factor)}
    rounded = {key: float(f"{value:.4g}") for key, value in changed.items()}
    return Distribution(distribution=name, arguments=given | rounded)


def _is_within(other: Distribution, own: Distribution) -> bool:
    """Whether `own` gives weight to nearly every gamma, or its complement, that `other` does."""
    grid = frozen(other).ppf(np.linspace(0.02, 0.98, 49))
    densities = (frozen(x).pdf([grid, 1 - grid]).sum(axis=0) for x in (own, other))
    return bool((np.divide(*densities) > _LEAST_DENSITY).all())


def _of_reticulations(config: Config, species: int) -> Iterator[tuple[str, dict[str, Any]]]:
    prior = config.prior
    if prior.reticulations and (mean := float(frozen(prior.reticulations).mean())):
        for word, rate in (("Fewer", mean / _FEWER), ("More", mean * _MORE)):
            yield f"{word} reticulations", {"reticulations": rounded_prior("Poisson", rate=rate)}
    for word, first, second in (("Small", 1, 9), ("Even", 3, 3)):
        beta = rounded_prior("Beta", concentration1=first, concentration0=second)
        if _is_within(beta, prior.gamma):
            yield f"{word} shares of gene flow", {"gamma": beta}
    if prior.network == "ranked-uniform":
        diameter = rounded_prior("Exponential", rate=1 if config.data.gene_trees else 0.1)
        dropped = {"ingroup_height": False} if prior.ingroup_height else {}
        yield "Wen and Nakhleh's prior", {"network": "wen-nakhleh", "diameter": diameter} | dropped
    if prior.network == "wen-nakhleh":
        added = ingroup_prior(config, species) if prior.ingroup_height is None else {}
        yield (
            "The default prior on networks",
            {"network": "ranked-uniform", "diameter": None} | added,
        )


def other_priors(config: Config, species: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with its title."""
    every = list(_of_reticulations(config, species))
    for key, what in _SCALED.items():
        if isinstance(given := getattr(config.prior, key), Distribution):
            for word, factor in (("smaller", 1 / _SCALE), ("larger", _SCALE)):
                if scaled := _times(given, factor):
                    every.append((f"Expecting {what} {_SCALE} times {word}", {key: scaled}))
    for title, keys in every:
        if any(getattr(config.prior, key) != value for key, value in keys.items()):
            yield title, keys
