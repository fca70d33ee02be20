"""The command line. Commands import what they need themselves, so that --help is instant."""

import io
import logging
import sys
from typing import Annotated

import typer

from msnc import __version__
from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.cli import check, compare, convert, focus, init, plot, run, score, simulate, summarize

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"msnc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Infer phylogenetic networks under the multispecies network coalescent."""


for _command in (
    init.init,
    check.check,
    run.run,
    summarize.summarize,
    focus.focus,
    simulate.simulate,
    score.score,
    compare.compare,
    convert.convert,
    plot.plot,
):
    app.command()(_command)


class _StandardError(logging.Handler):
    """Looks up the stream for each message, because a progress bar replaces it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def _print_any_name() -> None:
    """A file gets UTF-8, which msnc reads back; a terminal gets escapes for what it lacks."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


def main() -> None:
    """Exit with 0 on success, 2 for bad input and 130 when interrupted."""
    _print_any_name()
    handler, level = _StandardError(), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        app(prog_name="msnc")
    except InputError as error:
        logger.error("%s", error)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
