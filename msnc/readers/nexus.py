"""NEXUS syntax: blocks of commands. What the commands mean is left to callers.

Libraries drop comments and end a command at any semicolon, which loses PhyloNet's loci and maps.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from msnc._util.errors import InputError
from msnc.network.newick import QUOTED, comment_end, syntax_error, unquote

_HEADER = re.compile(r"\s*+(?:#NEXUS|(?=begin\s++\w++\s*+;))", re.IGNORECASE)
# An apostrophe inside a word, as in 5'UTR, opens no quotation.
_PLAIN = rf"""(?<=\w)['"]|{QUOTED}|\[[^\[\]]*+\]"""
_BODY = re.compile(rf"""(?:[^;'"\[]++|{_PLAIN})*+""")
_PHYLONET_BODY = re.compile(rf"""(?:[^;'"\[<]++|<[^<>]*+>|{_PLAIN})*+""")
_TOKEN = re.compile(rf"""\s*+({QUOTED}|[^\s\[,;=]++|\S)""")
_NEVER_CLOSED = {"'": "quote", '"': "quote", "<": "'<'"}


class Command(NamedTuple):
    """`block` and `name` are in lower case. `start` and `end` span what follows the name."""

    block: str
    name: str
    text: str
    source: str
    start: int
    end: int

    def tokens(self) -> Iterator[tuple[str, int]]:
        """Each word, ``,`` and ``=``, with quotes kept, and the position after it."""
        return _tokens(self.text, self.source, self.start, self.end)

    def options(self) -> dict[str, str]:
        """The ``key=value`` pairs, with keys in lower case; a key alone has an empty value."""
        options: dict[str, str] = {}
        key, is_value = "", False
        for token, _ in self.tokens():
            if is_value:
                options[key] = unquote(token)
            elif token != "=":
                options[key := token.lower()] = ""
            is_value = token == "="
        return options

    def definition(self) -> tuple[str, int]:
        """For ``name = ...``, the name and the position after the equals sign."""
        words: list[str] = []
        for token, position in self.tokens():
            if token == "=" and words:
                return " ".join(words), position
            if token != "*":
                words.append(unquote(token))
            if len(words) > 10:
                break
        raise self.error(f"expected '{self.name} name = ...'")

    def check_harmless(self, *names: str) -> None:
        """Before skipping a command: stray text, or a lost ``;``, may hide one of `names` in it."""
        if self.name.endswith("labels"):
            return
        for token, position in self.tokens():
            if token.lower() in names:
                raise self.error(f"expected ';' before {token}", position - len(token))

    def error(self, cause: str, position: int | None = None) -> InputError:
        at = self.start if position is None else position
        return syntax_error(self.text, at, self.source, cause)


def is_nexus(text: str) -> bool:
    return _HEADER.match(text) is not None


def commands(text: str, source: str) -> Iterator[Command]:
    """Yield the commands inside blocks. The last ``;`` and ``END`` may be missing."""
    block, position = "", 0
    while first := next(_tokens(text, source, position, len(text)), None):
        name, position = first[0].lower(), first[1]
        if name in (";", "#nexus"):
            continue
        end = _command_end(text, source, position, block)
        command = Command(block, name, text, source, position, end)
        if name == "begin":
            block = next(command.tokens(), ("",))[0].lower()
        elif name in ("end", "endblock"):
            block = ""
            if next(command.tokens(), None):
                continue  # its semicolon was forgotten
        elif not block:
            raise command.error("expected 'BEGIN' and the name of a block", position - len(name))
        else:
            yield command
        position = end


def _tokens(text: str, source: str, start: int, end: int) -> Iterator[tuple[str, int]]:
    while match := _TOKEN.match(text, start, end):
        if match[1] == "[":
            start = comment_end(text, match.start(1), source, end)
        else:
            start = match.end()
            yield match[1], start


def _command_end(text: str, source: str, position: int, block: str) -> int:
    body = _PHYLONET_BODY if block == "phylonet" else _BODY
    while True:
        match = body.match(text, position)
        assert match is not None
        position = match.end()
        if position == len(text) or text[position] == ";":
            return position
        if opener := _NEVER_CLOSED.get(text[position]):
            raise syntax_error(text, position, source, f"this {opener} is never closed")
        position = comment_end(text, position, source, len(text))
