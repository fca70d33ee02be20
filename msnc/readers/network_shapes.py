"""Making a network as written binary, where that does not change what it says."""

from msnc.network.newick import NewickNode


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
