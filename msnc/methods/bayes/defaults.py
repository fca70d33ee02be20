"""The priors that a config leaves open: wide, and on the scale of the data."""

import math

from msnc.config import Config, Distribution
from msnc.methods.bayes.sequences.divergence import Divergence


def rounded_prior(distribution: str, **arguments: float) -> Distribution:
    # Two digits are enough for a wide prior, and easy to quote.
    rounded = {name: float(f"{value:.2g}") for name, value in arguments.items()}
    return Distribution(distribution=distribution, arguments=rounded)


def network_priors(config: Config, root: float) -> dict[str, object]:
    """Those of a network whose root is about this high."""
    needed: dict[str, object] = {
        "root_height": rounded_prior("Gamma", concentration=2, rate=1.5 / root)
    }
    if config.prior.network == "birth-hybridization":
        needed["speciation_rate"] = rounded_prior("Exponential", rate=root / 2)
        needed["hybridization_rate"] = rounded_prior("Exponential", rate=root)
    else:
        needed["reticulations"] = rounded_prior("Poisson", rate=1)
    return needed


def _needed_priors(config: Config, divergence: Divergence) -> dict[str, object]:
    model, prior = config.model, config.prior
    needed = network_priors(config, divergence.root_height)
    if prior.network == "wen-nakhleh":
        needed["root_height"] = rounded_prior("Uniform", low=0, high=1000)
        needed["diameter"] = rounded_prior("Exponential", rate=0.1)
    if not isinstance(model.theta, float) and prior.theta is None and prior.psi is None:
        if prior.network == "wen-nakhleh":
            needed["psi"] = rounded_prior("LogUniform", low=1e-9, high=10)
        elif model.theta == "per-branch":
            needed["psi"] = rounded_prior(
                "LogNormal", loc=math.log(divergence.theta / 2), scale=1.5
            )
        else:
            needed["theta"] = rounded_prior("LogNormal", loc=math.log(divergence.theta), scale=1.5)
    if model.locus_rates == "gamma":
        needed["locus_rate_shape"] = rounded_prior("LogNormal", loc=2, scale=1.5)
    site_priors = {
        "kappa": rounded_prior("LogNormal", loc=1, scale=1.2),
        "exchangeabilities": (1.0,) * 6,
        "frequencies": (1.0,) * 4,
        "alpha": rounded_prior("LogNormal", loc=-0.5, scale=1),
    }
    estimated = (name for name in model.site_parameters if getattr(model, name) is None)
    return needed | {name: site_priors[name] for name in estimated}


def filled(config: Config, needed: dict[str, object]) -> tuple[Config, tuple[str, ...]]:
    """The config with each of the `needed` priors that it lacks; and which those were."""
    added = {name: prior for name, prior in needed.items() if getattr(config.prior, name) is None}
    return config.model_copy(update={"prior": config.prior.model_copy(update=added)}), tuple(added)


def with_defaults(config: Config, divergence: Divergence) -> tuple[Config, tuple[str, ...]]:
    return filled(config, _needed_priors(config, divergence))
