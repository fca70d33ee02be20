"""Newick syntax, shared by networks and gene trees. What the fields mean is left to callers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from msnc.errors import InputError

_WORD = r"""[^\s()\[\],:;#'"][^\s()\[\],:;#']*"""
_TOKEN = re.compile(
    rf"""(?P<mark>[(),:;])
    |(?P<word>{_WORD})
    |(?P<quoted>'(?:[^']|'')*+'|"[^"]*")
    |(?P<tag>\#[^\s()\[\],:;]*)
    |(?P<other>\S)""",
    re.VERBOSE,
)
_BRACKET = re.compile(r"[\[\]]")
_PLAIN = re.compile(r"[\w.+\-|/^]+")


@dataclass(eq=False, repr=False, slots=True)
class NewickNode:
    """A node as written: ``(children)label#tag:field:field[comment]``."""

    position: int
    children: list["NewickNode"] = field(default_factory=list)
    label: str | None = None
    tag: str | None = None
    fields: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)

    def preorder(self) -> Iterator["NewickNode"]:
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node.children))


def quote(name: str) -> str:
    """Write a name so that it reads back unchanged."""
    return name if _PLAIN.fullmatch(name) else "'" + name.replace("'", "''") + "'"


def syntax_error(text: str, position: int, source: str, cause: str) -> InputError:
    """Build an error that gives the line, the column and the text around `position`."""
    line = text.count("\n", 0, position) + 1
    column = position - text.rfind("\n", 0, position)
    near = " ".join(text[max(0, position - 20) : position + 20].split())
    return InputError(f"{source}, line {line}, column {column}: {cause}, near {near!r}")


def parse_newick(text: str, source: str) -> Iterator[NewickNode]:
    """Yield the top node of each tree in `text`. The last ``;`` may be left out."""
    ancestors: list[NewickNode] = []
    node = NewickNode(0)
    for kind, token, position in _tokens(text, source):
        if _is_blank(node):
            node.position = position
        if kind == "comment":
            node.comments.append(token)
        elif kind != "mark":
            if not _attach(node, kind, token):
                cause = f"unexpected {token[:20]!r} (a missing comma, or a name that needs quotes?)"
                raise syntax_error(text, position, source, cause)
        elif token == ":":
            node.fields.append("")
        elif token == "(" and _is_blank(node):
            ancestors.append(node)
            node = NewickNode(position + 1)
        elif token == "," and ancestors:
            ancestors[-1].children.append(node)
            node = NewickNode(position + 1)
        elif token == ")" and ancestors:
            ancestors[-1].children.append(node)
            node = ancestors.pop()
            node.position = position
        elif token == ";" and not ancestors:
            if not _is_blank(node):
                yield node
            node = NewickNode(position + 1)
        elif token == ";":
            break
        else:
            raise syntax_error(text, position, source, f"unexpected {token!r}")
    if ancestors:
        raise syntax_error(text, ancestors[-1].position, source, "this '(' is never closed")
    if not _is_blank(node):
        yield node


def _is_blank(node: NewickNode) -> bool:
    return not node.children and not node.fields and node.label is None and node.tag is None


def _attach(node: NewickNode, kind: str, token: str) -> bool:
    """Store a word in the next free place of `node`; false if it has none."""
    if node.fields:
        if kind != "word" or node.fields[-1]:
            return False
        node.fields[-1] = token
    elif node.tag is not None:
        return False
    elif kind == "tag":
        node.tag = token[1:]
    elif node.label is not None:
        return False
    elif kind == "quoted":
        node.label = token[1:-1].replace(token[0] * 2, token[0])
    else:
        node.label = token
    return True


def _tokens(text: str, source: str) -> Iterator[tuple[str, str, int]]:
    end = 0
    while match := _TOKEN.search(text, end):
        start, end = match.span()
        token = match.group()
        if match.lastgroup != "other":
            yield str(match.lastgroup), token, start
        elif token == "[":
            end = _comment_end(text, start, source)
            yield "comment", text[start + 1 : end - 1], start
        else:
            cause = "unexpected ']'" if token == "]" else "this quote is never closed"
            raise syntax_error(text, start, source, cause)


def _comment_end(text: str, start: int, source: str) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket.group() == "[" else -1
        if depth == 0:
            return bracket.end()
    raise syntax_error(text, start, source, "this comment is never closed")
