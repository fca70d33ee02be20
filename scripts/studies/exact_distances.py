"""What the distance method makes of a network's exact distances."""

import numpy as np

from msnc.methods.distance.clustering import infer_networks, misfit
from msnc.methods.distance.matrix import DistanceMatrix, implied_times
from msnc.network import Network

OUTCOMES = ("Recovered", "A node leaves no trace", "Same distances as another", "Missed")
_TINY = 1e-9


def outcome(truth: Network) -> str:
    """The middle two are proofs that no method could reconstruct `truth` from its distances."""
    matrix = DistanceMatrix(truth.species, implied_times(truth))
    found = infer_networks(matrix, _TINY, 1, 16).networks
    if any(truth.is_isomorphic(network) for network in found):
        return OUTCOMES[0]
    heights = truth.heights() or ()
    splits = [heights[n] for n in range(truth.node_count) if len(truth.child_edges(n)) == 2]
    if any(np.abs(matrix.times - height).min() > _TINY for height in splits):
        return OUTCOMES[1]
    is_as_simple = len(found[0].reticulations) <= len(truth.reticulations)
    return OUTCOMES[2 if is_as_simple and misfit(found[0], matrix) < _TINY else 3]
