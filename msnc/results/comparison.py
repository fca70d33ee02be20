"""Comparing two networks, wherever they are written."""

from collections.abc import Sequence
from os import PathLike

from msnc.network import Network
from msnc.network.comparison import Comparison, distances
from msnc.readers import read_network

_Source = Network | str | PathLike[str]


def compare(
    first: _Source, second: _Source, *, outgroup: str | Sequence[str] | None = None
) -> Comparison:
    """Measure how far apart two networks on the same species are.

    Parameters
    ----------
    first, second
        Each a `Network`, a file or a Newick string.
    outgroup
        The species, one or several, on which to root a network that is written unrooted.

    Raises
    ------
    InputError
        If either cannot be read, or their species differ.

    Examples
    --------
    >>> found = compare("((A,B),(C,D));", "(((A,B),C),D);")
    >>> found.isomorphic, found.tripartition, found.robinson_foulds
    (False, 0.5, 2)
    """
    return distances(*(read_network(given, outgroup=outgroup) for given in (first, second)))
