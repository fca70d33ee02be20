"""The gene trees of one file, Newick or NEXUS, as they are written."""

import math
import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from msnc._util.errors import InputError, check_limit, excerpt, listing
from msnc._util.text import LineCounter
from msnc.data.observed_trees import ObservedTree
from msnc.network import limits
from msnc.network.newick import QUOTED, Blame, NewickNode, blamer, is_number, parse_newick, unquote
from msnc.readers.formats import TREE_NAME, expect, has_named_trees
from msnc.readers.nexus import Command, commands, is_nexus
from msnc.readers.phylonet import Call, parse_call

_WEIGHT = re.compile(r"\s*&W\s+([^\s/]+)(?:/(\S+))?\s*", re.IGNORECASE)
_BESIDE_TREES = ("properties", "title", "link", "id", "ids", "blockid")
_MRBAYES_CONSENSUS = ("con_50_majrule", "con_all_compat")
_RETICULATION = re.compile(r"(H|LGT|R)[0-9]+")
_NAMED_TREE = re.compile(rf"^[ \t]*+{TREE_NAME}", re.MULTILINE)
_TREE = re.compile(rf"""\((?:[^;'"\[]++|(?<=\w)['"]|{QUOTED}|\[[^\]]*+\]?|['"])*+""")
_LOCAL_POSTERIOR = re.compile(r"[\[;](?:pp1|localPP)=([^;\]]*)")
_INNER_LENGTH, _TIP_LENGTH = re.compile(r"\)[^(),:]*+:"), re.compile(r"[(,][^(),:]++:")


class WrittenTree(NamedTuple):
    """`is_unrooted` is the mark ``[&U]``. Its opposite means nothing: SplitsTree always sets it."""

    tree: ObservedTree
    name: str
    place: str
    is_unrooted: bool


@dataclass
class TreeFile:
    source: str
    trees: list[WrittenTree] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)


def parse_trees(text: str, *, source: str = "gene trees") -> tuple[ObservedTree, ...]:
    """Parse every tree in `text` without rerooting any.

    >>> (tree,) = parse_trees("((a:1,b:1)0.9:2,c:3,d:3);")
    >>> tree.children, tree.support
    (((0, 1), (4, 2, 3)), (90.0,))
    """
    file = parse_tree_file(text, source)
    scale_support([file])
    return tuple(written.tree for written in file.trees)


def parse_tree_file(text: str, source: str) -> TreeFile:
    """Support is as written until `scale_support` has seen all the files."""
    expect(text, source, "gene trees", "trees", "nexus")
    if text.count(";") > limits.LOCI:
        check_limit(count_trees(text), limits.LOCI, source, "trees")
    file, lines, blame = TreeFile(source), LineCounter(text), blamer(text, source)
    for name, top, translation in _tops(text, file):
        place = f"{source}, line {lines.at(top.position)}"
        is_unrooted = any(comment.strip().upper() == "&U" for comment in top.comments)
        tree = _observed(top, translation, blame)
        file.trees.append(WrittenTree(tree, name, place, is_unrooted))
    if not file.trees:
        holds_matrix = is_nexus(text) and any(c.name == "matrix" for c in commands(text, source))
        hint = "; it holds an alignment, which belongs under data.alignments" * holds_matrix
        raise InputError(f"{source}: no gene tree was found{hint}")
    if len(file.trees) == 2 and all(x.name in _MRBAYES_CONSENSUS for x in file.trees):
        del file.trees[1]  # the same tree again, without support
    return file


def count_trees(text: str) -> int:
    """Without parsing them. A ``;`` in quotes or in a comment ends no tree.

    >>> count_trees("(a,(b,c)'[q1=0.6;q2=0.4]');\\n(a,b)[x;y]")
    2
    """
    return sum(1 for _ in _TREE.finditer(text))


