"""What each of a user's files is for, by its content."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

from msnc._util.errors import InputError
from msnc._util.text import read_text
from msnc.readers.files import expand, head_of
from msnc.readers.formats import ALIGNMENT_KINDS, expect, first_line, kind_of
from msnc.readers.network_bpp_output import is_bpp_output
from msnc.readers.network_files import find_network, is_bpp_control
from msnc.readers.nexus import commands
from msnc.readers.tree_files import astral_estimate, count_trees
from msnc.readers.variants import VARIANTS_NAME
from msnc.readers.variants.bed import interval_in, is_remark

Role = Literal[
    "alignments",
    "variants",
    "reference",
    "regions",
    "mask",
    "gene_trees",
    "one_tree",
    "network",
    "partitions",
    "species_map",
    "distances",
    "concordance_factors",
    "bpp",
]

_SEQFILE = re.compile(r"^[ \t]*+seqfile\s*+=", re.MULTILINE | re.IGNORECASE)
_RANGES = re.compile(r"[^=]++=\s*+[0-9]++\s*+-")
_RETICULATION = re.compile(r"#(H|LGT|R)[0-9]|#0?\.[0-9]|phi=")
_NUMBER = re.compile(r'(?<![^\s,;"])[0-9][0-9.eE+-]*+(?![^\s,;"])')
_MASK_NAME = re.compile("mask|callable|accessib|mappab", re.IGNORECASE)
_LONGEST_REGION = 10_000


def has_variants(path: Path) -> bool:
    """A folder or glob counts only if it has no alignments or trees before its VCF."""
    if expand(path) != [path]:
        return role_of(path) == "variants"
    is_named = VARIANTS_NAME.fullmatch(path.name) is not None
    return is_named or (path.is_file() and kind_of(head_of(path)) == "variants")


def role_of(path: Path, *, beside_variants: bool = False) -> Role:
    """A folder or glob has the role of the first file of alignments, variants or trees in it."""
    if (paths := expand(path)) == [path]:
        if has_variants(path):
            return "variants"
        # A genome may be too large to read whole.
        role = _role_in_a_genome(head_of(path), path.name) if beside_variants else None
        return role or _role(read_text(path), str(path))
    for inner in (inner for inner in paths if inner.is_file()):
        with suppress(InputError):
            if (role := role_of(inner)) in ("alignments", "variants", "gene_trees", "one_tree"):
                return "gene_trees" if role == "one_tree" else role
    raise InputError(f"{path}: no alignments or gene trees were found there")


def is_matrix(text: str) -> bool:
    """Whether a table has a row with as many numbers as a matrix of its length needs."""
    counts = [len(found) for line in text.split("\n") if (found := _NUMBER.findall(line))]
    return len(counts) > 1 and max(counts) >= max(2, len(counts) - 1)


def _role_in_a_genome(head: str, name: str) -> Role | None:
    """Unless its name says so, a mask is known by long intervals, or uneven ones close together."""
    if kind_of(head) == "fasta":
        return "reference"
    lines = [line for line in head.splitlines()[:1000] if not is_remark(line)]
    spans = [found[:3] for found in map(interval_in, lines) if found]
    if 2 * len(spans) < len(lines) or not spans:
        return None
    along = [(start, end) for contig, start, end in spans if contig == spans[0][0]]
    sizes = [end - start for start, end in along]
    is_dense = len(set(sizes)) > 2 and 2 * sum(sizes) > max(along)[1] - min(along)[0]
    return (
        "mask" if _MASK_NAME.search(name) or max(sizes) > _LONGEST_REGION or is_dense else "regions"
    )


def _role(text: str, source: str) -> Role:
    kind = kind_of(text)
    if kind == "nexus":
        return _role_of_nexus(text, source)
    if kind in ALIGNMENT_KINDS:
        return "alignments"
    if kind == "factors":
        return "concordance_factors"
    if _SEQFILE.search(text):
        return "bpp"
    if kind == "trees":
        return _role_of_trees(text, count_trees(text), source)
    is_report = "Inferred Network #1" in text or "Overall MAP" in text or is_bpp_output(text)
    if is_bpp_control(text) or is_report:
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
    if "charset" in names or "charpartition" in names:
        return "partitions"
    raise InputError(f"{source}: this NEXUS file has no alignment, tree, network or CHARSET")


def _role_of_trees(text: str, count: int, source: str) -> Role:
    if _RETICULATION.search(text) or (count > 1 and "loglik" in text) or astral_estimate(text):
        find_network(text, source)
        return "network"
    return "gene_trees" if count > 1 else "one_tree"
