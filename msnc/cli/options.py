"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output.")]
ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A YAML config file.")]
Outgroup = Annotated[str | None, typer.Option(metavar="SPECIES", help="Root unrooted input on it.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Outgroups = Annotated[
    list[str] | None,
    typer.Option(metavar="SPECIES", help="Root on it. For several, repeat this or use commas."),
]
