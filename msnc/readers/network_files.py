"""Finding the network in a file: alone, in NEXUS, or amid the report of another program."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from msnc._util.errors import InputError, listing
from msnc.network.network import Unit
from msnc.readers.formats import expect
from msnc.readers.network_bpp_output import is_bpp_output, tree_in_bpp_output
from msnc.readers.nexus import commands, is_nexus
from msnc.readers.tree_files import astral_estimate, parse_translation

# What stands just before the best network of a report, and the unit of its lengths.
_HEADINGS: tuple[tuple[re.Pattern[str], Unit], ...] = (
    (re.compile(r"Inferred Network #1:\s*+"), "coalescent"),
    (re.compile(r"Overall MAP = \S++\s*+"), "coalescent"),  # unless MCMC_SEQ's [theta] follows
    (re.compile(r"Species tree network with taus and thetas:\s*+"), "substitutions"),
)
_SNAQ_SCORE = re.compile(r";,? *+(?:with )?-P?loglik")
_BPP_TREE = re.compile(r"^[ \t]*+species&tree\s*+=", re.MULTILINE | re.IGNORECASE)
# Inside the tree, a number after # is theta.
_BPP_COMMENT = re.compile(r"\*.*|#(?!\s?[0-9.][0-9.eE+-]*+\s*+[,):;\[]).*")


class NetworkText(NamedTuple):
    """The network is ``text[start:end]``. `unit` is that of the kind of file, if it has one."""

    text: str
    start: int
    end: int
    unit: Unit | None = None
    translation: Mapping[str, str] = {}
    is_bpp_control: bool = False


def is_bpp_control(text: str) -> bool:
    return _BPP_TREE.search(text) is not None


def find_network(text: str, source: str) -> NetworkText:
    if is_nexus(text):
        return _in_nexus(text, source)
    for heading, unit in _HEADINGS:
        if match := heading.search(text):
            if heading.search(text, match.end()):
                raise InputError(f"{source}: this reports several analyses; keep only one")
            end = text.find("\n", match.end())
            return NetworkText(text, match.end(), len(text) if end < 0 else end, unit)
    if is_bpp_output(text):
        tree = tree_in_bpp_output(text, source)
        return NetworkText(tree, 0, len(tree), "substitutions", is_bpp_control=True)
    if match := _BPP_TREE.search(text):
        # Blanks keep every position where it is.
        text = _BPP_COMMENT.sub(lambda comment: " " * len(comment[0]), text)
        start = text.find("(", match.end())
        if start < 0 or "=" in text[match.end() : start] or (end := text.find(";", start)) < 0:
            raise InputError(f"{source}: species&tree is not followed by a tree that ends in ';'")
        return NetworkText(text, start, end, "substitutions", is_bpp_control=True)
    expect(text, source, "a network", "trees")
    if score := _SNAQ_SCORE.match(text, max(0, text.find(";"))):
        return NetworkText(text, 0, score.start(), "coalescent")
    return NetworkText(text, astral_estimate(text) or 0, len(text))


def nexus_networks(text: str, source: str, block: str) -> list[tuple[str, NetworkText]]:
    """The entries of the NETWORKS or TREES blocks, with their names."""
    entries = []
    translation: dict[str, str] = {}
    for command in commands(text, source):
        if command.block == block and command.name == "translate":
            translation = parse_translation(command)
        elif command.block == block and command.name in ("network", "tree", "utree"):
            if command.name == "utree" and "ghost_" in text[command.start : command.end]:
                raise InputError(
                    f"{source}: BPP's FakeTree is only a drawing; give its main output"
                )
            name, start = command.definition()
            entries.append((name, NetworkText(text, start, command.end, None, translation)))
    return entries


def _in_nexus(text: str, source: str) -> NetworkText:
    entries = nexus_networks(text, source, "networks") or nexus_networks(text, source, "trees")
    if not entries:
        raise InputError(f"{source}: there is no network in a NETWORKS or TREES block")
    if len(entries) > 1:
        names = listing((name for name, _ in entries), 5)
        raise InputError(f"{source}: expected one network, but there are {len(entries)}: {names}")
    return entries[0][1]
