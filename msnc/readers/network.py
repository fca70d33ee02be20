"""A network from a file, a string or a tree in memory, in any dialect."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from msnc._util import limits
from msnc._util.errors import prefixed
from msnc._util.log import logger
from msnc._util.text import read_text
from msnc.config.values import newick_of
from msnc.network import Network, rich_newick
from msnc.network.network import Unit
from msnc.network.newick import blamer, is_number
from msnc.readers.files import within_memory
from msnc.readers.network_dialects import to_rich_newick
from msnc.readers.network_files import NetworkText, find_network
from msnc.readers.network_roots import rooted, with_any_root
from msnc.readers.network_shapes import made_binary

_MOST_BYTES = 64 * limits.MEGABYTE
_UNIT_NAMES = {"substitutions": "substitutions per site", "coalescent": "coalescent units"}


@within_memory
def read_network(
    file_or_newick: Any,
    *,
    unit: Unit | None = None,
    outgroup: str | Sequence[str] | None = None,
    thetas: bool = False,
    reroot: bool = False,
    any_root: bool = False,
) -> Network:
    """Read one network from a path, Newick or an ete3 tree. A `Network` is returned as it is.

    Parameters
    ----------
    file_or_newick
        Rich Newick, NEXUS, or what PhyloNet, SNaQ, BPP or BEAST writes.
    unit
        What the lengths are to mean. By default the unit of the program that wrote the file, if
        that shows, and else substitutions per site.
    outgroup
        The species, one or several, on which to root a semi-directed network or an unrooted tree,
        such as ASTRAL's. A rooted one stays as it is.
    thetas
        Keep the thetas that some dialects give to edges.
    reroot
        Also move the root of a rooted tree to the outgroup, unless its lengths follow a clock.
    any_root
        Where the root does not matter: put one beside a top that has three children.

    Examples
    --------
    >>> read_network("(A,B,(C,D));", outgroup="D").topology
    '(((A,B),C),D);'
    """
    if isinstance(file_or_newick, Network):
        return file_or_newick
    text, source = newick_of(file_or_newick), "network"
    if text is None:
        path = Path(file_or_newick)
        text, source = read_text(path, _MOST_BYTES), str(path)
    found = find_network(text, source)
    network = parse_network(
        found, source, unit=unit, outgroup=outgroup, reroot=reroot, any_root=any_root
    )
    if thetas:
        return network
    edges = tuple(replace(edge, theta=None) for edge in network.edges)
    return replace(network, edges=edges, root_theta=None)


def parse_network(
    found: NetworkText,
    source: str,
    *,
    unit: Unit | None = None,
    outgroup: str | Sequence[str] | None = None,
    reroot: bool = False,
    any_root: bool = False,
) -> Network:
    blame = blamer(found.text, source)
    top = rich_newick.only_top(found.text, source, found.start, found.end)
    for node in top.preorder():
        if not node.children and node.label:
            node.label = found.translation.get(node.label, node.label)
        elif node.label and node.tag is None and _is_support(node.label):
            node.label = None
    own_unit = to_rich_newick(top, blame, is_bpp_control=found.is_bpp_control) or found.unit
    outgroups = [outgroup] if isinstance(outgroup, str) else outgroup or ()
    top = made_binary(top)
    top = with_any_root(top) if any_root else rooted(top, outgroups, blame, source, reroot=reroot)
    parts = rich_newick.build(top, blame, thetas=True)
    with prefixed(source):
        network = Network(*parts, unit or own_unit or "substitutions", rich_newick.theta_of(top))
    if own_unit not in (None, network.unit) and any(edge.length for edge in network.edges):
        logger.warning(
            "%s: lengths are taken as %s, but the program that writes this form uses %s",
            *(source, _UNIT_NAMES[network.unit], _UNIT_NAMES[str(own_unit)]),
        )
    return network


def _is_support(label: str) -> bool:
    """As in ``80/95``, or ASTRAL's ``[q1=0.6;q2=0.3]``. It would make a poor name."""
    return all(map(is_number, label.split("/"))) or (label.startswith("[") and "=" in label)
