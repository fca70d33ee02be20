"""Trees as ete3 objects."""

from typing import Any

from msnc._util.errors import InputError
from msnc.data.gene_trees import GeneTree
from msnc.network import Network
from msnc.network.major_tree import major_tree as major_tree_of
from msnc.readers import parse_trees


def to_ete3(tree: str | GeneTree | Network, *, major_tree: bool = False) -> Any:
    """Return an ``ete3.Tree`` with the names, lengths and support of a tree.

    What is not known has ete3's defaults: length 1 and support 1.

    Parameters
    ----------
    tree
        Newick, a gene tree or a network.
    major_tree
        ete3 cannot hold a reticulation. With this, each keeps the parent that gave it most.

    Examples
    --------
    >>> to_ete3("((A:1,B:1):2,C:3);").get_distance("A", "C")
    6.0
    """
    try:
        import ete3
    except ImportError as error:
        raise ImportError(f"to_ete3 needs msnc's extra 'ete3': {error}") from error
    if isinstance(tree, Network) and tree.reticulations:
        if not major_tree:
            raise InputError("the network has reticulations; pass major_tree=True to drop them")
        tree = major_tree_of(tree).to_network()
    trees = parse_trees(tree if isinstance(tree, str) else tree.to_newick())
    if len(trees) != 1:
        raise InputError(f"expected one tree, but found {len(trees)}")
    # Built node by node, because ete3 reads quoted names in its own way.
    (parsed,) = trees
    nodes = [ete3.Tree(name=name) for name in parsed.tips]
    for children in parsed.children:
        parent = ete3.Tree(dist=0)
        for child in children:
            length = parsed.lengths[child] if parsed.lengths else 1.0
            parent.add_child(nodes[child], dist=length, support=parsed.support_of(child))
        nodes.append(parent)
    return nodes[-1]
