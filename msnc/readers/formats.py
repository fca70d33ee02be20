"""Telling what a file holds from its first lines, so that the wrong kind is named as such."""

import re
from typing import Literal

from msnc._util.errors import InputError, excerpt
from msnc.readers.nexus import is_nexus

Kind = Literal[
    "empty", "nexus", "fasta", "phylip", "trees", "partitions", "variants", "other", "unknown"
]

_FIRST_LINE = re.compile(r"^[^\S\n]*+([^\s;].{0,999})", re.MULTILINE)
_HEAD = 100_000
PHYLIP_HEADER = re.compile(r"([0-9]{1,12})\s+([0-9]{1,12})(?:\s+([IiSs]))?")
_PARTITION = re.compile(r"(?:[^,=\s]++\s*+,|charset\s)[^=]++=\s*+[0-9]", re.IGNORECASE)
_BELONGS = "such a file belongs under data"
_HOLDS = {
    "fasta": f"a FASTA alignment; {_BELONGS}.alignments",
    "phylip": f"a PHYLIP alignment; {_BELONGS}.alignments",
    "trees": f"trees; {_BELONGS}.gene_trees",
    "partitions": f"a partition file; {_BELONGS}.partitions",
    "variants": f"VCF or BCF; {_BELONGS}.variants",
    "nexus": "NEXUS",
}
_NOT_READ = {
    "CLUSTAL": "Clustal format is not read; convert it to PHYLIP, FASTA or NEXUS",
    "# STOCKHOLM": "Stockholm format is not read; convert it to PHYLIP, FASTA or NEXUS",
    "#MEGA": "MEGA format is not read; export it as FASTA or NEXUS",
    "##MAF": "MAF is not read; write one alignment per locus as FASTA",
    "LOCUS  ": "this is a GenBank record, not an alignment",
    "<?XML": "XML is not read; export the data as NEXUS, FASTA or Newick",
    "<!DOCTYPE": "this is a web page; download the raw file instead",
    "<HTML": "this is a web page; download the raw file instead",
    "{\\RTF": "this is Rich Text; save it as plain text",
    "%PDF": "this is a PDF document, not data",
    "VERSION HTTPS://GIT-LFS": "this is a Git LFS pointer; fetch the file itself",
}


def first_line(text: str) -> str:
    match = _FIRST_LINE.search(text, 0, _HEAD)
    return match[1].strip() if match else ""


def kind_of(text: str) -> Kind:
    first = first_line(text)
    if not first:
        return "empty"
    if is_nexus(text):
        return "nexus"
    if first.startswith(("##fileformat=VCF", "BCF\x02", "#CHROM\t")):
        return "variants"
    if first.startswith(">"):
        return "fasta"
    if PHYLIP_HEADER.fullmatch(first):
        return "phylip"
    if first.startswith(("(", "[")):
        return "trees"
    if first.upper().startswith(tuple(_NOT_READ)):
        return "other"
    return "partitions" if _PARTITION.match(first) else "unknown"


def expect(text: str, source: str, wanted: str, *kinds: Kind) -> Kind:
    """Return the kind of `text`, or refuse it if that is not among `kinds`."""
    kind, first = kind_of(text), first_line(text)
    if kind in kinds:
        return kind
    if kind == "empty":
        cause = "the file is empty"
    elif kind == "other":
        cause = next(why for start, why in _NOT_READ.items() if first.upper().startswith(start))
    elif kind == "unknown":
        cause = f"expected {wanted}, but it starts with {excerpt(first)}"
    else:
        cause = f"expected {wanted}, but this looks like {_HOLDS[kind]}"
    raise InputError(f"{source}: {cause}")
