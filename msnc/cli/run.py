"""msnc run"""

from pathlib import Path
from typing import Annotated

import typer

from msnc._util.interrupts import interruptible
from msnc._util.log import logger
from msnc.cli.options import ConfigFile, Overwrite


def run(
    config: ConfigFile,
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write here instead of the config's output.")
    ] = None,
    overwrite: Overwrite = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue or extend the run in the output folder.")
    ] = False,
) -> None:
    """Run the analysis that a config describes."""
    from msnc.runs.running import run as analyse

    try:
        with interruptible(then_terminate=False):
            result = analyse(
                config, output=output, overwrite=overwrite, resume=resume, progress=True
            )
    except FloatingPointError as error:
        logger.error("%s", error)
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        logger.warning("interrupted; go on with --resume")
        raise
    print(result.describe())
