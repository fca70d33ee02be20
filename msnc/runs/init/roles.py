"""What each of a user's files is for, by its content."""

import re
from pathlib import Path
from typing import Literal

from msnc._util.errors import InputError
from msnc._util.text import read_text
from msnc.readers.files import expand
from msnc.readers.formats import expect, first_line, kind_of
from msnc.readers.network_files import find_network, is_bpp_control
from msnc.readers.nexus import commands

Role = Literal[
    "alignments",
    "gene_trees",
    "one_tree",
    "network",
    "partitions",
    "species_map",
    "distances",
    "bpp",
]

_SEQFILE = re.compile(r"^[ \t]*+seqfile\s*+=", re.MULTILINE | re.IGNORECASE)
_RANGES = re.compile(r"[^=]++=\s*+[0-9]++\s*+-")
_RETICULATION = re.compile(r"#(H|LGT|R)[0-9]|#0?\.[0-9]|phi=")


def role_of(path: Path) -> Role:
    """A folder or glob has the role of the first alignment or tree file in it."""
    if (paths := expand(path)) == [path]:
        return _role(read_text(path), str(path))
    for inner in paths:
        try:
            role = _role(read_text(inner), str(inner))
        except InputError:
            continue
        if role in ("alignments", "gene_trees", "one_tree"):
            return "gene_trees" if role == "one_tree" else role
    raise InputError(f"{path}: no alignments or gene trees were found there")


def _role(text: str, source: str) -> Role:
    kind = kind_of(text)
    if kind == "nexus":
        return _role_of_nexus(text, source)
    if kind in ("fasta", "phylip"):
        return "alignments"
    if _SEQFILE.search(text):
        return "bpp"
    if kind == "trees":
        return _role_of_trees(text, text.rstrip().rstrip(";").count(";") + 1, source)
    if is_bpp_control(text) or "Inferred Network #1" in text or "Overall MAP" in text:
        return "network"
    if kind == "partitions" or _RANGES.match(first_line(text)):
        return "partitions"
    expect(text, source, "data", "unknown")
    return "distances" if first_line(text).isdigit() else "species_map"


def _role_of_nexus(text: str, source: str) -> Role:
    found = [(command.block, command.name) for command in commands(text, source)]
    names = [name for _, name in found]
    trees = sum(block == "trees" and name in ("tree", "utree") for block, name in found)
    wants_trees = any(name == "mcmc_gt" or name.startswith("infernetwork") for name in names)
    if trees and wants_trees and "mcmc_seq" not in names:
        return "gene_trees"
    if "matrix" in names:
        return "alignments"
    if trees:
        return "gene_trees" if "network" in names else _role_of_trees(text, trees, source)
    if "network" in names:
        return "network"
    if "charset" in names:
        return "partitions"
    raise InputError(f"{source}: this NEXUS file has no alignment, tree, network or CHARSET")


def _role_of_trees(text: str, count: int, source: str) -> Role:
    if _RETICULATION.search(text) or (count > 1 and "loglik" in text):
        find_network(text, source)
        return "network"
    return "gene_trees" if count > 1 else "one_tree"
