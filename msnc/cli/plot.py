"""msnc plot"""

from dataclasses import replace
from os.path import isdir
from pathlib import Path
from typing import Annotated

import typer

from msnc.cli.options import Outgroups


def plot(
    source: Annotated[
        str,
        typer.Argument(
            metavar="NETWORK",
            help="A network file or Newick string; or a result folder, for intervals and support.",
        ),
    ],
    output: Annotated[Path, typer.Option(metavar="PICTURE", help="An .svg, .pdf or .png file.")],
    width: Annotated[
        float | None,
        typer.Option(metavar="INCHES", min=2, max=50, help="By default, it suits the taxa."),
    ] = None,
    unit: Annotated[str | None, typer.Option(help="The unit to write on the axis.")] = None,
    outgroup: Outgroups = None,
) -> None:
    """Draw a network."""
    from msnc.report.drawing import Annotations, annotated, save_drawing

    if isdir(source):
        from msnc.results.events import with_stored_support
        from msnc.runs.result import load, typed

        network, notes = annotated(with_stored_support(Path(source), typed(load(source))))
    else:
        from msnc.readers import read_network

        # A file does not say what its unit is.
        network, notes = read_network(source, outgroup=outgroup), Annotations()
    save_drawing(network, notes if unit is None else replace(notes, unit=unit), output, width)
