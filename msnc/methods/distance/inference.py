"""The whole method, on data in memory."""

from dataclasses import dataclass, replace
from itertools import compress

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
from msnc.network.outgroups import as_names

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
    outgroup: str | tuple[str, ...] | None
    sigma: float
    steps: int
    max_ties: int


def infer(
    data: Coalescences | DistanceMatrix,
    config: DistanceConfig,
    executor: Executor,
    *,
    cap: int,
    outgroup: str | tuple[str, ...] | None = None,
    seed: int = 0,
) -> Inference:
    matrix = data if isinstance(data, DistanceMatrix) else data.minima()
    wait = data.mean_wait() if isinstance(data, Coalescences) else 0.0
    _check_connected(matrix, as_names(outgroup))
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


def _check_connected(matrix: DistanceMatrix, outgroups: tuple[str, ...]) -> None:
    far = _outgroup_side(matrix.species, matrix.times, outgroups)
    inside = np.flatnonzero(~far)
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
    is_out = _outgroup_side(species, times, as_names(settings.outgroup))

    def solved(side: np.ndarray) -> Solution:
        names = tuple(compress(species, side))
        return infer_networks(DistanceMatrix(names, times[np.ix_(side, side)]), *options)

    solution = solved(~is_out)
    outside = solved(is_out).networks[0] if is_out.sum() > 1 else species[is_out.argmax()]
    time = float(np.nan_to_num(times[np.ix_(is_out, ~is_out)].min(), posinf=0))
    return solution._replace(
        networks=[_joined(network, outside, species, time) for network in solution.networks]
    )


def _outgroup_side(
    species: tuple[str, ...], times: np.ndarray, outgroups: tuple[str, ...]
) -> np.ndarray:
    """[species] The outgroup furthest from the ingroup, and those nearer to it than to that."""
    is_out = np.isin(species, outgroups)
    if is_out.sum() < 2:
        return is_out
    gap = times[:, ~is_out].min(axis=1)
    furthest = np.where(is_out, gap, -np.inf).argmax()
    return is_out & ((times[furthest] < gap) | (np.arange(len(species)) == furthest))


def _joined(
    ingroup: Network, outside: Network | str, species: tuple[str, ...], time: float
) -> Network:
    edges: list[Edge] = []
    tops, free = [], len(species)
    for side in (ingroup, outside):
        if isinstance(side, str):
            tops.append((species.index(side), 0.0))
            continue
        heights, inner = side.heights(), side.node_count - len(side.species)
        assert heights is not None
        number = [*map(species.index, side.species), *range(free, free + inner)]
        edges += [replace(x, parent=number[x.parent], child=number[x.child]) for x in side.edges]
        tops.append((number[side.root], heights[side.root]))
        free += inner
    time = max(time, *(height for _, height in tops))
    return Network(species, (*edges, *(Edge(free, top, time - height) for top, height in tops)))
