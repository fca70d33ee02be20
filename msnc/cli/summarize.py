"""msnc summarize"""

from pathlib import Path
from typing import Annotated

import typer


def summarize(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of a run.")],
) -> None:
    """Rebuild the summaries and report of a finished or interrupted run."""
    from msnc.runs.running import summarize as rebuild

    print(rebuild(folder, progress=True).describe())
