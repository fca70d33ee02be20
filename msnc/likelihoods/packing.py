"""The one place where networks and gene trees become the kernels' arrays, and the reverse."""

from collections.abc import Mapping, Sequence

import numpy as np

from msnc._util.errors import InputError, listing, suggestion
from msnc.data.gene_trees import GeneTree
from msnc.network import Edge, Network
from msnc_kernels import GeneTreeArrays, NetworkArrays
from msnc_kernels.state.network import ROOT, UNUSED


def _capacity(network: Network, capacity: int | None) -> int:
    return max(1, len(network.reticulations), capacity or 0)


def node_slots(network: Network, capacity: int | None = None) -> list[int]:
    """The slot that each node gets in `pack_network`.

    Parameters
    ----------
    network
        Any network; only its topology counts.
    capacity
        The reticulations to make room for; at least one, and at least those of the network.

    Examples
    --------
    >>> network = Network.from_newick("((A:2,(B:1)#H1:1::0.7):1,(#H1:1,C:2):1);")
    >>> node_slots(network)
    [0, 1, 2, 3, 4, 6, 5]
    """
    tips = len(network.species)
    first_reticulation = 2 * tips - 1 + _capacity(network, capacity)
    hybrids = {node: first_reticulation + i for i, node in enumerate(network.reticulations)}
    others = (node for node in range(network.node_count) if node not in hybrids)
    slots = {node: slot for slot, node in enumerate(others)} | hybrids
    return [slots[node] for node in range(network.node_count)]


def edge_slots(network: Network, capacity: int | None = None) -> list[int]:
    """The slot that each of `network.edges` gets in `pack_network`.

    Parameters
    ----------
    network
        Any network; only its topology counts.
    capacity
        The reticulations to make room for; at least one, and at least those of the network.

    Examples
    --------
    >>> network = Network.from_newick("((A:2,(B:1)#H1:1::0.7):1,(#H1:1,C:2):1);")
    >>> edge_slots(network)
    [4, 5, 0, 6, 1, 2, 7]
    """
    slots, room = node_slots(network, capacity), _capacity(network, capacity)
    return [
        slots[edge.child] + room * network.parent_edges(edge.child).index(edge)
        for edge in network.edges
    ]


