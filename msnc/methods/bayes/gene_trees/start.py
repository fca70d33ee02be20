"""The model for gene trees, and where its chains start."""

import jax
import numpy as np

from msnc._util.log import logger
from msnc.likelihoods.surface import bucket
from msnc.methods.bayes.gene_trees.problem import THETA, GeneTreeProblem
from msnc.methods.bayes.model import network_model
from msnc.methods.bayes.start import inside, start_hyperparameters, start_networks
from msnc_kernels.samplers.gene_trees import Position
from msnc_kernels.target import network_priors
from msnc_kernels.target.model import Model

# Below this root height, in coalescent units, all gene trees are about equally likely.
_SHALLOW = 0.2


def build_model(problem: GeneTreeProblem) -> Model:
    # There are no lineages to embed; proposals take their scale from the number of loci.
    loci = bucket(round(sum(locus.weight for locus in problem.data.loci)))
    return network_model(problem, sampling=None, patterns=None, integrated_loci=loci)


def _root_height(problem: GeneTreeProblem) -> float:
    """A unit for each species, as far as the prior allows."""
    prior, grid = problem.config.prior.root_height, np.geomspace(1e-8, 1e6, 1000)
    assert prior is not None
    log_mass = np.asarray(jax.jit(network_priors.log_prob)(prior.build(), grid)) + np.log(grid)
    if not np.isfinite(log_mass.max()):  # narrower than the grid
        return inside(1.0, prior)
    below = np.cumsum(np.exp(log_mass - log_mass.max()))
    low, high = grid[np.searchsorted(below, np.array([0.05, 0.95]) * below[-1])]
    if high < _SHALLOW and not problem.config.mcmc.prior_only:
        logger.warning(
            "prior.root_height keeps the root below %.2g, but from gene trees heights are in "
            "coalescent units, not substitutions, and a root is usually several units high",
            high,
        )
    return float(np.clip(len(problem.data.species), low, high))


def start_positions(problem: GeneTreeProblem, triplets: np.ndarray, count: int) -> list[Position]:
    """From the counts of triplets: two species split later the more often they are the closest."""
    closer = triplets.sum(axis=2)
    farther = triplets.sum(axis=1) + triplets.sum(axis=1).T
    splits, positions = (farther + 1) / (closer + farther + 2) + 0.1, []
    theta = inside(THETA, problem.config.prior.theta)
    for _, network in start_networks(problem, count, _root_height(problem), lambda _: splits):
        parameters = start_hyperparameters(problem, theta, float(network.height.max()))
        positions.append(Position(network, np.full(network.size, theta), parameters))  # type: ignore[arg-type]
    return positions
