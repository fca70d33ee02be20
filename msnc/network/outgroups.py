"""What outgroups say about a network.

One side of the root holds outgroups alone, and exchanges no genes with the other. If that side has
one species, it is a child of the root. Several outgroups need not be a clade.
"""

from collections.abc import Collection, Sequence

from msnc.network.edge_list import EdgeList
from msnc.network.network import Network


def as_names(outgroup: str | Sequence[str] | None) -> tuple[str, ...]:
    return () if outgroup is None else (outgroup,) if isinstance(outgroup, str) else tuple(outgroup)


def outgroup_side(draft: EdgeList, outgroups: Collection[int]) -> int | None:
    """The child of the root that is that side, if there is one."""
    sides, allowed = draft.children(draft.order[-1]), sum(1 << leaf for leaf in outgroups)
    if tips := [side for side in sides if side in outgroups]:
        return tips[0]
    if len(outgroups) < 2 or len(sides) < 2 or draft.clusters[sides[0]] & draft.clusters[sides[1]]:
        return None
    clusters = {side: draft.clusters[side] for side in sides}
    return next((x for x, c in clusters.items() if c.bit_count() > 1 and not c & ~allowed), None)


def root_fault(network: Network, outgroups: Sequence[str]) -> str | None:
    """Why the network's root does not suit these outgroups, if it does not."""
    leaves = [network.species.index(name) for name in outgroups]
    draft = EdgeList.from_network(network, network.species)
    if not outgroups or outgroup_side(draft, leaves) is not None:
        return None
    if len(outgroups) == 1:
        return f"the outgroup {outgroups[0]} is not a child of the root"
    return (
        f"neither side of the root holds outgroups alone ({', '.join(outgroups)}), "
        "without gene flow to or from the other side"
    )
