"""The species network as padded arrays, so that one compiled program serves every topology.

Arrays are indexed by edge, and an edge is named after the node at its lower end. With n species
and room for K reticulations the 2n - 1 + 3K slots are, in order: n tips, n - 1 + K tree nodes,
the first edges of the K reticulations, and their second edges. A reticulation node goes by the
slot of its first edge. The edge above the root is an edge like any other, and never ends.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

__all__ = ["FOREVER", "ROOT", "UNUSED", "Layout", "NetworkArrays", "is_valid", "layout"]

ROOT = -1
UNUSED = -2
# Finite, so that a span of this length times zero lineages is zero.
FOREVER = 1e30
# Any closer to 0 and 1 - gamma rounds to 1, where a U-shaped prior is infinite.
_LEAST_GAMMA = 1e-15


class NetworkArrays(NamedTuple):
    """A timed network. `msnc.packing.pack_network` makes one from a `Network`.

    Attributes
    ----------
    parent
        [edges] The node at each edge's upper end, `ROOT`, or `UNUSED` for padding.
    height
        [edges] The height of each edge's lower end.
    gamma
        [K] The chance that a lineage at each reticulation takes its first edge. K is at least 1.

    Examples
    --------
    Two species that split at 0.1, with room for one reticulation:

    >>> parent = np.array([2, 2, ROOT, UNUSED, UNUSED, UNUSED])
    >>> network = NetworkArrays(parent, np.array([0, 0, 0.1, 0, 0, 0]), gamma=np.array([0.5]))
    >>> network.species_count, network.capacity, float(network.root_height)
    (2, 1, 0.1)
    """

    parent: Array
    height: Array
    gamma: Array

    @property
    def capacity(self) -> int:
        return self.gamma.shape[-1]

    @property
    def size(self) -> int:
        return self.parent.shape[-1]

    @property
    def species_count(self) -> int:
        return (self.size + 1 - 3 * self.capacity) // 2

    @property
    def first_reticulation(self) -> int:
        return self.size - 2 * self.capacity

    @property
    def slots(self) -> np.ndarray:
        return np.arange(self.size, dtype=np.int32)

    @property
    def node(self) -> np.ndarray:
        """The node at each edge's lower end."""
        second = self.slots >= self.size - self.capacity
        return np.where(second, self.slots - self.capacity, self.slots)

    @property
    def is_tree_slot(self) -> np.ndarray:
        return (self.slots >= self.species_count) & (self.slots < self.first_reticulation)

    @property
    def active(self) -> Array:
        return self.parent != UNUSED

    @property
    def is_inner_node(self) -> Array:
        return self.active & (self.slots >= self.species_count) & (self.node == self.slots)

    @property
    def has_reticulation(self) -> Array:
        """[K] Which reticulations are in use."""
        return self.active[..., self.first_reticulation : self.size - self.capacity]

    @property
    def reticulation_count(self) -> Array:
        return self.has_reticulation.sum(axis=-1, dtype=jnp.int32)

    @property
    def reticulation_height(self) -> Array:
        return self.height[..., self.first_reticulation : self.size - self.capacity]

    @property
    def root_height(self) -> Array:
        return jnp.where(self.parent == ROOT, self.height, 0.0).sum(axis=-1)

    @property
    def top(self) -> Array:
        """The height of each edge's upper end."""
        return jnp.where(self.parent >= 0, self.height[jnp.maximum(self.parent, 0)], FOREVER)

    @property
    def inheritance(self) -> Array:
        """The chance that a lineage at each edge's lower end takes that edge."""
        return jnp.concatenate([jnp.ones(self.first_reticulation), self.gamma, 1 - self.gamma])


