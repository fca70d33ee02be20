"""The command line. Commands import what they need themselves, so that --help is instant."""

import logging
import secrets
import sys
from pathlib import Path
from typing import Annotated

import typer

from msnc.errors import InputError

logger = logging.getLogger("msnc")

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output.")]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"msnc {version('msnc')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Infer phylogenetic networks under the multispecies network coalescent."""


@app.command()
def run(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="A YAML config file.")],
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write here instead of the config's output.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Run the analysis that a config describes."""
    from msnc.api import run as analyse

    result = analyse(config, output=output, overwrite=overwrite, progress=True)
    print(result.describe())


@app.command()
def simulate(
    network: Annotated[
        str,
        typer.Option(
            metavar="FILE_OR_NEWICK",
            help="Rich Newick with gammas, and lengths in substitutions per site.",
        ),
    ],
    theta: Annotated[float, typer.Option(help="A pair of lineages coalesces at rate 2/theta.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    loci: Annotated[int, typer.Option(help="Number of loci.")] = 100,
    sites: Annotated[int, typer.Option(help="Sites per locus.")] = 500,
    individuals: Annotated[int, typer.Option(help="Sequences per species.")] = 1,
    seed: Annotated[int | None, typer.Option(help="By default, drawn and printed.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw gene trees and JC69 alignments on a network."""
    from msnc.readers import read_network
    from msnc.simulate import FILES
    from msnc.simulate import simulate as draw

    truth = read_network(network)
    seed = secrets.randbelow(2**31) if seed is None else seed
    try:
        if not overwrite and (present := [name for name in FILES if (output / name).exists()]):
            raise InputError(
                f"{output}: already holds {', '.join(present)}; "
                "choose another folder or pass --overwrite"
            )
        simulation = draw(
            truth, theta=theta, loci=loci, sites=sites, individuals=individuals, seed=seed
        )
        simulation.write(output)
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None
    logger.info("Wrote %d loci of %d sites to %s, with seed %d.", loci, sites, output, seed)


class _StandardError(logging.Handler):
    """Looks up the stream for each message, because a progress bar replaces it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def main() -> None:
    """Exit with 0 on success, 2 for bad input and 130 when interrupted."""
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
