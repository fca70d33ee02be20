"""msnc convert"""

from typing import Annotated

import typer

from msnc.cli.options import Outgroups


def convert(
    network: Annotated[
        str, typer.Argument(metavar="FILE_OR_NEWICK", help="A network in any dialect.")
    ],
    to: Annotated[
        str, typer.Option(metavar="DIALECT", help="rich (Rich Newick), dendroscope or beast.")
    ] = "rich",
    outgroup: Outgroups = None,
) -> None:
    """Print a network in another dialect."""
    from msnc.network.dialects import write_network
    from msnc.readers import read_network

    print(write_network(read_network(network, outgroup=outgroup, thetas=True, reroot=True), to))