class Layout(NamedTuple):
    """What a pass over the network needs, computed once for many passes.

    Attributes
    ----------
    order
        [edges] Edges from young to old; the first `edge_count` are in use, tips first.
    children
        [2, edges] The edges just below each inner edge, the same one twice below a reticulation.
    """

    order: Array
    edge_count: Array
    bottom: Array
    top: Array
    children: Array

    def only(self, wanted: Array) -> "Layout":
        """For a pass over the `wanted` [edges] alone, which must be in use."""
        turns = np.arange(len(self.order), dtype=np.int32)
        is_kept = wanted[self.order]
        place = (is_kept & (turns < turns[:, None])).sum(axis=1, dtype=jnp.int32)
        order = jnp.where(is_kept & (place == turns[:, None]), self.order, 0).max(axis=1)
        return self._replace(order=order, edge_count=is_kept.sum(dtype=jnp.int32))

    def at(self, network: NetworkArrays) -> "Layout":
        """With the heights of a network of the same topology."""
        return self._replace(bottom=network.height, top=network.top)


def layout(network: NetworkArrays, tie_break: Array | None = None) -> Layout:
    """Order the edges. Edges of length zero need a `tie_break` that grows towards the root."""
    slots = network.slots
    key = jnp.where(network.active, network.height, FOREVER)
    tie = slots if tie_break is None else tie_break * network.size + slots
    earlier = (key < key[:, None]) | ((key == key[:, None]) & (tie < tie[:, None]))
    rank = earlier.sum(axis=1, dtype=jnp.int32)
    below = network.parent == network.node[:, None]
    return Layout(
        order=jnp.where(rank == slots[:, None], slots, 0).sum(axis=1, dtype=jnp.int32),
        edge_count=network.active.sum(dtype=jnp.int32),
        bottom=network.height,
        top=network.top,
        children=jnp.stack(
            [
                jnp.where(below, slots, network.size - 1).min(axis=1),
                jnp.where(below, slots, 0).max(axis=1),
            ]
        ),
    )


def is_valid(network: NetworkArrays) -> Array:
    """Whether an edit left a network.

    Parents are above children, no edges are parallel, and the root is a tree node with at least
    two lineages at every time below it.
    """
    first, second = network.parent[network.first_reticulation :].reshape(2, -1)
    misplaced = network.active & ~(network.top > network.height)
    bad_root = (network.parent == ROOT) & ~network.is_tree_slot
    proper = (first != second) & (jnp.minimum(network.gamma, 1 - network.gamma) > _LEAST_GAMMA)
    height = network.height[:, None]
    beside = (network.active & (network.height <= height) & (height < network.top)).sum(axis=1)
    alone = (network.parent >= 0) & (beside < 2)
    return ~(misplaced | bad_root | alone).any() & (proper | ~network.has_reticulation).all()


def is_rooted_on(network: NetworkArrays, outgroups: tuple[int, ...]) -> Array:
    """Whether one side of the root holds only `outgroups`, and shares no node with the other.

    A side of one species must be its tip.
    """
    is_below_root = (network.parent >= 0) & (network.parent[network.parent] == ROOT)
    has_tip = is_below_root[np.array(outgroups)].any()
    if len(outgroups) == 1:
        return has_tip
    same_node = network.node == network.node[:, None]

    def descend(state: tuple[Array, Array]) -> tuple[Array, Array]:
        at_node = (state[1][:, None] & same_node).any(axis=2)
        return state[1], state[1] | ((network.parent >= 0) & at_node[:, network.parent])

    sides = is_below_root & (jnp.cumsum(is_below_root) == np.array([[1], [2]]))
    below, _ = lax.while_loop(
        lambda state: (state[0] != state[1]).any(), descend, (jnp.zeros_like(sides), sides)
    )
    tips = below[:, : network.species_count]
    is_ingroup = ~np.isin(np.arange(network.species_count), outgroups)
    is_outside = ~(tips & is_ingroup).any(axis=1) & (tips.sum(axis=1) > 1)
    return has_tip | (is_outside.any() & ~tips.all(axis=0).any())
