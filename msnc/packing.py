"""The one place where a `Network` becomes the kernels' arrays, and arrays a `Network`."""

import numpy as np

from msnc.errors import InputError
from msnc.network import Edge, Network
from msnc_kernels import NetworkArrays
from msnc_kernels.network import ROOT, UNUSED

__all__ = ["edge_slots", "node_slots", "pack_network", "unpack_network"]


def _capacity(network: Network, capacity: int | None) -> int:
    return max(1, len(network.reticulations), capacity or 0)


def node_slots(network: Network, capacity: int | None = None) -> list[int]:
    """The slot that each node gets in `pack_network`."""
    tips = len(network.species)
    first_reticulation = 2 * tips - 1 + _capacity(network, capacity)
    hybrids = {node: first_reticulation + i for i, node in enumerate(network.reticulations)}
    others = (node for node in range(network.node_count) if node not in hybrids)
    slots = {node: slot for slot, node in enumerate(others)} | hybrids
    return [slots[node] for node in range(network.node_count)]


def edge_slots(network: Network, capacity: int | None = None) -> list[int]:
    """The slot that each of `network.edges` gets in `pack_network`."""
    slots, room = node_slots(network, capacity), _capacity(network, capacity)
    return [
        slots[edge.child] + room * network.parent_edges(edge.child).index(edge)
        for edge in network.edges
    ]


def pack_network(network: Network, capacity: int | None = None) -> NetworkArrays:
    """A network with lengths and gammas as arrays, with room for `capacity` reticulations.

    Tip i of the arrays is `network.species[i]`.
    """
    heights = network.heights()
    gammas = [network.parent_edges(node)[0].gamma for node in network.reticulations]
    if heights is None or None in gammas:
        raise InputError(f"the network {network.topology} needs all its lengths and gammas")
    room = _capacity(network, capacity)
    size = 2 * len(network.species) - 1 + 3 * room
    parent, height = np.full(size, UNUSED, np.int32), np.zeros(size)
    slots = node_slots(network, room)
    parent[slots[network.root]], height[slots[network.root]] = ROOT, heights[network.root]
    for edge, slot in zip(network.edges, edge_slots(network, room), strict=True):
        parent[slot], height[slot] = slots[edge.parent], heights[edge.child]
    gamma = np.array(gammas + [0.5] * (room - len(gammas)), float)
    return NetworkArrays(parent, height, gamma)  # type: ignore[arg-type]


def unpack_network(arrays: NetworkArrays, species: tuple[str, ...]) -> Network:
    """The reverse of `pack_network`. Nodes and edges keep the order of their slots."""
    parent, height = np.asarray(arrays.parent).tolist(), np.asarray(arrays.height).tolist()
    gamma, node = np.asarray(arrays.gamma), arrays.node.tolist()
    inheritance = [None] * arrays.first_reticulation + gamma.tolist() + (1 - gamma).tolist()
    in_use = (slot for slot, above in enumerate(parent) if above != UNUSED and node[slot] == slot)
    number = {slot: i for i, slot in enumerate(in_use)}
    edges = (
        Edge(number[above], number[node[slot]], height[above] - height[slot], inheritance[slot])
        for slot, above in enumerate(parent)
        if above >= 0
    )
    return Network(species, tuple(edges))
