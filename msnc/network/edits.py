"""The four edit operations of Yu, Dong, Liu and Nakhleh (2014), and the reversal of a reticulation.

Edges are given by their index. Each operation returns None where it does not apply, or would make
a cycle or parallel edges. Lengths and gammas are carried over, as a start for fitting.

>>> from msnc.network import Network
>>> tree = EdgeList.from_network(Network.from_newick("((A,B),C);"), "ABC")
>>> above_b, above_c = tree.above[1][0], tree.above[2][0]
>>> add_reticulation(tree, above_c, above_b).to_network("ABC").topology
'((A,(B)#H1),(#H1,C));'
"""

from msnc.network.edge_list import ABOVE_ROOT, NOMINAL_LENGTH, Branch, EdgeList

# An edge keeps its index while an edit is under way, so one that is taken out leaves None.
_Edges = list[Branch | None]


def add_reticulation(
    draft: EdgeList, source: int, target: int, gamma: float = 0.2
) -> EdgeList | None:
    """Join a new tree node on `source` to a new reticulation on `target` (delta 1)."""
    if source == target:
        return None
    edges: _Edges = list(draft.edges)
    tail, head = len(draft.above), len(draft.above) + 1
    _subdivide(edges, source, tail)
    _subdivide(edges, target, head, 1 - gamma)
    edges.append(Branch(tail, head, NOMINAL_LENGTH / 2, gamma))
    return _finish(draft, edges)


def remove_reticulation(draft: EdgeList, edge: int) -> EdgeList | None:
    """Take out an edge from a tree node to a reticulation (delta 2)."""
    if not (_has_free_tail(draft, edge) and _enters_reticulation(draft, edge)):
        return None
    edges: _Edges = list(draft.edges)
    edges[edge] = None
    tail, head, _, _ = draft.edges[edge]
    _suppress(edges, tail)
    _suppress(edges, head)
    number = {node: node - (node > tail) - (node > head) for node in range(-1, len(draft.above))}
    return _finish(
        draft, [Branch(number[kept[0]], number[kept[1]], *kept[2:]) for kept in edges if kept]
    )


def move_head(draft: EdgeList, edge: int, target: int) -> EdgeList | None:
    """Let an edge into a reticulation end on `target` instead (delta 3)."""
    _, head, _, gamma = moved = draft.edges[edge]
    if not _enters_reticulation(draft, edge) or head in draft.edges[target][:2]:
        return None
    edges: _Edges = list(draft.edges)
    edges[edge] = None
    _suppress(edges, head)
    _subdivide(edges, target, head, 1 - gamma)
    edges[edge] = moved
    return _finish(draft, edges)


def move_tail(draft: EdgeList, edge: int, source: int) -> EdgeList | None:
    """Let an edge from a tree node start on `source` instead (delta 4)."""
    moved = draft.edges[edge]
    if not _has_free_tail(draft, edge) or moved.parent in draft.edges[source][:2]:
        return None
    edges: _Edges = list(draft.edges)
    edges[edge] = None
    _suppress(edges, moved.parent)
    _subdivide(edges, source, moved.parent)
    edges[edge] = moved
    return _finish(draft, edges)


def flip(draft: EdgeList, edge: int) -> EdgeList | None:
    """Reverse an edge from a tree node to a reticulation: a removal and an addition in one step."""
    if not (_has_free_tail(draft, edge) and _enters_reticulation(draft, edge)):
        return None
    tail, head, length, gamma = draft.edges[edge]
    shares = {head: 1.0, tail: 1 - gamma}
    edges: _Edges = [
        old._replace(inheritance=shares.get(old.child, old.inheritance)) for old in draft.edges
    ]
    edges[edge] = Branch(head, tail, length, gamma)
    return _finish(draft, edges)


def _has_free_tail(draft: EdgeList, edge: int) -> bool:
    parent = draft.edges[edge].parent
    return parent != ABOVE_ROOT and len(draft.below[parent]) == 2


def _enters_reticulation(draft: EdgeList, edge: int) -> bool:
    return len(draft.above[draft.edges[edge].child]) == 2


def _subdivide(edges: _Edges, index: int, node: int, inheritance: float = 1.0) -> None:
    old = edges[index]
    assert old is not None
    half = (NOMINAL_LENGTH if old.parent == ABOVE_ROOT else old.length) / 2
    edges[index] = Branch(node, old.child, half, old.inheritance)
    edges.append(Branch(old.parent, node, half, inheritance))


def _suppress(edges: _Edges, node: int) -> None:
    """Join the one edge above a node to the one below it."""
    present = [(index, edge) for index, edge in enumerate(edges) if edge and node in edge[:2]]
    (below, lower), (above, upper) = sorted(present, key=lambda pair: pair[1].child == node)
    edges[below] = Branch(upper.parent, lower.child, upper.length + lower.length, lower.inheritance)
    edges[above] = None


def _finish(draft: EdgeList, edges: _Edges) -> EdgeList | None:
    inner = [edge for edge in edges if edge and edge.parent != ABOVE_ROOT]
    root = next(edge.child for edge in edges if edge and edge.parent == ABOVE_ROOT)
    edited = EdgeList(draft.leaves, [*inner, Branch(ABOVE_ROOT, root)])
    return edited if edited.is_network else None
