"""The species tree in BPP's main output, where that has no network."""

import re

from msnc._util.errors import InputError, check_limit
from msnc.network import limits
from msnc.network.newick import is_number, quote

_TABLE = re.compile(r"List of nodes, taus and thetas:\s*+Node.*+")
_ROW = re.compile(r"\s*+[0-9]++ ++(\S++) ++(\S++) [^\[\n]*+\[([^\]\n]*+)\]")
_BEST_TREE = re.compile(r"\(A\) Best trees in the sample.*+\s*+(?:[0-9.]++ ++){3}(.*)")
_DELIMITATION = re.compile(r"\(A\) List of best models|Summarizing the species-delimitation")


def is_bpp_output(text: str) -> bool:
    return any(pattern.search(text) for pattern in (_TABLE, _BEST_TREE, _DELIMITATION))


def tree_in_bpp_output(text: str, source: str) -> str:
    """The best tree of a search (A01), or the fixed one (A00) with its heights and thetas."""
    if best := _BEST_TREE.search(text):
        return best[1]
    if table := _TABLE.search(text):
        return _tree_of_table(text, table.end(), source)
    raise InputError(
        f"{source}: this is BPP's output of species delimitation, whose models differ in their "
        "species; copy the tree that you want to a file of its own"
    )


def _tree_of_table(text: str, position: int, source: str) -> str:
    """Each row has a node's tau, its theta or -1, and the species below it."""
    rows = []
    while row := _ROW.match(text, position):
        rows.append((row[3].split(), row[1], row[2]))
        check_limit(len(rows), 2 * limits.TIPS, source, "nodes")
        position = row.end()
    damaged = InputError(f"{source}: BPP's list of nodes, taus and thetas is cut short or damaged")
    subtrees: dict[frozenset[str], str] = {}
    for names, tau, theta in sorted(rows, key=lambda row: len(row[0])):
        clade = frozenset(names)
        parts = [part for part in subtrees if part <= clade]
        is_whole = len(parts) == 2 and parts[0] | parts[1] == clade
        if not (is_number(tau) and is_number(theta) and (is_whole or len(names) == 1)):
            raise damaged
        below = f"({','.join(map(subtrees.pop, parts))}):{tau}" if is_whole else quote(names[0])
        subtrees[clade] = f"{below}[&theta={theta}]"
    # The root comes first among the inner nodes, so a list that is cut short gives no tree.
    if len(subtrees) != 1 or len(rows) < 3:
        raise damaged
    return f"{subtrees.popitem()[1]};"
