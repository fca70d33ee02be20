"""Names for the nodes of a network that a reader can place without a drawing."""

from collections import Counter

from msnc.network import Network


def node_names(network: Network) -> list[str]:
    """The user's labels where given, else the species below: ``A+B``, ``hybrid(A)`` or ``root``.

    Nodes that would share a name are told apart by primes, more for older nodes.
    """
    names, seen = [""] * network.node_count, Counter[str]()
    for node in network.canonical_order:
        name = "+".join(sorted(network.cluster(node)))
        if node >= len(network.species) and network.labels and (label := network.labels[node]):
            name = label
        elif node in network.reticulations:
            name = f"hybrid({name})"
        elif node == network.root:
            name = "root"
        names[node] = name + "'" * seen[name]
        seen[name] += 1
    return names


def edge_names(network: Network) -> list[str]:
    """One for each edge, then the root's: the node below, with ``<parent`` at a reticulation."""
    names = node_names(network)
    return [
        names[edge.child]
        + (f"<{names[edge.parent]}" if edge.child in network.reticulations else "")
        for edge in network.edges
    ] + [names[network.root]]
