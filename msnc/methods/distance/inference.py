"""The whole method, on data in memory."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from msnc._util.errors import InputError, listing
from msnc.config.large import DistanceConfig
from msnc.executor import Executor, saved_as
from msnc.methods.distance.clustering import Solution, infer_networks
from msnc.methods.distance.coalescences import Coalescences
from msnc.methods.distance.matrix import DistanceMatrix
from msnc.methods.distance.support import Support, within_cap, without_weak_reticulations
from msnc.network import Edge, Network

# The paper's sigma is a tenth of a coalescent unit, in networks 8 units high.
_SIGMA_PER_UNIT = 0.1
_SIGMA_PER_HEIGHT = 0.1 / 8
_TIES_IN_REPLICATES = 4


@dataclass(frozen=True)
class Inference:
    """`solution` is Algorithm 1's, `supported` Algorithm 2's, and `network` is within the cap.

    `wait` is `Coalescences.mean_wait`, or 0 if the data are a matrix.
    """

    matrix: DistanceMatrix
    wait: float
    sigma: float
    solution: Solution
    support: Support | None
    supported: Network
    network: Network


@dataclass(frozen=True)
class _Settings:
    """The keys of saved tasks spell this name, and the values in this order."""

    species: tuple[str, ...]
    outgroup: str | None
    sigma: float
    steps: int
    max_ties: int


def infer(
    data: Coalescences | DistanceMatrix,
    config: DistanceConfig,
    executor: Executor,
    *,
    cap: int,
    outgroup: str | None = None,
    seed: int = 0,
) -> Inference:
    matrix = data if isinstance(data, DistanceMatrix) else data.minima()
    wait = data.mean_wait() if isinstance(data, Coalescences) else 0.0
    _check_connected(matrix, outgroup)
    sigma = config.sigma or _default_sigma(matrix, wait)
    settings = _Settings(matrix.species, outgroup, sigma, config.steps, config.max_ties)
    solution = _solve(settings, matrix.times)
    support, supported = None, solution.networks[0]
    if isinstance(data, Coalescences) and len(data.weights) > 1 and config.bootstrap:
        rng = np.random.default_rng(seed)
        samples = [data.resampled(rng).times for _ in range(config.bootstrap)]
        hasty = replace(settings, max_ties=min(settings.max_ties, _TIES_IN_REPLICATES))
        replicates = executor.map(_replicate, samples, shared=hasty, stage="Bootstrap")
        support = Support([Network.from_newick(text) for text in replicates])
        supported = without_weak_reticulations(supported, support, config.threshold)
    network = within_cap(supported, matrix, cap)
    return Inference(matrix, wait, sigma, solution, support, supported, network)


def _default_sigma(matrix: DistanceMatrix, wait: float) -> float:
    """In the unit of the data, whichever that is."""
    if not matrix.oldest:
        raise InputError(
            "every pair of species has time 0 in some locus, so the distance method has nothing "
            "to go by; use method: mpl, or longer loci"
        )
    sigma = _SIGMA_PER_UNIT * wait if wait else _SIGMA_PER_HEIGHT * matrix.oldest
    return float(f"{sigma:.2g}")


def _check_connected(matrix: DistanceMatrix, outgroup: str | None) -> None:
    inside = np.flatnonzero([name != outgroup for name in matrix.species])
    count, groups = connected_components(np.isfinite(matrix.times[inside[:, None], inside]))
    if count > 1:
        apart = [matrix.species[leaf] for leaf in inside[groups == np.bincount(groups).argmin()]]
        raise InputError(f"no time is known between {listing(apart)} and the other species")


@saved_as("distance bootstrap", revision=1)
def _replicate(settings: _Settings, times: np.ndarray) -> str:
    return _solve(settings, times).networks[0].topology


def _solve(settings: _Settings, times: np.ndarray) -> Solution:
    species, options = settings.species, (settings.sigma, settings.steps, settings.max_ties)
    if settings.outgroup is None or len(species) == 2:
        return infer_networks(DistanceMatrix(species, times), *options)
    leaf = species.index(settings.outgroup)
    others = np.delete(times, leaf, axis=1)
    ingroup = DistanceMatrix(species[:leaf] + species[leaf + 1 :], np.delete(others, leaf, axis=0))
    solution = infer_networks(ingroup, *options)
    time = float(np.nan_to_num(others[leaf].min(), posinf=0))
    networks = [_with_outgroup(network, species, leaf, time) for network in solution.networks]
    return solution._replace(networks=networks)


def _with_outgroup(ingroup: Network, species: tuple[str, ...], leaf: int, time: float) -> Network:
    heights = ingroup.heights()
    assert heights is not None
    root, time = ingroup.node_count + 1, max(time, heights[ingroup.root])
    edges = [
        replace(edge, parent=edge.parent + 1, child=edge.child + (edge.child >= leaf))
        for edge in ingroup.edges
    ]
    edges += [Edge(root, ingroup.root + 1, time - heights[ingroup.root]), Edge(root, leaf, time)]
    return Network(species, tuple(edges))
