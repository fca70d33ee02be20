"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output.")]
ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A YAML config file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Outgroups = Annotated[
    list[str] | None,
    typer.Option(metavar="SPECIES", help="Root on it. For several, repeat this or use commas."),
]


def split_names(given: list[str] | None) -> list[str]:
    """Those of an option that may be repeated, and may hold commas."""
    names = (name.strip() for text in given or () for name in text.split(","))
    return list(dict.fromkeys(filter(None, names)))
