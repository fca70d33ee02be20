"""The exact likelihood of each topology that the chains meet, built when it is first needed."""

import threading
from collections import OrderedDict

import numpy as np

from msnc.likelihoods import TooCostly, TopologyLikelihood, limits
from msnc.likelihoods.packing import unpack_network
from msnc.likelihoods.surface import padded
from msnc.network.edge_list import EdgeList
from msnc_kernels import NetworkArrays
from msnc_kernels.samplers.gene_trees import Circuit
from msnc_kernels.state.network import ROOT

CACHE_BYTES = 400_000_000
_WIDTH, _FEWEST_BLOCKS = 64, 32


def _bytes(circuit: Circuit) -> int:
    return sum(np.asarray(array).nbytes for array in circuit.arrays)


class Circuits:
    """Keeps those used last. Threads may share it."""

    def __init__(self, likelihood: TopologyLikelihood) -> None:
        self._likelihood, self._room, self._lock = likelihood, CACHE_BYTES, threading.Lock()
        self._known: OrderedDict[bytes, Circuit] = OrderedDict()

    def of(self, network: NetworkArrays) -> Circuit:
        key = np.asarray(network.parent).tobytes()
        with self._lock:
            if key not in self._known:
                self._known[key] = self._build(network)
                self._room -= _bytes(self._known[key])
            self._known.move_to_end(key)
            while self._room < 0 and len(self._known) > 1:
                self._room += _bytes(self._known.popitem(last=False)[1])
            return self._known[key]

    def _build(self, arrays: NetworkArrays) -> Circuit:
        species, parent = self._likelihood.species, np.asarray(arrays.parent)
        network = unpack_network(arrays, species)
        try:
            surface = self._likelihood.surface(
                EdgeList.from_network(network, species), limits.SCORE_PRODUCTS
            )
        except TooCostly:
            # To reject it instead would change the posterior without a word.
            raise TooCostly(
                f"a chain proposed {network.topology}, whose exact likelihood takes more than "
                f"{limits.SCORE_PRODUCTS:.0e} products. {limits.ADVICE}, or lower "
                "model.max_reticulations. Either needs a fresh run; msnc summarize shows this "
                "one's draws so far"
            ) from None
        slots = np.append(np.flatnonzero(parent >= 0), np.flatnonzero(parent == ROOT))
        circuit = surface.arrays(width=_WIDTH, least=_FEWEST_BLOCKS)
        return Circuit(circuit, padded(slots, len(parent)))  # type: ignore[arg-type]
