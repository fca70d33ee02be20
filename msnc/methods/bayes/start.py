"""Where chains start: a different place for each, inside the support of the priors."""

from collections.abc import Callable, Iterator

import numpy as np

from msnc._util.errors import InputError
from msnc.config import Distribution
from msnc.data.loci import Loci
from msnc.likelihoods.packing import pack_network
from msnc.methods.bayes.model import HYPERPARAMETERS, log_prior_reticulations
from msnc.methods.bayes.problem import NetworkProblem
from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc.methods.bayes.sequences.start_gene_trees import fitting_gene_trees
from msnc.methods.bayes.start_networks import rough_network, timed_network
from msnc.network import Network
from msnc_kernels import NetworkArrays
from msnc_kernels.model import Position

# A start whose root is off by more than this factor is taken to be in other units.
_SAME_UNIT = 3.0

# Draws the heights [species, species] at which species split, in any unit.
Splits = Callable[[np.random.Generator], np.ndarray]


def inside(value: float, prior: Distribution | float | None) -> float:
    if not isinstance(prior, Distribution):
        return value if prior is None else prior
    low, high = prior.arguments.get("low", 0.0), prior.arguments.get("high", np.inf)
    return value if low < value < high else (low + high) / 2


def _base_frequencies(data: Loci) -> np.ndarray:
    counts = sum(np.bincount(locus.states.ravel(), minlength=16) for locus in data.loci)
    bases = np.asarray(counts)[[1, 2, 4, 8]] + 1.0
    return bases / bases.sum()


def start_parameters(
    problem: NetworkProblem, theta: float, root_height: float
) -> dict[str, np.ndarray]:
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
            values[name] = inside(guesses[name], constraint)
    return {name: np.asarray(value, float) for name, value in values.items()}


def _network(
    problem: NetworkProblem,
    rng: np.random.Generator,
    reticulations: int,
    root: float,
    splits: Splits,
) -> Network:
    given_root = max(problem.start_heights or [0.0])
    if 1 / _SAME_UNIT < given_root / root < _SAME_UNIT:
        root = given_root
    root = inside(root * rng.lognormal(0, 0.1), problem.config.prior.root_height)
    if problem.start is None:
        return rough_network(
            rng,
            problem.data.species,
            splits(rng),
            root_height=root,
            reticulations=reticulations,
            outgroup=problem.outgroup,
            hybrids=problem.hybrids,
        )
    network = timed_network(rng, problem.start, problem.start_heights, root)
    heights = np.array(network.heights())
    spans = heights[[(edge.child, edge.parent) for edge in network.edges]]
    lineages = ((spans[:, :1] <= heights) & (heights < spans[:, 1:])).sum(axis=0)
    if (lineages == 1).any():
        raise InputError("network.start: an edge below the root lies on every path; root it there")
    return network


def start_networks(
    problem: NetworkProblem, count: int, root: float, splits: Splits
) -> Iterator[tuple[np.random.Generator, NetworkArrays]]:
    """Each with its own generator. The first has as few reticulations as the priors allow."""
    config, allowed = problem.config, np.flatnonzero(np.isfinite(log_prior_reticulations(problem)))
    if problem.start and len(problem.start.reticulations) not in allowed:
        raise InputError("prior.reticulations gives network.start a probability of zero")
    for turn, seed in enumerate(np.random.SeedSequence(config.seed).spawn(count)):
        rng, reticulations = np.random.default_rng(seed), int(allowed[turn % min(3, len(allowed))])
        network = _network(problem, rng, reticulations, root, splits)
        arrays = pack_network(network, problem.max_reticulations)
        gamma = np.array([inside(value, config.prior.gamma) for value in arrays.gamma.tolist()])
        yield rng, arrays._replace(gamma=gamma)  # type: ignore[arg-type]


def start_positions(problem: SequenceProblem, count: int) -> list[Position]:
    config, divergence, positions = problem.config, problem.divergence, []

    def on_reweighted_loci(rng: np.random.Generator) -> np.ndarray:
        return divergence.split_heights(rng.exponential(size=len(divergence.between)))

    for rng, network in start_networks(problem, count, divergence.root_height, on_reweighted_loci):
        fixed = config.model.theta if isinstance(config.model.theta, float) else None
        theta = inside(divergence.theta * rng.lognormal(0, 0.3), fixed or config.prior.theta)
        lineages, flags = fitting_gene_trees(rng, network, theta, divergence)
        positions.append(
            Position(
                network,
                np.full(network.size, theta),  # type: ignore[arg-type]
                lineages,
                flags,
                np.ones(len(problem.ploidy)),  # type: ignore[arg-type]
                start_parameters(problem, theta, float(network.height.max())),  # type: ignore[arg-type]
            )
        )
    return positions
