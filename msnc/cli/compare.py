"""msnc compare"""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from msnc.cli.options import AsJson, Outgroups

_NAMES = {
    "tripartition": "Tripartition distance",
    "softwired_cluster": "Softwired cluster distance",
    "hardwired_cluster": "Hardwired cluster distance",
    "nakhleh": "Nakhleh distance",
    "robinson_foulds": "Robinson-Foulds distance",
    "normalised_robinson_foulds": "  normalised",
    "rooted_branch_score": "Rooted branch score",
    "normalised_rooted_branch_score": "  normalised",
}


def compare(
    first: Annotated[str, typer.Argument(metavar="A", help="A network: a file, or Newick.")],
    second: Annotated[str, typer.Argument(metavar="B", help="Another, on the same species.")],
    outgroup: Outgroups = None,
    as_json: AsJson = False,
) -> None:
    """Measure how far apart two networks are."""
    from msnc.results import comparison

    distances = asdict(comparison.compare(first, second, outgroup=outgroup))
    if as_json:
        print(json.dumps(distances, indent=2))
        return
    print(f"The topologies {'are the same' if distances['isomorphic'] else 'differ'}.")
    for key, name in _NAMES.items():
        if distances[key] is not None:
            print(f"{name:<28}{distances[key]:.6g}")
