"""From the files on the command line to the keys that name them."""

import re
from pathlib import Path

from msnc._util.errors import InputError, listing
from msnc._util.log import logger
from msnc._util.text import read_text
from msnc.importers.bpp import translate_bpp
from msnc.importers.config_text import ConfigText
from msnc.importers.phylonet import translate_phylonet
from msnc.readers.files import expand, head_of
from msnc.readers.nexus import is_nexus
from msnc.runs.init.roles import Role, has_variants, is_matrix, role_of

_DATA: set[Role] = {"alignments", "variants", "gene_trees", "distances", "concordance_factors"}
_INDEX_ENDINGS = (".tbi", ".csi", ".fai", ".gzi")
_BPP_FILE = re.compile(r"^[ \t]*+(\w++)[ \t]*+=[ \t]*+([^\s#*]++)", re.MULTILINE)
_BPP_OUTPUT = ("SeedUsed", "FigTree.tre", "FakeTree.tre", "compressed-aln.phy")
_COMMENTS = {
    "regions": "a locus for each line; if these are the callable sites, call this key mask",
    "mask": "only these sites have data; if they are loci, call this key regions",
}


def assign(files: list[Path], draft: ConfigText) -> None:
    files = _without_bpp_output([path for path in files if path.suffix not in _INDEX_ENDINGS])
    roles: dict[Role, list[Path]] = {}
    beside_variants = any(map(has_variants, files))
    for path in files:
        roles.setdefault(role_of(path, beside_variants=beside_variants), []).append(path)
    # Beside other data, a table of numbers is a species map.
    if roles.keys() == {"species_map"}:
        for path in roles.pop("species_map"):
            role: Role = "distances" if is_matrix(read_text(path)) else "species_map"
            roles.setdefault(role, []).append(path)
    # One tree beside other data is a species tree. Several such files are the trees of loci.
    if lone := roles.pop("one_tree", []):
        is_start = len(lone) == 1 and roles.keys() & {*_DATA, "bpp"} - {"distances"}
        roles.setdefault("network" if is_start else "gene_trees", []).extend(lone)
    has_sequences = roles.keys() & {"alignments", "variants", "bpp"}
    if has_sequences and (unused := roles.pop("gene_trees", None)):
        names = listing(path.name for path in unused)
        draft.warnings.append(
            f"The alignments are analysed, so these gene trees are not used: {names}."
        )
    for role, paths in roles.items():
        if len(paths) > 1 and role not in ("alignments", "variants", "gene_trees"):
            kind = "BPP control file" if role == "bpp" else role.replace("_", " ")
            raise InputError(f"{listing(map(str, paths))}: each reads as {kind!r}; give only one")
        if role != "bpp":
            key = "network.start" if role == "network" else f"data.{role}"
            value = str(paths[0]) if len(paths) == 1 else list(map(str, paths))
            draft.set(key, value, _COMMENTS.get(role, ""))
    if "bpp" in roles:
        translate_bpp(read_text(roles["bpp"][0]), roles["bpp"][0], draft)
    elif not roles.keys() & _DATA:
        raise InputError(f"{listing(map(str, files))}: no alignments or gene trees were found")
    for path in roles.get("alignments") or roles.get("gene_trees", []):
        if draft.get("method") is None and path.is_file() and is_nexus(text := read_text(path)):
            translate_phylonet(text, str(path), draft)


def _without_bpp_output(files: list[Path]) -> list[Path]:
    """A folder in which BPP has run stands for its control file."""
    kept = []
    for path in files:
        inside = expand(path) if path.is_dir() else []
        controls = [control for control in inside if _bpp_output(control, inside)]
        if len(controls) > 1:
            raise InputError(f"{path}: BPP has run here; give one of {listing(map(str, controls))}")
        if controls:
            logger.info(
                "BPP has run in %s, so its control file %s is used.", path, controls[0].name
            )
        kept += controls or [path]
    written = {output for control in kept for output in _bpp_output(control, kept)}
    if written:
        logger.info("Skipped as BPP's output: %s.", listing(sorted(x.name for x in written)))
    return [path for path in kept if path not in written]


def _bpp_output(control: Path, files: list[Path]) -> list[Path]:
    """Those of `files` that a run of `control` has written, if that is a control file."""
    if "ctl" not in control.name.lower() or not control.is_file():
        return []
    named = {key.lower(): Path(name).name for key, name in _BPP_FILE.findall(head_of(control))}
    if "seqfile" not in named:
        return []
    prefixes = tuple(f"{named[key]}." for key in ("jobname",) if key in named)
    outputs = {named.get("outfile"), named.get("mcmcfile"), *_BPP_OUTPUT}
    inputs = {control.name, named["seqfile"], named.get("imapfile")}
    return [
        path
        for path in files
        if path.parent == control.parent and path.name not in inputs and path.suffix != ".ctl"
        if path.name in outputs or path.name.startswith(prefixes)
    ]
