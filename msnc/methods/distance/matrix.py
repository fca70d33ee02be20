"""Times between pairs of species, from a file or from a network."""

from dataclasses import dataclass

import numpy as np

from msnc.config import DataConfig
from msnc.network import Network
from msnc.network.edge_list import EdgeList, bit_rows
from msnc.readers.distances import read_distances
from msnc.readers.species import GivenMap, check_species


@dataclass(frozen=True, eq=False)
class DistanceMatrix:
    """`times` [species, species] is symmetric, and infinite where it is not known."""

    species: tuple[str, ...]
    times: np.ndarray

    @property
    def oldest(self) -> float:
        return float(self.times[np.isfinite(self.times)].max())


def implied_times(network: Network) -> np.ndarray:
    """[species, species] The height of the lowest common ancestor of each pair."""
    heights, size = network.heights(), len(network.species)
    assert heights is not None
    below = bit_rows(EdgeList.from_network(network, network.species).clusters, size)
    times = np.zeros((size, size))
    for node in np.argsort(heights)[::-1]:
        leaves = np.flatnonzero(below[node])
        times[leaves[:, None], leaves] = heights[node]
    return times


def least_by_species(times: np.ndarray, owners: np.ndarray, size: int) -> np.ndarray:
    """From times between individuals, whose species are `owners`, to the least between species."""
    order = owners.argsort(kind="stable")
    present, starts = np.unique(owners[order], return_index=True)
    times = times[order[:, None], order]
    if len(present) < len(owners):
        times = np.minimum.reduceat(np.minimum.reduceat(times, starts, axis=0), starts, axis=1)
    least = np.full((size, size), np.inf)
    least[present[:, None], present] = times
    return least


def read_matrix(data: DataConfig) -> DistanceMatrix:
    """Individuals are merged into species."""
    path = data.distances
    assert path is not None
    places, given = read_distances(path)
    species_of = GivenMap(data).species_of(places.items(), {}, "row")
    check_species(species_of, data, str(path))
    species = sorted(set(species_of.values()))
    owners = np.array([species.index(name) for name in species_of.values()])
    kept = [row for row, name in enumerate(places) if name in species_of]
    times = least_by_species(given[np.ix_(kept, kept)], owners, len(species))
    np.fill_diagonal(times, 0)
    return DistanceMatrix(tuple(species), times)
