"""Where chains start: a different place for each, inside the support of the priors."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from msnc._util.errors import InputError
from msnc.config import Distribution
from msnc.likelihoods.packing import pack_network
from msnc.methods.bayes.model import log_prior_reticulations
from msnc.methods.bayes.problem import NetworkProblem
from msnc.methods.bayes.start_networks import rough_network, timed_network
from msnc.network import Network
from msnc_kernels import NetworkArrays

# A start whose root is off by more than this factor is taken to be in other units.
_SAME_UNIT = 3.0

# Draws the heights [species, species] at which species split, in any unit.
Splits = Callable[[np.random.Generator], np.ndarray]


def inside(value: float, prior: Distribution | float | None) -> float:
    if not isinstance(prior, Distribution):
        return value if prior is None else prior
    low, high = prior.arguments.get("low", 0.0), prior.arguments.get("high", np.inf)
    return value if low < value < high else (low + high) / 2


def start_hyperparameters(problem: NetworkProblem, theta: float, root: float) -> dict[str, Any]:
    guesses = {
        "psi": theta / 2,
        "locus_rate_shape": 8.0,
        "clock_spread": 0.2,
        "residual_spread": 0.15,
        "outlier_share": 0.02,
        "speciation_rate": 1 / root,
        "hybridization_rate": 0.5 / root,
    }
    priors = {name: getattr(problem.config.prior, name) for name in guesses}
    return {k: np.asarray(inside(guesses[k], x), float) for k, x in priors.items() if x is not None}


def _timed_start(problem: NetworkProblem, rng: np.random.Generator, root: float) -> Network:
    assert problem.start is not None
    network = timed_network(rng, problem.start, problem.start_heights, root)
    heights = np.array(network.heights())
    spans = heights[[(edge.child, edge.parent) for edge in network.edges]]
    lineages = ((spans[:, :1] <= heights) & (heights < spans[:, 1:])).sum(axis=0)
    if (lineages == 1).any():
        raise InputError("network.start: an edge below the root lies on every path; root it there")
    return network


def packed(problem: NetworkProblem, network: Network) -> NetworkArrays:
    arrays = pack_network(network, problem.max_reticulations)
    gamma = np.array([inside(x, problem.config.prior.gamma) for x in arrays.gamma.tolist()])
    return arrays._replace(gamma=gamma)  # type: ignore[arg-type]


def start_networks(
    problem: NetworkProblem, count: int, root: float, splits: Splits
) -> Iterator[tuple[np.random.Generator, NetworkArrays]]:
    """Each with its own generator. The first has as few reticulations as the priors allow."""
    config, allowed = problem.config, np.flatnonzero(np.isfinite(log_prior_reticulations(problem)))
    if problem.start and len(problem.start.reticulations) not in allowed:
        raise InputError("prior.reticulations gives network.start a probability of zero")
    if 1 / _SAME_UNIT < (given_root := max(problem.start_heights or [0.0])) / root < _SAME_UNIT:
        root = given_root
    for turn, rng in enumerate(np.random.default_rng(config.seed).spawn(count)):
        height = inside(root * rng.lognormal(0, 0.1), config.prior.root_height)
        if problem.start:
            network = _timed_start(problem, rng, height)
        else:
            network = rough_network(
                rng,
                problem.data.species,
                splits(rng),
                root_height=height,
                reticulations=int(allowed[turn % min(3, len(allowed))]),
                outgroups=problem.outgroups,
                hybrids=problem.hybrids,
            )
        yield rng, packed(problem, network)