def pack_network(network: Network, capacity: int | None = None) -> NetworkArrays:
    """A network as the kernels' arrays, whose tip i is ``network.species[i]``.

    Parameters
    ----------
    network
        Ultrametric, with all its lengths and gammas.
    capacity
        The reticulations to make room for; at least one, and at least those of the network.

    Examples
    --------
    >>> network = Network.from_newick("((A:2,(B:1)#H1:1::0.7):1,(#H1:1,C:2):1);")
    >>> arrays = pack_network(network)
    >>> arrays.height.tolist(), arrays.gamma.tolist()
    ([0.0, 0.0, 0.0, 3.0, 2.0, 2.0, 1.0, 1.0], [0.7])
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
    """The reverse of `pack_network`. Nodes and edges keep the order of their slots.

    Parameters
    ----------
    arrays
        One network, not a batch.
    species
        The name of each tip.

    Examples
    --------
    >>> tree = Network.from_newick("((A:1,B:1):2,C:3);")
    >>> unpack_network(pack_network(tree), tree.species).to_newick()
    '((A:1.0,B:1.0):2.0,C:3.0);'
    """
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


def _tip_count(tip_names_per_locus: Sequence[Sequence[str]]) -> int:
    if len(tip_names_per_locus) == 0:
        raise InputError("at least one locus is needed")
    return max(2, *map(len, tip_names_per_locus))


def match_tips(
    trees: Sequence[GeneTree | str], names: Sequence[Sequence[str]], sources: Sequence[str]
) -> list[tuple[GeneTree, list[int]]]:
    """Each locus's tree, and where its tips stand among the locus's `names`, which must agree."""
    if isinstance(trees, str):
        raise InputError("give a list of gene trees, one per locus; parse_gene_trees splits a text")
    if len(trees) != len(names):
        raise InputError(f"there are {len(trees)} gene trees for {len(names)} loci")
    return list(map(_matched, trees, names, sources))


def _matched(tree: GeneTree | str, names: Sequence[str], source: str) -> tuple[GeneTree, list[int]]:
    tree = GeneTree.from_newick(tree, source=source) if isinstance(tree, str) else tree
    row = {name: index for index, name in enumerate(names)}
    if len(row) < len(names):
        raise InputError(f"{source}: the names of its locus repeat: {listing(names)}")
    if extra := [name for name in tree.tips if name not in row]:
        raise InputError(f"{source}: its locus lacks {listing(extra)}{suggestion(extra[0], names)}")
    if lacking := sorted(row.keys() - tree.tips):
        raise InputError(f"{source}: the tree has no tip for {listing(lacking)}")
    return tree, [row[name] for name in tree.tips]


def pack_gene_trees(
    trees: Sequence[GeneTree | str], tip_names_per_locus: Sequence[Sequence[str]]
) -> GeneTreeArrays:
    """Gene trees with times as the kernels' arrays.

    Parameters
    ----------
    trees
        One gene tree or Newick string per locus.
    tip_names_per_locus
        Tip i of a locus is the i-th of its names: for `log_likelihood`, give them in the order of
        the alignment's rows. A locus with fewer names than the others lacks the last tips.

    Examples
    --------
    >>> names = [("a", "b", "c"), ("a", "c")]
    >>> packed = pack_gene_trees(["((a:1,b:1):2,c:3);", "(c:2,a:2);"], names)
    >>> packed.height.T.tolist()
    [[1.0, 3.0], [0.0, 2.0]]
    """
    size, loci = _tip_count(tip_names_per_locus), len(tip_names_per_locus)
    sources = [f"gene tree {locus + 1}" for locus in range(loci)]
    children, height = np.zeros((size - 1, 2, loci), np.int32), np.zeros((size - 1, loci))
    for locus, (tree, nodes) in enumerate(match_tips(trees, tip_names_per_locus, sources)):
        absent = size - len(tree.tips)
        # Absent tips join the first tip at height zero, where they change neither kernel's value.
        for row in range(absent):
            children[row, :, locus] = nodes[0], len(tree.tips) + row
            nodes[0] = size + row
        nodes += range(size + absent, 2 * size - 1)
        children[absent:, :, locus] = np.reshape(
            [nodes[child] for pair in tree.children for child in pair], (-1, 2)
        )
        height[absent:, locus] = tree.heights
    return GeneTreeArrays(children, height)  # type: ignore[arg-type]


def pack_species(
    network: Network,
    tip_names_per_locus: Sequence[Sequence[str]],
    species_of: Mapping[str, str] | None = None,
) -> np.ndarray:
    """The `species` [tips, loci] that `log_density` needs; -1 where a locus has fewer tips.

    Parameters
    ----------
    network
        Its leaves number the species.
    tip_names_per_locus
        As for `pack_gene_trees`.
    species_of
        The species of each individual. Without it, tips bear the names of their species.

    Examples
    --------
    >>> pack_species(Network.from_newick("((A,B),C);"), [("A", "B", "C"), ("C", "A")]).T.tolist()
    [[0, 1, 2], [2, 0, -1]]
    """
    leaf = {name: index for index, name in enumerate(network.species)}
    species = np.full((_tip_count(tip_names_per_locus), len(tip_names_per_locus)), -1, np.int32)
    for locus, names in enumerate(tip_names_per_locus):
        for row, name in enumerate(names):
            if species_of is not None and name not in species_of:
                raise InputError(
                    f"locus {locus + 1}: the species map lacks {name!r}"
                    + suggestion(name, species_of)
                )
            origin = name if species_of is None else species_of[name]
            if origin not in leaf:
                raise InputError(
                    f"locus {locus + 1}: the network has no species {origin!r}"
                    f"{suggestion(origin, leaf)}; its species are {listing(leaf)}"
                )
            species[row, locus] = leaf[origin]
    return species
