"""The commands of a PHYLONET block, which say which data to use and how names map to species."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from msnc._util.errors import InputError, excerpt, suggestion
from msnc._util.log import warn_about
from msnc.network import limits
from msnc.network.newick import QUOTED, unquote
from msnc.readers.nexus import Command

_ARGUMENT = re.compile(
    rf"""\[[^\]]*+\]?|<[^>]*+>?|\((?:{QUOTED}|[^)])*+\)?|\{{[^}}]*+\}}?|{QUOTED}|[^\s<({{\[]++"""
)
_ITEM = re.compile(rf"""\[[^\]]*+\]?|{QUOTED}|[{{}}:;]|[^\s,{{}}:;\[]++""")
_FLAG = re.compile(r"-[A-Za-z]\w*")
# Those that take gene trees, and where among their arguments.
_TREE_LIST = {"mcmc_gt": 0, "calgtprob": 1}


class Call(NamedTuple):
    """`options` has the words after each flag; `arguments` are those before the first flag."""

    command: Command
    arguments: list[str]
    options: dict[str, list[str]]

    def species_map(self) -> dict[str, list[str]] | None:
        for flag in ("-tm", "-a"):
            if (words := self.options.get(flag)) and words[0].startswith("<"):
                return self._taxon_map(words[0])
        return None

    def tree_list(self) -> str | None:
        name = self.command.name
        index = 0 if name.startswith(("infernetwork_", "infer_st_")) else _TREE_LIST.get(name)
        return self.arguments[index] if index is not None and self.arguments[index:] else None

    def groups(self, written: str, names: Sequence[str], kind: str) -> list[list[int]]:
        """Turn ``(a, b-d, {e, f})`` into indices of `names`. Braces make one group."""
        index = {name: at for at, name in enumerate(names)}
        if len(index) < len(names):
            raise self.command.error(f"the file gives the same name to more than one {kind}")
        groups: list[list[int]] = []
        is_open, count = False, 0
        for item in items(written):
            if item in ("{", "}"):
                is_open = item == "{"
                groups += [[]] * is_open
                continue
            chosen = self._range(item, index, kind)
            if (count := count + len(chosen)) > limits.LOCI:
                raise self.command.error(f"the list is longer than the limit of {limits.LOCI:,}")
            if is_open:
                groups[-1] += chosen
            else:
                groups += [[at] for at in chosen]
        if not groups or not all(groups):
            raise self.command.error(f"the list {excerpt(written)} lacks a {kind}")
        used = {at for group in groups for at in group}
        idle = [name for name, at in index.items() if at not in used]
        source, command = self.command.source, self.command.name.upper()
        warn_about(idle, f"{source}: left out, since {command} does not list them")
        return groups

    def _range(self, item: str, index: dict[str, int], kind: str) -> Sequence[int]:
        if item in index:
            return [index[item]]
        if item.lower() == "all":
            return range(len(index))
        for dash in re.finditer("-", item[:200]):
            first, last = item[: dash.start()], item[dash.end() :]
            if first in index and last in index and index[first] <= index[last]:
                return range(index[first], index[last] + 1)
        raise self.command.error(f"no {kind} is called {excerpt(item)}{suggestion(item, index)}")

    def _taxon_map(self, written: str) -> dict[str, list[str]]:
        members: dict[str, list[str]] = {}
        entry: list[str] = []
        for item in [*_ITEM.findall(written.strip("<>")), ";"]:
            if item != ";":
                entry += [item] * (item[0] != "[")
            elif entry:
                if len(entry) < 3 or entry[1] != ":" or entry.count(":") > 1:
                    cause = f"expected 'species:a,b' in the map, not {excerpt(' '.join(entry))}"
                    raise self.command.error(cause)
                members.setdefault(unquote(entry[0]), []).extend(map(unquote, entry[2:]))
                entry = []
        return members


def items(written: str) -> list[str]:
    """The entries of a list in parentheses, or a single word."""
    inside = written[1:].removesuffix(")") if written.startswith("(") else written
    return [unquote(item) for item in _ITEM.findall(inside) if item[0] != "["]


def parse_call(command: Command) -> Call:
    call = Call(command, [], {})
    words = call.arguments
    for word in _ARGUMENT.findall(command.text, command.start, command.end):
        if _FLAG.fullmatch(word):
            words = call.options[word.lower()] = []
        elif not word.startswith("["):
            words.append(word)
    return call


def common_map(calls: Iterable[Call]) -> dict[str, str]:
    """The species of each individual that any of the commands maps."""
    species_of: dict[str, str] = {}
    for call in calls:
        for species, names in (call.species_map() or {}).items():
            for name in names:
                if species_of.setdefault(name, species) != species:
                    raise InputError(
                        f"{call.command.source}: its PHYLONET block puts {name!r} in both "
                        f"{species_of[name]!r} and {species!r}"
                    )
    return species_of
