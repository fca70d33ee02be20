"""Algorithm 2, which removes the reticulations that bootstrap replicates do not support."""

from collections import Counter
from collections.abc import Iterator, Sequence

from msnc.methods.distance.clustering import misfit
from msnc.methods.distance.matrix import DistanceMatrix
from msnc.network import Network
from msnc.network.pruning import without_edges


class Support:
    """The percentage of the replicates that have a hardwired cluster."""

    def __init__(self, replicates: Sequence[Network]) -> None:
        self._count = len(replicates)
        self._found = Counter(
            cluster
            for network in replicates
            for cluster in set(map(network.cluster, range(network.node_count)))
        )

    def of(self, cluster: frozenset[str]) -> float:
        return 100 * self._found[cluster] / self._count


def without_weak_reticulations(network: Network, support: Support, threshold: float) -> Network:
    """Remove reticulation edges that leave a weak node, as long as weak edges become fewer."""

    def weak_nodes(network: Network) -> list[int]:
        """One for each weak edge, from the leaves up."""
        return [
            node
            for node in network.canonical_order
            for _ in network.parent_edges(node)
            if support.of(network.cluster(node)) < threshold
        ]

    while True:
        weak = weak_nodes(network)
        for smaller in _removals(network, list(dict.fromkeys(weak))):
            if len(weak_nodes(smaller)) < len(weak):
                network = smaller
                break
        else:
            return network


def within_cap(network: Network, matrix: DistanceMatrix, cap: int) -> Network:
    """Remove the reticulations that explain the least of the matrix, until `cap` are left."""
    while len(network.reticulations) > cap:
        choices = _removals(network, network.canonical_order)
        network = min(choices, key=lambda smaller: misfit(smaller, matrix))
    return network


def _removals(network: Network, tails: Sequence[int]) -> Iterator[Network]:
    for tail in tails:
        for edge in network.child_edges(tail):
            if edge.child in network.reticulations:
                yield without_edges(network, [edge])
