"""A network in the form that SNaQ writes, for its `readnewicklevel1` and for PhyloNetworks."""

import re

from msnc.network import Network
from msnc.network.major_tree import major_tree

_LONGEST = 10.0
# PhyloNetworks knows no quotes, and drops spaces.
_NOT_IN_NAMES = re.compile(r"[\s()\[\]:;,#']")


def for_snaq(network: Network) -> str:
    """With three branches at the top, each hybrid below its major parent, and lengths up to 10.

    >>> for_snaq(Network.from_newick("(('A a',B):1,(C,D):2);"))
    '(A_a,B,(C,D):3.0);'
    """
    kept, names = major_tree(network).kept, _plain(network.species)
    tags = {node: f"#H{number}" for number, node in enumerate(network.reticulations, 1)}
    texts, lengths = dict(enumerate(names)), [edge.length for edge in network.edges]
    below: dict[int, list[int]] = {}
    for index, edge in enumerate(network.edges):
        below.setdefault(edge.parent, []).append(index)

    def is_fork(index: int) -> bool:
        return len(below.get(network.edges[index].child, ())) == 2

    # The root is no node of the unrooted network, so its two edges are one.
    gone, other = sorted(below[network.root], key=lambda index: not is_fork(index))
    first, second = lengths[gone], lengths[other]
    lengths[other] = None if second is None else second + (first or 0.0)
    top = network.edges[gone].child
    below[top].append(other)

    def branch(index: int) -> str:
        edge, length = network.edges[index], lengths[index]
        fields = "" if length is None else repr(min(length, _LONGEST))
        fields += "" if edge.gamma is None else f"::{edge.gamma!r}"
        subtree = texts[edge.child] if kept.get(edge.child, index) == index else ""
        return subtree + tags.get(edge.child, "") + (fields and f":{fields}")

    for node in network.canonical_order[len(names) : -1]:
        if node != top:
            texts[node] = f"({','.join(map(branch, below[node]))})"
    return f"({','.join(map(branch, below[top]))});"


def _plain(species: tuple[str, ...]) -> list[str]:
    """With underscores for what a name cannot hold, and more of them where two would be alike."""
    names, taken = [], set(species)
    for name in species:
        if (plain := _NOT_IN_NAMES.sub("_", name)) != name:
            while plain in taken:
                plain += "_"
            taken.add(plain)
        names.append(plain)
    return names
