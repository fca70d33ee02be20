"""Rich Newick: reticulations as repeated ``#H1`` tags, and ``:length:support:gamma``."""

import re
from collections.abc import Sequence

from msnc._util.errors import InputError
from msnc.network import limits
from msnc.network.edge import Edge
from msnc.network.graph import Graph
from msnc.network.newick import Blame, NewickNode, blamer, is_number, parse_newick, quote

_TAG = re.compile(r"[A-Za-z]\w*|\d+")

Parts = tuple[tuple[str, ...], tuple[Edge, ...], tuple[str | None, ...]]


def only_top(text: str, source: str, start: int = 0, end: int | None = None) -> NewickNode:
    trees = parse_newick(text, source, start, end)
    if (top := next(trees, None)) is None:
        raise InputError(f"{source}: there is no network in it")
    if (extra := next(trees, None)) is not None:
        raise blamer(text, source)(extra, "expected one network, but more follows its ';'")
    return top


def theta_of(node: NewickNode) -> float | None:
    word = node.attributes().get("theta", "")
    return float(word) if is_number(word) and float(word) > 0 else None


def build(top: NewickNode, blame: Blame, *, thetas: bool = False) -> Parts:
    """The species, edges and labels that are spelt out, for `Network` to check."""
    written = list(top.preorder())
    carriers = _carriers(written, blame)
    leaves = [node for node in written if not node.children and node.tag is None]
    for leaf in leaves:
        if not leaf.label:
            raise blame(leaf, "a leaf has no name")
    leaves.sort(key=lambda leaf: str(leaf.label))
    nodes = leaves + [node for node in written if node.children]
    numbers = {node: number for number, node in enumerate(nodes)}
    labels = [node.label if node.children else None for node in nodes]
    edges: list[Edge] = []
    bare_edges: list[Edge] = []
    for parent in written:
        for child in parent.children:
            node = child if child.tag is None else carriers[child.tag]
            theta = theta_of(child) if thetas else None
            edge = Edge(numbers[parent], numbers[node], *_length_and_gamma(child, blame), theta)
            if node is child:
                edges.append(edge)
            else:
                bare_edges.append(edge)
                labels[edge.child] = labels[edge.child] or child.label
    species = tuple(str(leaf.label) for leaf in leaves)
    return species, (*edges, *bare_edges), tuple(labels) if any(labels) else ()


def _carriers(written: list[NewickNode], blame: Blame) -> dict[str, NewickNode]:
    """Find the occurrence of each tag that carries the subtree."""
    occurrences: dict[str, list[NewickNode]] = {}
    for node in written:
        if node.tag is not None:
            if not _TAG.fullmatch(node.tag):
                raise blame(node, f"'#{node.tag}' is not a reticulation tag such as '#H1'")
            occurrences.setdefault(node.tag, []).append(node)
            if len(occurrences) > limits.RETICULATIONS:
                cause = f"there are more reticulations than the limit of {limits.RETICULATIONS}"
                raise blame(node, cause)
    carriers = {}
    for tag, nodes in occurrences.items():
        if len(nodes) != 2:
            raise blame(nodes[-1], f"#{tag} must occur twice, but occurs {len(nodes)} time(s)")
        with_subtree = [node for node in nodes if node.children]
        if len(with_subtree) != 1:
            raise blame(nodes[-1], f"exactly one #{tag} must have a subtree, as in (B)#{tag}")
        if len({node.label for node in nodes if node.label}) > 1:
            raise blame(nodes[-1], f"#{tag} has two different names")
        carriers[tag] = with_subtree[0]
    return carriers


def _length_and_gamma(node: NewickNode, blame: Blame) -> tuple[float | None, float | None]:
    def number(word: str, meaning: str) -> float | None:
        if word and not is_number(word):
            raise blame(node, f"the {meaning} {word[:20]!r} is not a number")
        return float(word) if word else None

    if len(node.fields) > 3:
        raise blame(node, "an edge has at most three fields, :length:support:gamma")
    length, support, gamma = [*node.fields, "", "", ""][:3]
    number(support, "support")
    if node.tag is not None and not gamma:
        # PhyNetPy and BEAST write gamma in a comment.
        found = node.attributes()
        gamma = found.get("gamma") or found.get("gamma_mean", "")
    inheritance = number(gamma, "gamma")
    return number(length, "length"), None if node.tag is None and inheritance == 1 else inheritance


def edge_fields(graph: Graph, edges: tuple[Edge, ...], digits: int | None) -> list[str]:
    """Return the ``:length::gamma`` of each edge."""
    fields = []
    for edge in edges:
        length = ""
        if edge.length is not None:
            length = repr(float(edge.length)) if digits is None else f"{edge.length:.{digits}g}"
        fields.append(f":{length}" if length else "")
    for node in graph.reticulations:
        pair = graph.above[node]
        gammas = [float(gamma) for index in pair if (gamma := edges[index].gamma) is not None]
        if gammas and digits is not None:
            first = round(gammas[0], digits)
            gammas = [first, round(1 - first, digits)]  # so that they still sum to 1
        for index, gamma in zip(pair, gammas, strict=False):
            fields[index] = f"{fields[index] or ':'}::{gamma!r}"
    return fields


def write(
    graph: Graph,
    order: Sequence[int],
    fields: Sequence[str] = (),
    labels: Sequence[str | None] = (),
) -> str:
    """Write the network in a shape that depends only on the canonical `order`."""
    # The child with the alphabetically first species goes first, as people would write it.
    keys = {node: (graph.masks[node] & -graph.masks[node], rank) for rank, node in enumerate(order)}
    tags: dict[int, str] = {}
    pieces: list[str] = []
    stack: list[str | tuple[int, str]] = [";", (order[-1], "")]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            pieces.append(item)
            continue
        node, above = item
        if node < len(graph.species):
            pieces.append(quote(graph.species[node]) + above)
            continue
        label = labels[node] if labels else None
        name = quote(label) if label else ""
        if node in tags:
            pieces.append(name + tags[node] + above)
            continue
        if len(graph.parents[node]) == 2:
            tags[node] = f"#H{len(tags) + 1}"
        below = [
            (child, fields[index] if fields else "")
            for child, index in zip(graph.children[node], graph.below[node], strict=True)
        ]
        below.sort(key=lambda branch: keys[branch[0]])
        pieces.append("(")
        stack.append(")" + name + tags.get(node, "") + above)
        if len(below) == 2:
            stack += [below[1], ","]
        stack.append(below[0])
    return "".join(pieces)
