"""msnc score"""

import json
import math
from typing import Annotated, Literal

import typer

from msnc.cli.options import AsJson, Outgroups, split_names

_NAMES = {
    "topology": "Log likelihood",
    "density": "Log density",
    "pseudo": "Log pseudo-likelihood",
    "quartets": "Log pseudo-likelihood, or minus SNaQ's score",
}


def score(
    network: Annotated[
        str, typer.Option(metavar="FILE_OR_NEWICK", help="Rich Newick with lengths and gammas.")
    ],
    gene_trees: Annotated[
        str | None, typer.Option(metavar="FILE", help="A file, folder or glob.")
    ] = None,
    concordance_factors: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="For quartets, a table from SNaQ or BUCKy instead."),
    ] = None,
    species_map: Annotated[
        str | None, typer.Option(metavar="FILE", help="The species of each individual.")
    ] = None,
    likelihood: Annotated[
        Literal["topology", "density", "pseudo", "quartets"],
        typer.Option(help="Of topologies, of trees with times, of triplets, or of quartets."),
    ] = "topology",
    theta: Annotated[
        float | None,
        typer.Option(help="Read lengths as substitutions per site, not coalescent units."),
    ] = None,
    outgroup: Outgroups = None,
    rooting: Annotated[str, typer.Option(help="auto, outgroup or as-written.")] = "auto",
    as_json: AsJson = False,
) -> None:
    """Give the log likelihood of a network for gene trees or concordance factors."""
    from msnc.likelihoods.score import score as compute

    result = compute(
        network,
        gene_trees,
        likelihood=likelihood,
        concordance_factors=concordance_factors,
        species_map=species_map,
        theta=theta,
        outgroup=split_names(outgroup) or None,
        rooting=rooting,
    )
    if as_json:
        answer: dict[str, float | list[float | None] | None] = {"total": _number(result.total)}
        if result.log_values is not None:
            answer["log_values"] = [_number(value) for value in result.log_values]
        print(json.dumps(answer, indent=2))
        return
    print(f"{_NAMES[likelihood]}: {result.total:.6f}")
    if misfits := (result.log_values or ()).count(-math.inf):
        print(f"{misfits} of {len(result.log_values or ())} loci cannot arise in this network.")


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None
