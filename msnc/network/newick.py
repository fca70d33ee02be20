"""Newick syntax, shared by networks and gene trees. What the fields mean is left to callers."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from msnc._util.errors import InputError
from msnc.network import limits

QUOTED = r"""'(?:[^']++|'')*+'|"[^"]*+\""""
_WORD = r"""[^\s()\[\],:;#'"][^\s()\[\],:;#]*+"""
# A mark takes along the plain name and length that follow it, which makes large files quick.
_TOKEN = re.compile(
    rf"""\s*+(?:([(),])({_WORD})?(?::({_WORD}))?
    |(?P<mark>[:;])
    |(?P<word>{_WORD})
    |(?P<quoted>{QUOTED})
    |(?P<tag>\#[^\s()\[\],:;]*+)
    |(?P<other>\S))""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?+[0-9]++)?+")
_BRACKET = re.compile(r"[\[\]]")
_ATTRIBUTE = re.compile(r"""([^\s,&=]++)(?:\s*+=\s*+(\{[^}]*+\}?|"[^"]*+"?|[^\s,]*+))?""")
_PLAIN = re.compile(r"[\w.+\-|/^]+")
_SURELY_SMALL = min(limits.TIPS, limits.NESTING) - 1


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

    def attributes(self) -> dict[str, str]:
        """The pairs in comments such as ``[&gamma=0.7,range={0,1}]``, with keys in lower case."""
        marked = (comment for comment in self.comments if comment.lstrip().startswith("&"))
        pairs = (pair for comment in marked for pair in _ATTRIBUTE.findall(comment))
        return {key.lower(): unquote(value) for key, value in pairs if value}

    def length_with(self, lower: "NewickNode") -> str:
        """The length field of one branch made of two. What is not a number stays, to be refused."""
        words = [node.fields[0] for node in (self, lower) if node.fields and node.fields[0]]
        if len(words) == 2 and all(map(is_number, words)):
            return repr(float(words[0]) + float(words[1]))
        return next((word for word in words if not is_number(word)), "".join(words))


def quote(name: str) -> str:
    """Write a name so that it reads back unchanged."""
    return name if _PLAIN.fullmatch(name) else "'" + name.replace("'", "''") + "'"


def syntax_error(text: str, position: int, source: str, cause: str) -> InputError:
    """Build an error that gives the line, the column and the text around `position`."""
    line = text.count("\n", 0, position) + 1
    column = position - text.rfind("\n", 0, position)
    near = " ".join(text[max(0, position - 20) : position + 20].split())
    return InputError(f"{source}, line {line}, column {column}: {cause}, near {near!r}")


Blame = Callable[[NewickNode, str], InputError]


def blamer(text: str, source: str) -> Blame:
    """Return a function that builds the error for a node of `text`."""
    return lambda node, cause: syntax_error(text, node.position, source, cause)


def is_number(word: str) -> bool:
    """Stricter than `float`, which also takes ``nan`` and ``1_0``."""
    return _NUMBER.fullmatch(word) is not None


def unquote(token: str) -> str:
    """The name that a word, quoted or not, stands for."""
    if len(token) > 1 and token[0] == token[-1] and token[0] in "'\"":
        return token[1:-1].replace(token[0] * 2, token[0])
    return token


def parse_newick(
    text: str, source: str, start: int = 0, end: int | None = None
) -> Iterator[NewickNode]:
    """Yield the top node of each tree in ``text[start:end]``. The last ``;`` may be left out."""
    end = len(text) if end is None else end
    ancestors: list[NewickNode] = []
    node = NewickNode(start)
    parts = commas = 0
    while match := _TOKEN.match(text, start, end):
        start = match.end()
        mark, name, length = match.group(1, 2, 3)
        parts += 1
        if mark == "," and ancestors:
            ancestors[-1].children.append(node)
            node = NewickNode(match.end(1))
            commas += 1
        elif mark == ")" and ancestors:
            ancestors[-1].children.append(node)
            node = ancestors.pop()
            node.position = match.start(1)
        elif mark == "(" and _is_blank(node):
            node.position = match.start(1)
            ancestors.append(node)
            node = NewickNode(node.position + 1)
        elif mark:
            raise syntax_error(text, match.start(1), source, _misplaced(mark, node, ancestors))
        elif match["mark"] != ";":
            start = _read_part(node, match, end, source)
        elif ancestors:
            break
        elif not _is_blank(node):
            yield node
            node, parts, commas = NewickNode(start), 0, 0
        if name:
            node.label = name
        if length:
            node.fields.append(length)
        if parts > _SURELY_SMALL and (excess := _excess(parts, commas, len(ancestors))):
            raise syntax_error(text, match.start(), source, excess)
    if ancestors:
        raise syntax_error(text, ancestors[-1].position, source, "this '(' is never closed")
    if not _is_blank(node):
        yield node


def _excess(parts: int, commas: int, depth: int) -> str | None:
    if depth > limits.NESTING:
        return f"parentheses are nested beyond the limit of {limits.NESTING:,}"
    if commas >= limits.TIPS:
        return f"there are more tips than the limit of {limits.TIPS:,}"
    if parts > limits.NEWICK_PARTS:
        return f"one tree has more nodes and comments than the limit of {limits.NEWICK_PARTS:,}"
    return None


def _misplaced(mark: str, node: NewickNode, ancestors: list[NewickNode]) -> str:
    if mark != "(":
        return f"unexpected {mark!r}"
    lacking = "';'" if node.children and not ancestors else "comma"
    return f"unexpected '(' (a missing {lacking}, or a name that needs quotes?)"


def _read_part(node: NewickNode, match: re.Match[str], end: int, source: str) -> int:
    """Add a comment, colon or word to `node`, and return where the text goes on."""
    text, kind = match.string, str(match.lastgroup)
    token, position = match[kind], match.start(kind)
    if _is_blank(node):
        node.position = position
    if token == "[":
        after = comment_end(text, position, source, end)
        node.comments.append(text[position + 1 : after - 1])
        return after
    if kind == "other":
        cause = "unexpected ']'" if token == "]" else "this quote is never closed"
        raise syntax_error(text, position, source, cause)
    if kind == "mark":
        node.fields.append("")
    elif not _attach(node, kind, token):
        cause = f"unexpected {token[:20]!r} (a missing comma, or a name that needs quotes?)"
        raise syntax_error(text, position, source, cause)
    return match.end()


def _is_blank(node: NewickNode) -> bool:
    return not node.children and not node.fields and node.label is None and node.tag is None


def _attach(node: NewickNode, kind: str, token: str) -> bool:
    """Store a word in the next free place of `node`; false if it has none."""
    if kind == "tag" and node.tag is None:
        node.tag = token[1:]  # BPP writes theta so, after the height
    elif node.fields:
        if kind != "word" or node.fields[-1]:
            return False
        node.fields[-1] = token
    elif node.tag is not None or node.label is not None:
        return False
    else:
        node.label = unquote(token)
    return True


def comment_end(text: str, start: int, source: str, end: int) -> int:
    """Return the position after the comment, perhaps nested, that opens at `start`."""
    depth = 0
    for bracket in _BRACKET.finditer(text, start, end):
        depth += 1 if bracket.group() == "[" else -1
        if depth == 0:
            return bracket.end()
        if depth > limits.NESTING:
            cause = f"comments are nested beyond the limit of {limits.NESTING:,}"
            raise syntax_error(text, start, source, cause)
    raise syntax_error(text, start, source, "this comment is never closed")
