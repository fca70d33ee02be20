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
    individuals: Annotated[int, typer.Option(help="Individuals per species.")] = 1,
    kappa: Annotated[float | None, typer.Option(help="HKY with this kappa, not JC69.")] = None,
    alpha: Annotated[float | None, typer.Option(help="Shape of gamma rates among sites.")] = None,
    locus_rate_shape: Annotated[
        float | None, typer.Option(help="Shape of gamma rates among loci.")
    ] = None,
    clock_spread: Annotated[
        float, typer.Option(help="Standard deviation of log rate among branches.")
    ] = 0.0,
    residual_spread: Annotated[
        float, typer.Option(help="Standard deviation of rate among the branches of a gene tree.")
    ] = 0.0,
    theta_spread: Annotated[
        float, typer.Option(help="Standard deviation of log theta among branches.")
    ] = 0.0,
    unphased: Annotated[
        bool, typer.Option("--unphased", help="Diploids, with heterozygotes as IUPAC codes.")
    ] = False,
    unphased_species: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="The same for one species; repeatable.")
    ] = None,
    outlier_share: Annotated[
        float, typer.Option(help="The chance that a locus ignores the network.")
    ] = 0.0,
    seed: Annotated[int | None, typer.Option(help="By default, drawn and printed.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw gene trees and alignments on a network."""
    from msnc.readers import read_network
    from msnc.simulate import simulate as draw
    from msnc.simulate.simulation import FILES, OPTIONAL_FILES

    truth = read_network(network)
    seed = secrets.randbelow(2**31) if seed is None else seed
    try:
        present = [name for name in FILES + OPTIONAL_FILES if (output / name).exists()]
        if present and not overwrite:
            raise InputError(
                f"{output}: already holds {', '.join(present)}; "
                "choose another folder or pass --overwrite"
            )
        simulation = draw(
            truth,
            theta=theta,
            loci=loci,
            sites=sites,
            individuals=individuals,
            seed=seed,
            kappa=kappa,
            alpha=alpha,
            locus_rate_shape=locus_rate_shape,
            clock_spread=clock_spread,
            residual_spread=residual_spread,
            theta_spread=theta_spread,
            unphased=unphased or unphased_species or False,
            outlier_share=outlier_share,
        )
        simulation.write(output)
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None
    logger.info("Wrote %d loci of %d sites to %s, with seed %d.", loci, sites, output, seed)
