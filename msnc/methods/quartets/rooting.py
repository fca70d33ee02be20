"""Where the root of a semi-directed network is written."""

from collections.abc import Sequence

from msnc.network.edge_list import EdgeList
from msnc.network.major_tree import major_tree
from msnc.network.semi_directed import rooted_beside, rootings


def shown(draft: EdgeList, species: Sequence[str], outgroups: Sequence[str]) -> EdgeList:
    """Beside the outgroups. Without any, off the cycles and so that parents have short names."""
    if outgroups:
        return rooted_beside(draft, [species.index(name) for name in outgroups]) or draft

    def awkwardness(rooted: EdgeList) -> tuple[bool, int, int, str]:
        first, second = (rooted.clusters[side] for side in rooted.children(rooted.order[-1]))
        network = rooted.to_network(species)
        sisters = sum(len(x.sister) for e in major_tree(network).events() for x in e.parents)
        imbalance = abs(first.bit_count() - second.bit_count())
        return bool(first & second), sisters, imbalance, network.topology

    return min(rootings(draft), key=awkwardness)
