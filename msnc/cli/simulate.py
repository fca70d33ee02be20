"""msnc simulate"""

import secrets
from pathlib import Path
from typing import Annotated

import typer

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.cli.options import Overwrite


def simulate(
    network: Annotated[
        str,
        typer.Option(
            metavar="FILE_OR_NEWICK",
            help="Rich Newick with gammas, and lengths in substitutions per site.",
        ),
    ],
    theta: Annotated[float, typer.Option(help="A pair of lineages coalesces at rate 2/theta.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    loci: Annotated[int, typer.Option(help="Number of loci.")] = 100,
    sites: Annotated[int, typer.Option(help="Sites per locus.")] = 500,
    individuals: Annotated[int, typer.Option(help="Sequences per species.")] = 1,
    seed: Annotated[int | None, typer.Option(help="By default, drawn and printed.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw gene trees and JC69 alignments on a network."""
    from msnc.readers import read_network
    from msnc.simulate import FILES
    from msnc.simulate import simulate as draw

    truth = read_network(network)
    seed = secrets.randbelow(2**31) if seed is None else seed
    try:
        if not overwrite and (present := [name for name in FILES if (output / name).exists()]):
            raise InputError(
                f"{output}: already holds {', '.join(present)}; "
                "choose another folder or pass --overwrite"
            )
        simulation = draw(
            truth, theta=theta, loci=loci, sites=sites, individuals=individuals, seed=seed
        )
        simulation.write(output)
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None
    logger.info("Wrote %d loci of %d sites to %s, with seed %d.", loci, sites, output, seed)
