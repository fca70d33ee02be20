"""Where chains start: a different place for each, inside the support of the priors."""

import numpy as np

from msnc.bayes.model import HYPERPARAMETERS, log_prior_reticulations
from msnc.bayes.problem import Problem
from msnc.bayes.start_gene_trees import fitting_gene_trees
from msnc.bayes.start_networks import rough_network, timed_network
from msnc.config import Distribution
from msnc.errors import InputError
from msnc.loci import Loci
from msnc.network import Network
from msnc.packing import pack_network
from msnc_kernels.model import Position

# A start whose root is off by more than this factor is taken to be in other units.
_SAME_UNIT = 3.0


def _inside(value: float, prior: Distribution | float | None) -> float:
    if not isinstance(prior, Distribution):
        return value if prior is None else prior
    low, high = prior.arguments.get("low", 0.0), prior.arguments.get("high", np.inf)
    return value if low < value < high else (low + high) / 2


def _base_frequencies(data: Loci) -> np.ndarray:
    counts = sum(np.bincount(locus.states.ravel(), minlength=16) for locus in data.loci)
    bases = np.asarray(counts)[[1, 2, 4, 8]] + 1.0
    return bases / bases.sum()


def _parameters(problem: Problem, theta: float, root_height: float) -> dict[str, np.ndarray]:
    model, prior = problem.config.model, problem.config.prior
    guesses = {
        "kappa": 3.0,
        "alpha": 0.7,
        "psi": theta / 2,
        "locus_rate_shape": 8.0,
        "speciation_rate": 1 / root_height,
        "hybridization_rate": 0.5 / root_height,
    }
    values: dict[str, object] = {}
    for name in model.site_parameters + HYPERPARAMETERS:
        given = getattr(model, name, None)
        if isinstance(given, tuple):
            values[name] = np.array(given) / sum(given)
        elif name == "frequencies":
            values[name] = _base_frequencies(problem.data)
        elif name == "exchangeabilities":
            values[name] = np.array([1, 3, 1, 1, 3, 1]) / 10
        elif (constraint := given or getattr(prior, name)) is not None:
            values[name] = _inside(guesses[name], constraint)
    return {name: np.asarray(value, float) for name, value in values.items()}


def _network(problem: Problem, rng: np.random.Generator, allowed: list[int], turn: int) -> Network:
    root = problem.divergence.root_height
    given_root = max(problem.start_heights or [0.0])
    if 1 / _SAME_UNIT < given_root / root < _SAME_UNIT:
        root = given_root
    root = _inside(root * rng.lognormal(0, 0.1), problem.config.prior.root_height)
    if problem.start is None:
        return rough_network(
            rng,
            problem.data.species,
            problem.divergence,
            root_height=root,
            reticulations=allowed[turn % min(3, len(allowed))],
            outgroup=problem.outgroup,
            hybrids=problem.hybrids,
        )
    if len(problem.start.reticulations) not in allowed:
        raise InputError("prior.reticulations gives network.start a probability of zero")
    network = timed_network(rng, problem.start, problem.start_heights, root)
    heights = np.array(network.heights())
    spans = heights[[(edge.child, edge.parent) for edge in network.edges]]
    lineages = ((spans[:, :1] <= heights) & (heights < spans[:, 1:])).sum(axis=0)
    if (lineages == 1).any():
        raise InputError("network.start: an edge below the root lies on every path; root it there")
    return network


def start_positions(problem: Problem, count: int) -> list[Position]:
    """The first has as few reticulations as the priors allow: by default, it is a tree."""
    config, divergence, positions = problem.config, problem.divergence, []
    allowed = np.flatnonzero(np.isfinite(log_prior_reticulations(problem))).tolist()
    for turn, seed in enumerate(np.random.SeedSequence(config.seed).spawn(count)):
        rng = np.random.default_rng(seed)
        network = pack_network(_network(problem, rng, allowed, turn), problem.max_reticulations)
        gamma = np.array([_inside(value, config.prior.gamma) for value in network.gamma.tolist()])
        network = network._replace(gamma=gamma)  # type: ignore[arg-type]
        fixed = config.model.theta if isinstance(config.model.theta, float) else None
        theta = _inside(divergence.theta * rng.lognormal(0, 0.3), fixed or config.prior.theta)
        lineages, flags = fitting_gene_trees(rng, network, theta, divergence)
        positions.append(
            Position(
                network,
                np.full(network.size, theta),  # type: ignore[arg-type]
                lineages,
                flags,
                np.ones(len(problem.ploidy)),  # type: ignore[arg-type]
                _parameters(problem, theta, float(network.height.max())),  # type: ignore[arg-type]
            )
        )
    return positions
