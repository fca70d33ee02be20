"""msnc init"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.cli.options import Outgroups, split_names


def init(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...",
            help="Alignments, RAD loci, gene trees or a VCF, with any species map, partitions, "
            "reference, BED files and start network; or a table of concordance factors; "
            "or a PhyloNet NEXUS file; or a BPP control file.",
        ),
    ] = None,
    outgroup: Outgroups = None,
    species: Annotated[
        list[str] | None, typer.Option(metavar="A,B,...", help="Keep only these species.")
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="A,b,...", help="Leave out these species or individuals."),
    ] = None,
    example: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write example data and their config here.")
    ] = None,
) -> None:
    """Print a commented config for data files, or translate PhyloNet's or BPP's settings."""
    if bool(files) == (example is not None):
        raise InputError("give either the files to analyse, or --example DIR")
    if example is not None:
        from msnc.runs.init.example import write_example

        config = shlex.quote(str(write_example(example)))
        logger.info("Wrote the example. Now run: msnc run %s", config)
    else:
        from msnc.runs.init import draft_config

        names = {"outgroup": outgroup, "species": species, "exclude": exclude}
        print(
            draft_config(files or [], **{key: split_names(x) for key, x in names.items()}), end=""
        )