def astral_estimate(text: str) -> int | None:
    """Where the main tree starts, if `text` is ASTRAL's output with bootstrapping.

    That has a line for each replicate, their consensus without lengths, and the main tree. ASTRAL
    gives lengths to inner branches only.
    """
    lines = text.rstrip().rsplit("\n", 3)[-3:]
    if len(lines) < 3 or not all(x.startswith("(") and x.rstrip().endswith(";") for x in lines):
        return None
    _, consensus, main = lines
    is_so = ":" not in consensus and _INNER_LENGTH.search(main) and not _TIP_LENGTH.search(main)
    return text.rindex(main) if is_so else None


def parse_translation(command: Command) -> dict[str, str]:
    """The table of a TRANSLATE command."""
    translation: dict[str, str] = {}
    entry: list[str] = []
    for token, position in [*command.tokens(), (",", command.end)]:
        if token != ",":
            entry.append(unquote(token))
        elif entry:
            if len(entry) != 2 or entry[0] in translation:
                cause = f"expected a new key and a name, not {excerpt(' '.join(entry))}"
                raise command.error(cause, position - 1)
            translation[entry[0]], entry = entry[1], []
    return translation


def _newick_tops(text: str, source: str) -> Iterator[tuple[str, NewickNode]]:
    name, start = "", 0
    for named in _NAMED_TREE.finditer(text) if has_named_trees(text) else ():
        yield from ((name, top) for top in parse_newick(text, source, start, named.start()))
        name, start = named[1], named.end()
    yield from ((name, top) for top in parse_newick(text, source, start))


def _tops(text: str, file: TreeFile) -> Iterator[tuple[str, NewickNode, Mapping[str, str]]]:
    if not is_nexus(text):
        yield from ((name, top, {}) for name, top in _newick_tops(text, file.source))
        return
    translation: dict[str, str] = {}
    for command in commands(text, file.source):
        if command.block == "phylonet":
            file.calls.append(parse_call(command))
        elif command.name == "taxlabels":
            # Without a table, a tree may give a taxon by its number.
            labels = [unquote(token) for token, _ in command.tokens()]
            translation = {str(number): label for number, label in enumerate(labels, 1)}
            translation |= {label: label for label in labels}
        elif command.block == "trees" and command.name == "translate":
            translation = parse_translation(command)
            translation = {label: label for label in translation.values()} | translation
        elif command.block == "trees" and command.name in ("tree", "utree"):
            name, start = command.definition()
            found = next(parse_newick(text, file.source, start, command.end), None)
            if found is None:
                raise command.error(f"the tree {excerpt(name)} is empty")
            found.comments += ["&U"] * (command.name == "utree")
            yield name, found, translation
        elif command.block == "trees" and command.name not in _BESIDE_TREES:
            raise command.error(f"expected 'tree name = ...', not {excerpt(command.name)}")


def _observed(top: NewickNode, translation: Mapping[str, str], blame: Blame) -> ObservedTree:
    weight = _weight(top.comments)
    if not 0 <= weight < math.inf:
        raise blame(top, "a weight, as in [&W 0.5], must be a number that is not negative")
    leaves, inner = _nodes(top)
    if not inner:
        raise blame(top, "expected a tree with at least two tips")
    nodes = leaves + inner
    lengths = _lengths(nodes[:-1], blame)
    if lengths and not translation and all(map(float.is_integer, lengths)):
        for leaf in leaves:
            if not leaf.fields and str(leaf.label).isdigit():
                raise blame(leaf, "a number stands as a tip; write decimals with a point")
    tips = tuple([_tip(leaf, translation, blame) for leaf in leaves])
    if len(set(tips)) < len(tips):
        repeated = [name for name, count in Counter(tips).items() if count > 1]
        raise blame(top, f"the tree has more than one tip named {listing(repeated)}")
    number = dict(zip(nodes, range(len(nodes)), strict=True)).__getitem__
    support = tuple(map(_support, inner[:-1]))
    return ObservedTree(
        tips,
        tuple([tuple(map(number, node.children)) for node in inner]),
        lengths if len(lengths) == len(nodes) - 1 else None,
        support if support.count(None) < len(support) else (),
        weight,
    )


