"""A config in the making, with a comment for each key and notes on what could not be kept."""

import math
import textwrap
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import yaml

from msnc._util.errors import InputError, excerpt
from msnc._util.spreadsheet import printable
from msnc.config import Config
from msnc.network import Network
from msnc.network.newick import is_number

_WIDTH = 100


class _Entry(NamedTuple):
    value: Any
    comment: str
    is_set: bool


@dataclass
class ConfigText:
    """Keys are written as ``block.key``. `lost` are the options that have no counterpart."""

    heading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    absent_files: list[str] = field(default_factory=list)
    _entries: dict[str, _Entry] = field(default_factory=dict)

    def set(self, key: str, value: Any, comment: str = "") -> None:
        self._entries[key] = _Entry(value, comment, True)

    def set_default(self, key: str, value: Any, comment: str = "") -> None:
        if self.get(key) is None:
            self.set(key, value, comment)

    def suggest(self, key: str, value: Any, comment: str = "") -> None:
        """Show a key that is not set, commented out."""
        self._entries.setdefault(key, _Entry(value, comment, False))

    def set_start(self, network: Network, comment: str) -> None:
        """Like other files, a network on the command line comes before the one in the settings."""
        if given := self.get("network.start"):
            self.warnings.append(f"The start network is {given}, not that of {comment}.")
        else:
            self.set("network.start", network.to_newick(), comment)

    def get(self, key: str) -> Any:
        entry = self._entries.get(key)
        return entry.value if entry and entry.is_set else None

    def remove(self, key: str) -> None:
        self._entries.pop(key, None)

    def lose(self, option: str, why: str) -> None:
        self.lost.append(f"{textwrap.shorten(option, 60, placeholder=' ...')}: {why}")

    def settings(self) -> dict[str, Any]:
        settings: dict[str, Any] = {}
        for key, entry in self._entries.items():
            block, _, name = key.rpartition(".")
            if entry.is_set:
                (settings.setdefault(block, {}) if block else settings)[name] = entry.value
        return settings

    def to_yaml(self) -> str:
        lines = [line for text in self.heading + self.warnings for line in _comment_lines(text)]
        if self.lost:
            lines += ["#", "# These options have no counterpart, and were left out:"]
            lines += [line for text in self.lost for line in _comment_lines(text, "  ")]
        for top in Config.model_fields:
            if top in self._entries:
                lines += ["", *_lines(top, self._entries[top], "")]
            block = {k: e for k, e in self._entries.items() if k.startswith(f"{top}.")}
            if block:
                lines += ["", f"{'' if any(e.is_set for e in block.values()) else '# '}{top}:"]
            for key, entry in block.items():
                lines += _lines(key.partition(".")[2], entry, "  ")
        return "\n".join(lines) + "\n"


def number(word: str, place: str) -> float:
    """A number in another program's file."""
    if not (is_number(word) and math.isfinite(value := float(word))):
        raise InputError(f"{place}: expected a number, not {excerpt(word)}")
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _comment_lines(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=f"# {indent}",
        subsequent_indent=f"# {indent * 2}",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _lines(name: str, entry: _Entry, indent: str) -> list[str]:
    def dump(value: Any, is_flow: bool | None) -> list[str]:
        text = yaml.safe_dump(
            value, default_flow_style=is_flow, sort_keys=False, allow_unicode=True, width=2**30
        )
        return text.rstrip("\n").split("\n")

    first, *rest = dump({name: entry.value}, True)
    lines = [first[1:-1]]
    if rest or (len(first) > _WIDTH and isinstance(entry.value, list | dict)):
        lines = dump({name: entry.value}, None if isinstance(entry.value, dict) else False)
    lines = [f"{indent}{'' if entry.is_set else '# '}{line}" for line in lines]
    if not entry.comment:
        return lines
    comment = f"# {printable(entry.comment)}"
    if len(lines) == 1 and len(lines[0]) + len(comment) + 2 <= _WIDTH:
        return [f"{lines[0]}  {comment}"]
    return [indent + comment, *lines]
