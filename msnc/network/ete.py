"""The Newick of an ete3 tree, without what ete3 has made up."""

import re
from typing import Any

from msnc.network.newick import quote

# ete3's length and support for a node that was given none.
_PLACEHOLDER = 1.0
_TAGGED = re.compile(r"(.*?)(#(?:H|LGT|R)[0-9]+)?", re.DOTALL)


def is_ete3(value: object) -> bool:
    return any(kind.__module__.startswith("ete3.") for kind in type(value).__mro__)


def ete3_newick(tree: Any) -> str:
    """Lengths that are all 1 are left out, and so is a support of 1 unless others are lower."""
    nodes = list(tree.traverse("postorder"))[:-1]
    # Rerooting halves one placeholder, and may add two others.
    is_halved = [child.dist for child in tree.children] == [_PLACEHOLDER / 2] * 2
    others = sorted(node.dist / _PLACEHOLDER for node in nodes if node.dist != _PLACEHOLDER)
    has_lengths = bool(others) and not (is_halved and others[2:] in ([], [2]))
    supports = {node.support for node in nodes if node.children} - {_PLACEHOLDER}
    are_proportions = bool(supports) and max(supports) < _PLACEHOLDER
    written: dict[Any, str] = {}
    for node in nodes:
        has_support = node.children and (are_proportions or node.support != _PLACEHOLDER)
        fields = f":{node.dist!r}" if has_lengths else ":"
        fields += f":{node.support!r}" if has_support else ""
        written[node] = _subtree(node, written) + fields.removesuffix(":")
    return _subtree(tree, written) + ";"


def _subtree(node: Any, written: dict[Any, str]) -> str:
    below = f"({','.join(map(written.pop, node.children))})" if node.children else ""
    parts = _TAGGED.fullmatch(str(node.name))
    assert parts is not None
    return below + (quote(parts[1]) if parts[1] else "") + (parts[2] or "")
