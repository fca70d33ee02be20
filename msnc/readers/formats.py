"""Telling what a file holds from its first lines, so that the wrong kind is named as such."""

import re
from itertools import islice
from typing import Literal

from msnc._util.errors import InputError, excerpt
from msnc.readers.nexus import is_nexus

Kind = Literal[
    "empty",
    "nexus",
    "fasta",
    "phylip",
    "ipyrad",
    "gphocs",
    "stacks",
    "trees",
    "partitions",
    "variants",
    "factors",
    "other",
    "unknown",
]

RAD_KINDS: tuple[Kind, ...] = ("ipyrad", "gphocs", "stacks")
ALIGNMENT_KINDS: tuple[Kind, ...] = ("phylip", "fasta", *RAD_KINDS)

_FIRST_LINE = re.compile(r"^[^\S\n]*+([^\s;].{0,999})", re.MULTILINE)
_HEAD, _FIRST_LOCUS = 100_000, 4_000_000
GPHOCS_HEADER = re.compile(r"(\S++)\s++([0-9]{1,12})\s++([0-9]{1,12})")
STACKS_TITLE = re.compile(
    r">(CLocus_[0-9]++)_(Sample_[0-9]++)_Locus_[0-9]++_Allele_[0-9]++\s*+(?:\[([^;\]]*+))?"
)
# ipyrad closes the number with a bar, perhaps after a place in the reference; pyRAD does not.
LOCUS_NUMBER = re.compile(r"\|([0-9]{1,12})(?:(?::[^|]*+)?\|)?$")
_ROW = re.compile(r"\S++\s++([-ACGTURYKMSWBDHVN?]++)", re.IGNORECASE)
_NUMBERED = re.compile(r"\S++\s++[0-9]++")
# OrthoFinder and shell loops put a name before each tree. A bare number might be a weight.
TREE_NAME = r"((?=[^\s(:]*?[A-Za-z])[^\s()\[\],:;'\"]{1,200}+)(?::[ \t]*+|[ ]*+\t[ \t]*+)(?=\()"
_STARTS_WITH_NAMED_TREE = re.compile(rf"\s*+{TREE_NAME}[^,\n]*+,")
_SITE_PATTERNS = re.compile(r"[0-9]++\s++[0-9]++\s++P")
_FACTORS = re.compile(r"CF[._ ]?12(?:[._ |]?34)?\b.{0,200}CF[._ ]?13", re.IGNORECASE)
_FEWEST_SITES = 20
PHYLIP_HEADER = re.compile(r"([0-9]{1,12})\s+([0-9]{1,12})(?:\s+([IiSs]))?")
_PARTITION = re.compile(r"(?:[^,=\s]++\s*+,|charset\s)[^=]++=\s*+[0-9]", re.IGNORECASE)
_BELONGS = "such a file belongs under data"
_HOLDS = {
    "fasta": f"a FASTA alignment; {_BELONGS}.alignments",
    "phylip": f"a PHYLIP alignment; {_BELONGS}.alignments",
    "ipyrad": f"ipyrad's loci; {_BELONGS}.alignments",
    "gphocs": f"the loci of G-PhoCS; {_BELONGS}.alignments",
    "stacks": f"the haplotypes of Stacks; {_BELONGS}.alignments",
    "trees": f"trees; {_BELONGS}.gene_trees",
    "partitions": f"a partition file; {_BELONGS}.partitions",
    "variants": f"VCF or BCF; {_BELONGS}.variants",
    "factors": f"a table of concordance factors; {_BELONGS}.concordance_factors",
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


def has_named_trees(text: str) -> bool:
    """Whether `text` starts like ``OG0000000: (a,b);``."""
    return _STARTS_WITH_NAMED_TREE.match(text) is not None


def kind_of(text: str) -> Kind:
    first = first_line(text)
    if not first:
        return "empty"
    if is_nexus(text):
        return "nexus"
    if first.startswith(("##fileformat=VCF", "BCF\x02", "#CHROM\t")):
        return "variants"
    if first.upper().startswith(tuple(_NOT_READ)):
        return "other"
    if first.startswith(("(", "[")) or has_named_trees(text):
        return "trees"
    if _FACTORS.search(text, 0, 2000):
        return "factors"
    # Stacks signs its alignments with a comment.
    lines = (match[1].strip() for match in _FIRST_LINE.finditer(text, 0, _HEAD))
    head = list(islice((line for line in lines if line[:2].rstrip() != "#"), 3))
    return _kind_of_alignment(text, head) or (
        "partitions" if _PARTITION.match(first) else "unknown"
    )


def _kind_of_alignment(text: str, head: list[str]) -> Kind | None:
    first, second, third = [*head, "", "", ""][:3]
    if STACKS_TITLE.match(first):
        return "stacks"
    row = _ROW.fullmatch(first)
    if row and (end := text.find("\n//", 0, _FIRST_LOCUS)) > 0:
        # A species map may have such a comment.
        marks = text[end + 3 : end + _HEAD].partition("\n")[0].rstrip()
        is_numbered = marks.endswith("|") or LOCUS_NUMBER.search(marks)
        if is_numbered or (len(row[1]) >= _FEWEST_SITES and not marks.strip(" *-")):
            return "ipyrad"
    if first.startswith(">"):
        return "fasta"
    if PHYLIP_HEADER.fullmatch(first):
        is_map = second and all(_NUMBERED.fullmatch(line) for line in head[1:])
        return None if is_map else "phylip"
    if (
        re.fullmatch("[0-9]{1,12}", first)
        and GPHOCS_HEADER.fullmatch(second)
        and _ROW.fullmatch(third)
    ):
        return "gphocs"
    is_headless = row and len(row[1]) >= _FEWEST_SITES and (not second or _ROW.fullmatch(second))
    return "other" if is_headless or _SITE_PATTERNS.fullmatch(first) else None


def _why_not_read(text: str) -> str:
    first = first_line(text)
    if why := next((x for start, x in _NOT_READ.items() if first.upper().startswith(start)), None):
        return why
    if _SITE_PATTERNS.fullmatch(first):
        return "these are the site patterns that BPP writes; give the alignments that it read"
    rows = [line.split() for line in text.split("\n") if line.strip() and line[0] != "#"]
    header = f"{len(rows)} {len(rows[0][-1])}" if rows else ""
    return (
        f"this is PHYLIP without its header, as HyDe reads it; add the line {header!r} at the top, "
        "and give data.partitions to cut it into loci"
    )


def expect(text: str, source: str, wanted: str, *kinds: Kind) -> Kind:
    """Return the kind of `text`, or refuse it if that is not among `kinds`."""
    kind, first = kind_of(text), first_line(text)
    if kind in kinds:
        return kind
    if kind == "empty":
        cause = "the file is empty"
    elif kind == "other":
        cause = _why_not_read(text)
    elif kind == "unknown":
        cause = f"expected {wanted}, but it starts with {excerpt(first)}"
    else:
        cause = f"expected {wanted}, but this looks like {_HOLDS[kind]}"
    raise InputError(f"{source}: {cause}")
