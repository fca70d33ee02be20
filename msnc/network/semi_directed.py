"""Networks without a root, in which only the edges into reticulations have a direction.

Any rooting of one stands for it. The root can lie on every edge that is not below a reticulation.
"""

from collections.abc import Collection, Iterable

from msnc.network.edge_list import ABOVE_ROOT, Branch, EdgeList


def root_places(draft: EdgeList) -> list[int]:
    """The edges that are below no reticulation."""
    places = list(draft.below[draft.order[-1]])
    for index in places:
        if len(draft.above[child := draft.edges[index].child]) == 1:
            places += draft.below[child]
    return places


def rooted_on(draft: EdgeList, edge: int) -> EdgeList | None:
    """With the root halfway along `edge`; None if that is impossible or leaves parallel edges.

    Nodes keep their numbers.

    >>> from msnc.network import Network
    >>> tree = EdgeList.from_network(Network.from_newick("((A,B),(C,D));"), "ABCD")
    >>> rooted_on(tree, tree.above[0][0]).to_network("ABCD").topology
    '(A,(B,(C,D)));'
    """
    root, edges, path = draft.order[-1], list(draft.edges), [edge]
    while (node := edges[path[-1]].parent) != root:
        if node == ABOVE_ROOT or len(draft.above[node]) == 2:
            return None
        path.append(draft.above[node][0])
    if len(path) == 1:
        return draft
    (other,) = set(draft.below[root]) - {last := path[-1]}
    for index in path[1:-1]:
        edges[index] = Branch(edges[index].child, edges[index].parent, edges[index].length)
    length = edges[other].length + edges[last].length
    edges[other] = edges[other]._replace(parent=edges[last].child, length=length)
    edges[last] = Branch(root, edges[edge].parent, edges[edge].length / 2)
    edges[edge] = edges[edge]._replace(parent=root, length=edges[edge].length / 2)
    rooted = EdgeList(draft.leaves, edges)
    return rooted if rooted.is_network else None


def rooted_on_first(draft: EdgeList, leaves: Iterable[int]) -> EdgeList | None:
    """Rooted on the first of `leaves` that allows it. All rootings of one network give the same."""
    return next(filter(None, (rooted_on(draft, draft.above[leaf][0]) for leaf in leaves)), None)


def rooted_beside(draft: EdgeList, outgroups: Collection[int]) -> EdgeList | None:
    """On the edge that parts most of `outgroups` from all else; None if they are all hybrids'."""
    allowed, options = sum(1 << leaf for leaf in outgroups), []
    for rooted in rootings(draft):
        first, second = (rooted.clusters[side] for side in rooted.children(rooted.order[-1]))
        if not first & second:
            options += [(x.bit_count(), rooted) for x in (first, second) if not x & ~allowed]
    return max(options, key=lambda option: option[0])[1] if options else None


def rootings(draft: EdgeList) -> list[EdgeList]:
    return list(filter(None, (rooted_on(draft, edge) for edge in root_places(draft))))


def unrooted_key(draft: EdgeList) -> int:
    """Like `EdgeList.key`, but the same for every rooting."""
    rooted = rooted_on_first(draft, range(draft.leaves))
    return rooted.key if rooted else min(other.key for other in rootings(draft))


def cycle_size(draft: EdgeList, reticulation: int) -> int:
    """The nodes of the shortest cycle through both its parents. The root does not count."""
    root = draft.order[-1]
    neighbours = [
        {end for index in (*above, *below) for end in draft.edges[index][:2]} - {node, ABOVE_ROOT}
        for node, (above, below) in enumerate(zip(draft.above, draft.below, strict=True))
    ]
    for side in neighbours[root]:
        neighbours[side] = (neighbours[side] | neighbours[root]) - {root, side}
    parents = neighbours[reticulation] - set(draft.children(reticulation))
    frontier, size = {min(parents)}, 2
    reached = frontier | {reticulation}
    while not parents <= reached:
        frontier = set().union(*(neighbours[node] for node in frontier)) - reached
        reached, size = reached | frontier, size + 1
    return size


def has_triangle(draft: EdgeList) -> bool:
    """Whether one parent of some reticulation is a child of the other."""
    parents = ([draft.edges[index].parent for index in pair] for pair in draft.hybrid_edges)
    return any(a in draft.children(b) or b in draft.children(a) for a, b in parents)


def level(draft: EdgeList) -> int:
    """The most reticulations whose cycles hang together by shared edges."""
    blobs: list[tuple[int, int]] = []
    for pair in draft.hybrid_edges:
        # Each first path takes the first parent everywhere, so two that have met stay together.
        first, second = (draft.paths[draft.edges[index].parent][0] | 1 << index for index in pair)
        edges, count = first ^ second, 1
        for other, others in [blob for blob in blobs if blob[0] & edges]:
            blobs.remove((other, others))
            edges, count = edges | other, count + others
        blobs.append((edges, count))
    return max((count for _, count in blobs), default=0)
