"""msnc plot"""

from dataclasses import replace
from os.path import isdir
from pathlib import Path
from typing import Annotated

import typer

from msnc._util.log import logger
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
    italic: Annotated[
        bool,
        typer.Option("--italic", help="Set the names in italics, with spaces for underscores."),
    ] = False,
    rename: Annotated[
        list[str] | None,
        typer.Option(metavar="OLD=NEW", help="Repeat it, or give a file with a pair on each line."),
    ] = None,
    order: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,C", help="Species from the top, or a file with one on each line."
        ),
    ] = None,
    outgroup: Outgroups = None,
) -> None:
    """Draw a network."""
    from msnc.report.drawing import Annotations, annotated, save_drawing
    from msnc.report.drawing.tips import with_tips

    if isdir(source):
        from msnc.results.events import with_stored_support
        from msnc.runs.result import load, typed

        network, notes = annotated(with_stored_support(Path(source), typed(load(source))))
        if outgroup:
            hint = "" if notes.rooted else "; to root this network, draw its snaq.nwk"
            logger.warning("--outgroup has no effect on a result folder%s", hint)
    else:
        from msnc.readers import read_network

        # A file does not say what its unit is.
        network, notes = read_network(source, outgroup=outgroup), Annotations()
    notes = with_tips(network, notes, rename or (), order, italic)
    save_drawing(network, notes if unit is None else replace(notes, unit=unit), output, width)
