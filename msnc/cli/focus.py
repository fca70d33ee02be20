"""msnc focus"""

from pathlib import Path
from typing import Annotated

import typer

from msnc._util.log import logger
from msnc.cli.options import Outgroups, Overwrite


def focus(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The output folder of a run.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="A folder for the configs.")],
    alignments: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Use these in place of the run's gene trees or table."),
    ] = None,
    species_map: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The species of each individual.")
    ] = None,
    outgroup: Outgroups = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a Bayesian config for the few species around each reticulation of a result."""
    from msnc.runs.focus import write_configs

    events = write_configs(
        results,
        output,
        alignments=alignments or (),
        species_map=species_map,
        outgroups=outgroup or (),
        overwrite=overwrite,
    )
    for path, question in events.items():
        print(f"{path}: {question}")
    if events:
        logger.info("Now run each with msnc run.")
    else:
        logger.warning("%s: the best network is a tree, so there is nothing to write", results)
