"""Timed gene trees, to and from Newick."""

import math
from collections import Counter
from dataclasses import dataclass

from msnc._util.errors import InputError, listing, prefixed
from msnc._util.text import LineCounter
from msnc.data.observed_trees import ObservedTree
from msnc.network import Edge
from msnc.network.graph import Graph
from msnc.network.heights import node_heights
from msnc.network.newick import NewickNode, parse_newick, syntax_error


@dataclass(frozen=True)
class GeneTree:
    """A rooted, binary, ultrametric tree. ``==`` compares every field, numbering included.

    Parameters
    ----------
    tips
        The names of nodes ``0..n-1``, which lie at height zero.
    children, heights
        Entry i describes node ``n + i``. Children come before their parents.

    Examples
    --------
    >>> tree = GeneTree.from_newick("((a:1,b:1):2,c:3);")
    >>> tree.tips, tree.children, tree.heights
    (('a', 'b', 'c'), ((0, 1), (3, 2)), (1.0, 3.0))
    >>> tree.to_newick()
    '((a:1.0,b:1.0):2.0,c:3.0);'
    """

    tips: tuple[str, ...]
    children: tuple[tuple[int, int], ...]
    heights: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "tips", tuple(self.tips))
        object.__setattr__(self, "children", tuple((int(a), int(b)) for a, b in self.children))
        object.__setattr__(self, "heights", tuple(map(float, self.heights)))
        size = len(self.tips)
        if repeated := [name for name, count in Counter(self.tips).items() if count > 1]:
            raise InputError(f"the gene tree has more than one tip named {listing(repeated)}")
        if not len(self.children) == len(self.heights) == size - 1:
            raise InputError("a gene tree on n tips needs n - 1 pairs of children and heights")
        below = sorted(child for pair in self.children for child in pair)
        if below != list(range(2 * size - 2)) or any(
            max(pair) >= node for node, pair in enumerate(self.children, size)
        ):
            raise InputError("each node of a gene tree but the last needs one, later, parent")
        if not all(0 <= length < math.inf for length in self.branch_lengths()):
            raise InputError("a gene tree's heights must be finite, and none below its children's")

    @classmethod
    def from_newick(cls, text: str, *, source: str = "gene tree") -> "GeneTree":
        """Parse one tree, as `parse_gene_trees` does.

        Parameters
        ----------
        text
            Newick, with a length on every branch.
        source
            What errors call the text.
        """
        trees = parse_gene_trees(text, source=source)
        if len(trees) > 1:
            raise InputError(f"{source}: expected one tree, but found {len(trees)}")
        return trees[0]

    @classmethod
    def from_observed(cls, tree: ObservedTree, *, source: str = "gene tree") -> "GeneTree":
        """Give heights to a tree as it was read. Nodes keep their numbers.

        Parameters
        ----------
        tree
            It must be binary and ultrametric.
        source
            What errors call the tree.
        """
        if tree.lengths is None:
            raise InputError(f"{source}: the gene tree needs a length on every branch")
        if (widest := max(map(len, tree.children), default=2)) > 2:
            raise InputError(
                f"{source}: a gene tree with times must be binary, "
                f"but this one has a node with {widest} children"
            )
        if not all(0 <= length < math.inf for length in tree.lengths):
            raise InputError(f"{source}: a length must be finite and not negative")
        below = enumerate(tree.children, len(tree.tips))
        edges = tuple(Edge(up, node) for up, pair in below for node in pair)
        lengths = [float(tree.lengths[edge.child]) for edge in edges]
        with prefixed(source):
            heights = node_heights(
                Graph(tree.tips, edges, ()), lengths, "gene tree", may_be_scaled=True
            )
            pairs = tuple((first, second) for first, second in tree.children)
            return cls(tree.tips, pairs, heights[len(tree.tips) :])

    def to_newick(self, *, digits: int | None = None) -> str:
        """Write Newick.

        Parameters
        ----------
        digits
            The significant digits of lengths; by default, all.
        """
        tree = ObservedTree(self.tips, self.children, self.branch_lengths())
        return tree.to_newick(digits=digits)

    def branch_lengths(self) -> tuple[float, ...]:
        """The length of the branch above each node but the root."""
        heights = (0.0,) * len(self.tips) + self.heights
        lengths = [0.0] * (len(heights) - 1)
        for height, pair in zip(self.heights, self.children, strict=True):
            for child in pair:
                lengths[child] = height - heights[child]
        return tuple(lengths)


def parse_gene_trees(text: str, *, source: str = "gene trees") -> tuple[GeneTree, ...]:
    """Parse gene trees with times.

    Tips keep the order of the text. Inner labels, comments and the root's length are ignored.
    Paths to the tips may differ by 0.5%, as after rounding; the longest gives the height.

    Parameters
    ----------
    text
        One or more rooted, binary, ultrametric trees in Newick.
    source
        What errors call the text.

    Examples
    --------
    >>> [tree.heights for tree in parse_gene_trees("(a:1,b:1); ((a:1,b:1):2,c:3);")]
    [(1.0,), (1.0, 3.0)]
    """
    lines = LineCounter(text)
    trees = tuple(_build(top, text, source, lines) for top in parse_newick(text, source))
    if not trees:
        raise InputError(f"{source}: no tree was found")
    return trees


def _build(root: NewickNode, text: str, source: str, lines: LineCounter) -> GeneTree:
    nodes = list(root.preorder())
    for node in nodes:
        if fault := _fault(node, is_root=node is root):
            raise syntax_error(text, node.position, source, fault)
    leaves = [node for node in nodes if not node.children]
    inner = [node for node in reversed(nodes) if node.children]
    number = {node: index for index, node in enumerate(leaves + inner)}
    tips = tuple(str(leaf.label) for leaf in leaves)
    children = tuple(tuple(map(number.__getitem__, node.children)) for node in inner)
    tree = ObservedTree(tips, children, tuple(float(x.fields[0]) for x in (leaves + inner)[:-1]))
    return GeneTree.from_observed(tree, source=f"{source}, line {lines.at(root.position)}")


def _fault(node: NewickNode, *, is_root: bool) -> str | None:
    if node.tag is not None:
        return "a gene tree has no reticulations (put a name with '#' in quotes)"
    if (count := len(node.children)) not in (0, 2):
        need = "rooted and binary" if is_root and count == 3 else "binary"
        return f"a gene tree must be {need}, but this node has {count} child(ren)"
    if not node.children and not node.label:
        return "this tip has no name"
    if is_root:
        return None
    if not node.fields or not node.fields[0]:
        return "this branch has no length"
    try:
        length = float(node.fields[0])
    except ValueError:
        return f"the length {node.fields[0][:20]!r} is not a number"
    return None if 0 <= length < math.inf else "a length must be finite and not negative"
