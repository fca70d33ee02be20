"""Making a network as written rooted and binary, where that does not change what it says."""

from itertools import pairwise

from msnc._util.errors import suggestion
from msnc.network.newick import Blame, NewickNode, is_number


def made_binary(top: NewickNode) -> NewickNode:
    """Drop the nodes that only pass an edge on, such as BEAST's origin.

    A reticulation that is also a leaf or a speciation is split in two by an edge of length zero.
    """
    while len(top.children) == 1 and top.tag is None:
        top = top.children[0]
    nodes = list(top.preorder())
    zero = ["0"] if all(node.fields and node.fields[0] for node in nodes[1:]) else []
    with_subtree = {node.tag for node in nodes if node.children}
    for node in reversed(nodes):
        node.children = [_passed_on(child) for child in node.children]
        if node.tag is not None and len(node.children) > 1:
            node.children = [NewickNode(node.position, node.children, fields=[*zero])]
        elif node.tag is not None and node.tag not in with_subtree and node.label:
            node.children = [NewickNode(node.position, label=node.label, fields=[*zero])]
            with_subtree.add(node.tag)
    return top


def _passed_on(node: NewickNode) -> NewickNode:
    if len(node.children) != 1 or node.tag is not None:
        return node
    (child,) = node.children
    child.fields = [node.length_with(child), *child.fields[1:]]
    return child


def rooted(top: NewickNode, outgroup: str | None, blame: Blame) -> NewickNode:
    """Root a semi-directed network, whose top has three children, halfway along the outgroup."""
    if len(top.children) != 3:
        return top
    if outgroup is None:
        raise blame(
            top,
            "the top node has three children, so the network is unrooted or semi-directed, as "
            "SNaQ writes it; name the outgroup to root it on (--outgroup, or data.outgroup)",
        )
    parents = {child: node for node in top.preorder() for child in node.children}
    leaves = {x.label: x for x in parents if x.label and not x.children and x.tag is None}
    if outgroup not in leaves:
        raise blame(top, f"the outgroup {outgroup!r} is no leaf{suggestion(outgroup, leaves)}")
    path = [leaves[outgroup]]
    while path[-1] is not top:
        path.append(parents[path[-1]])
        if path[-1].tag is not None:
            raise blame(path[-1], f"the outgroup {outgroup!r} is below this reticulation")
    tip = path[0]
    if tip.fields and is_number(tip.fields[0]):
        tip.fields = [repr(float(tip.fields[0]) / 2)]
    # Each node on the path becomes the child of its child, and takes over the edge between them.
    edges = [(node.fields, node.comments) for node in path]
    for (lower, upper), edge in zip(pairwise(path), edges, strict=False):
        upper.children.remove(lower)
        upper.fields, upper.comments = edge
        if lower is not tip:
            lower.children.append(upper)
    return NewickNode(top.position, [path[1], tip])
