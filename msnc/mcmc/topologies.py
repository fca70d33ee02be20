"""Which topology each draw has, and its values in that topology's own order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from msnc.likelihoods.packing import unpack_network
from msnc.mcmc.draws import Draw, take
from msnc.network import Network
from msnc_kernels import NetworkArrays
from msnc_kernels.state.network import ROOT, UNUSED


@dataclass(frozen=True)
class SlotOrder:
    """One assignment of slots, with its nodes and edges in the topology's canonical order.

    Attributes
    ----------
    network
        Numbered so that node i is the i-th of the canonical order.
    nodes, edges
        The slots of `network`'s nodes, and of its edges followed by the one above the root.
    """

    network: Network
    nodes: np.ndarray
    edges: np.ndarray


def slot_order(arrays: NetworkArrays, species: tuple[str, ...]) -> SlotOrder:
    network, parent = unpack_network(arrays, species), np.asarray(arrays.parent)
    number = np.argsort(network.canonical_order).tolist()
    edges = [replace(e, parent=number[e.parent], child=number[e.child]) for e in network.edges]
    order = sorted(range(len(edges)), key=lambda i: (edges[i].child, edges[i].parent))
    node_slots = np.flatnonzero((parent != UNUSED) & (arrays.node == arrays.slots))
    return SlotOrder(
        Network(species, tuple(edges[i] for i in order)),
        node_slots[list(network.canonical_order)],
        np.append(np.flatnonzero(parent >= 0)[order], np.flatnonzero(parent == ROOT)),
    )


@dataclass(frozen=True)
class Sample:
    """The draws of one topology: arrays [draws, ...] ordered as in `SlotOrder`."""

    network: Network
    height: np.ndarray
    inheritance: np.ndarray
    theta: np.ndarray
    rate: np.ndarray | None

    def with_values(self, height: np.ndarray, inheritance: np.ndarray) -> Network:
        edges = (
            replace(
                edge,
                length=float(height[edge.parent] - height[edge.child]),
                gamma=None if edge.gamma is None else float(gamma),
            )
            for edge, gamma in zip(self.network.edges, inheritance, strict=False)
        )
        return replace(self.network, edges=tuple(edges))

    def mean(self) -> Network:
        return self.with_values(self.height.mean(axis=0), self.inheritance.mean(axis=0))


class Topologies:
    """The topologies among draws [chains, draws, ...], numbered from the most probable."""

    def __init__(self, draws: Draw, species: tuple[str, ...]) -> None:
        self._draws = draws
        parent = np.ascontiguousarray(draws.network.parent)
        keys = parent.view(f"V{parent.shape[-1] * parent.itemsize}").ravel()
        _, first, assignment = np.unique(keys, return_index=True, return_inverse=True)
        self._assignment = assignment.reshape(parent.shape[:2])
        self._orders = [
            slot_order(take(draws.network, divmod(index, parent.shape[1])), species)
            for index in first.tolist()
        ]
        _, which = np.unique([s.network.topology for s in self._orders], return_inverse=True)
        counts = np.bincount(which[assignment])
        order = np.argsort(-counts, kind="stable")
        self._topology = np.argsort(order)[which]
        self.index: np.ndarray = self._topology[self._assignment]
        self.probabilities: np.ndarray = counts[order] / counts.sum()

    def credible_set(self, level: float = 0.95) -> range:
        return range(int(np.searchsorted(np.cumsum(self.probabilities), level - 1e-12)) + 1)

    @cached_property
    def best(self) -> Sample:
        return self.sample(0)

    def sample(self, topology: int) -> Sample:
        """Its draws, chain after chain."""
        where = np.nonzero(self.index == topology)
        arrays, theta = take(self._draws.network, where), self._draws.theta[where]
        used, which = np.unique(self._assignment[where], return_inverse=True)
        nodes = np.stack([self._orders[i].nodes for i in used])[which]
        edges = np.stack([self._orders[i].edges for i in used])[which]
        ones, logs = np.ones((len(theta), arrays.first_reticulation)), self._draws.log_rate
        inheritance = np.hstack([ones, arrays.gamma, 1 - arrays.gamma])
        return Sample(
            self._orders[used[0]].network,
            np.take_along_axis(np.asarray(arrays.height), nodes, axis=1),
            np.take_along_axis(inheritance, edges, axis=1),
            np.take_along_axis(theta, edges, axis=1),
            None if logs is None else np.exp(np.take_along_axis(logs[where], edges, axis=1)),
        )
