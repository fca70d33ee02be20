"""Rooting a network as written on its outgroup."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise
from unicodedata import normalize

from msnc._util.errors import listing, suggestion
from msnc._util.log import logger
from msnc.network.newick import Blame, NewickNode, is_number

_CLOCK_TOLERANCE = 1e-3


def rooted(
    top: NewickNode, outgroups: Sequence[str], blame: Blame, source: str, *, reroot: bool
) -> NewickNode:
    """Root what is unrooted halfway along the edge to the outgroups.

    With `reroot`, so is any tree, unless its lengths show that its root is meant.
    """
    if len(top.children) == 3 and not outgroups:
        raise blame(
            top,
            "the top node has three children, so the network is unrooted or semi-directed, as "
            "SNaQ writes it; name the outgroup to root it on (--outgroup, or data.outgroup)",
        )
    if not outgroups or len(top.children) not in (2, 3):
        return top
    nodes = list(top.preorder())
    leaves = {x.label: x for x in nodes if x.label and not x.children and x.tag is None}
    # A comma parts two names, unless it is part of one.
    names = [
        x.strip() for name in outgroups for x in ([name] if name in leaves else name.split(","))
    ]
    # Files are read with composed accents, and a Mac's keyboard may give them apart.
    names = [name if name in leaves else normalize("NFC", name) for name in names]
    tips = {leaves[name] for name in names if name in leaves}
    if len(top.children) == 2:
        sides = list(map(_leaves, top.children))
        is_tree = all(node.tag is None for node in nodes)
        may_move = is_tree and (_is_marked_unrooted(top) or (reroot and not _is_clock_like(top)))
        if tips in sides or not may_move:
            if (tips or reroot) and not any(side <= tips for side in sides):
                text = "%s: is not rooted on %s, and keeps the root that it has"
                logger.warning(text, source, listing(names))
            return top
    for name in names:
        if name not in leaves:
            raise blame(top, f"the outgroup {name!r} is no leaf{suggestion(name, leaves)}")
    if len(tips) == len(leaves):
        raise blame(top, "every species is an outgroup")
    top = _unrooted(top)
    path, count = _path_to_outgroups(top, tips, blame)
    if count < len(tips):
        logger.warning("%s: the outgroups are no clade; the root is beside most of them", source)
    return _hung_from(path)


def with_any_root(top: NewickNode) -> NewickNode:
    """A top with three children gets a root on the edge to one of them, a tip if there is one."""
    if len(top.children) != 3:
        return top
    child = min(top.children, key=lambda node: (node.tag is not None, bool(node.children)))
    return _hung_from([child, top])


def _leaves(top: NewickNode) -> set[NewickNode]:
    """With each ``#H1`` whose subtree is written elsewhere."""
    within = {node.tag for node in top.preorder() if node.children and node.tag}
    return {node for node in top.preorder() if not node.children and node.tag not in within}


def _length(node: NewickNode) -> float | None:
    return float(node.fields[0]) if node.fields and is_number(node.fields[0]) else None


def _is_marked_unrooted(top: NewickNode) -> bool:
    """ASTRAL puts any tip first, and the rest beside it on an edge without length or support."""
    if any(comment.strip().upper() == "&U" for comment in top.comments):
        return True
    tip, rest = sorted(top.children, key=lambda node: len(node.children))
    has_lengths = any(_length(node) for node in rest.preorder() if node.children)
    return not tip.children and not _length(rest) and has_lengths


def _is_clock_like(top: NewickNode) -> bool:
    depths = {top: 0.0}
    for node in top.preorder():
        for child in node.children:
            if (length := _length(child)) is None:
                return False
            depths[child] = depths[node] + length
    reached = [depth for node, depth in depths.items() if not node.children]
    return max(reached) - min(reached) < _CLOCK_TOLERANCE * max(reached)


def _unrooted(top: NewickNode) -> NewickNode:
    """A top with two children is no node of the unrooted tree."""
    if len(top.children) != 2:
        return top
    other, inner = sorted(top.children, key=lambda node: len(node.children))
    if other.children or other.fields:
        other.fields = [inner.length_with(other), *other.fields[1:]]
    inner.children.append(other)
    inner.fields, inner.comments = [], []
    return inner


def _path_to_outgroups(
    top: NewickNode, tips: Collection[NewickNode], blame: Blame
) -> tuple[list[NewickNode], int]:
    """Up to `top` from the edge with most `tips`, and nothing else, on one side; and how many."""
    nodes = list(top.preorder())
    parents = {child: node for node in nodes for child in node.children}
    sizes, marked = Counter[NewickNode](), Counter[NewickNode]()
    open_tags: dict[NewickNode, set[str]] = {}
    for node in reversed(nodes):
        sizes[node] += not node.children and node.tag is None
        marked[node] += node in tips
        open_tags[node] = set() if node.tag is None else {node.tag}
        for child in node.children:
            sizes[node] += sizes[child]
            marked[node] += marked[child]
            open_tags[node] ^= open_tags[child]
    reticulation_above: dict[NewickNode, NewickNode | None] = {top: None}
    counts = {}
    for node in nodes[1:]:
        reticulation_above[node] = reticulation_above[parents[node]] if node.tag is None else node
        # An edge on a cycle does not part the network in two.
        if reticulation_above[node] is None and not open_tags[node]:
            if marked[node] == sizes[node]:
                counts[node] = marked[node]
            elif marked[top] - marked[node] == sizes[top] - sizes[node]:
                counts[node] = marked[top] - marked[node]
    if not counts:
        tip = min(tips, key=lambda tip: tip.position)
        cause = f"the outgroup {tip.label!r} is below this reticulation"
        raise blame(reticulation_above[tip] or tip, cause)
    path = [max(counts, key=counts.__getitem__)]
    while path[-1] is not top:
        path.append(parents[path[-1]])
    return path, counts[path[0]]


def _hung_from(path: list[NewickNode]) -> NewickNode:
    """Each node on the path becomes the child of its child, and takes the edge between them."""
    first = path[0]
    if (length := _length(first)) is not None:
        first.fields = [repr(length / 2)]
    edges = [(node.fields, node.comments) for node in path]
    for (lower, upper), edge in zip(pairwise(path), edges, strict=False):
        upper.children.remove(lower)
        upper.fields, upper.comments = edge
        if lower is not first:
            lower.children.append(upper)
    return NewickNode(path[-1].position, [path[1], first])