def _tip(leaf: NewickNode, translation: Mapping[str, str], blame: Blame) -> str:
    name = leaf.label
    if leaf.tag is not None:
        if _RETICULATION.fullmatch(leaf.tag):
            raise blame(leaf, "this is a network, but a gene tree has no reticulations")
        name = f"{name or ''}#{leaf.tag}"
    if not name:
        raise blame(leaf, "this tip has no name")
    if translation and name not in translation and name.isdigit():
        raise blame(leaf, f"the file does not say which taxon has the number {name[:20]}")
    return sys.intern(translation.get(name, name))


def _lengths(nodes: list[NewickNode], blame: Blame) -> tuple[float, ...]:
    """Those that are written. They are checked together, since a file may hold millions."""
    words = [node.fields[0] for node in nodes if node.fields and node.fields[0]]
    with suppress(ValueError):
        lengths = tuple(map(float, words))
        if all(map(math.isfinite, lengths)) and "_" not in "".join(words):
            return lengths
    word = next(word for word in words if not is_number(word) or math.isinf(float(word)))
    node = next(node for node in nodes if node.fields[:1] == [word])
    raise blame(node, f"the length {word[:20]!r} is not a number")


def _nodes(top: NewickNode) -> tuple[list[NewickNode], list[NewickNode]]:
    """The leaves in the order of the text, and the inner nodes with children before parents."""
    leaves, inner, stack = [], [], [top]
    while stack:
        node = stack.pop()
        while len(node.children) == 1:
            _absorb_only_child(node)
        if node.children:
            inner.append(node)
            stack += node.children
        else:
            leaves.append(node)
    return leaves[::-1], inner[::-1]


def _absorb_only_child(node: NewickNode) -> None:
    """Redundant parentheses make one branch of two."""
    (child,) = node.children
    node.fields = [node.length_with(child), *(child.fields[1:] or node.fields[1:])]
    node.label = child.label or (node.label if child.children else None)
    node.children, node.tag, node.comments = child.children, child.tag, child.comments


def _support(node: NewickNode) -> float | None:
    if len(node.fields) > 1 and is_number(node.fields[1]):
        return float(node.fields[1])  # Rich Newick
    if node.label and (value := _support_in(node.label)) is not None:
        return value
    if not node.comments:
        return None
    found = node.attributes()
    words = [found.get(key, "") for key in ("posterior", "prob", "support", "bootstrap", "label")]
    # RAxML writes the bare number in brackets.
    return next((float(word) for word in words + node.comments if is_number(word)), None)


@lru_cache(maxsize=4096)
def _support_in(label: str) -> float | None:
    """IQ-TREE puts other tests before the bootstrap, and ASTRAL lists many by name."""
    word = found[1] if (found := _LOCAL_POSTERIOR.search(label)) else label.rpartition("/")[2]
    return float(word) if is_number(word) else None


def _weight(comments: list[str]) -> float:
    for match in filter(None, map(_WEIGHT.fullmatch, comments)):
        top, bottom = match[1], match[2] or "1"
        is_valid = is_number(top) and is_number(bottom) and float(bottom) > 0
        return float(top) / float(bottom) if is_valid else math.nan
    return 1.0


def scale_support(files: Sequence[TreeFile]) -> None:
    """Make all support percent, in place. Numbers outside 0 to 100, such as counts, are dropped.

    Each file holds percentages or proportions. One with only 0 and 1 may be either, and goes with
    most of the others.
    """
    seen = [{x for t in file.trees for x in t.tree.support if x is not None} for file in files]
    are_percent = [max(values) > 1 for values in seen if values - {0, 1}]
    is_mostly_percent = 2 * sum(are_percent) > len(are_percent)
    for file, values in zip(files, seen, strict=True):
        is_support = all(0 <= value <= 100 for value in values)
        is_percent = max(values) > 1 if values - {0, 1} else is_mostly_percent
        if not values or (is_support and is_percent):
            continue
        for index, written in enumerate(file.trees):
            old = written.tree.support if is_support else ()
            support = tuple(None if value is None else round(100 * value, 10) for value in old)
            file.trees[index] = written._replace(tree=replace(written.tree, support=support))
