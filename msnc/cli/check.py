"""msnc check"""

from pathlib import Path
from typing import Annotated

import typer

from msnc.cli.options import AsJson


def check(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="A YAML config file.")],
    as_json: AsJson = False,
) -> None:
    """Read a config and its data, and estimate time and memory."""
    from msnc.runs.check import preview

    found = preview(config)
    print(found.to_json() if as_json else found.describe())
