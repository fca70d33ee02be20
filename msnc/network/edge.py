"""An edge of a network."""

from dataclasses import dataclass
from typing import NamedTuple

ABOVE_ROOT = -1
# Stands in for a length that is not known, in coalescent units.
NOMINAL_LENGTH = 1.0


@dataclass(frozen=True, slots=True)
class Edge:
    """A population between two nodes. A value that is not known is None.

    Parameters
    ----------
    parent, child
        The numbers of the nodes at its old and young ends.
    length
        In the network's unit.
    gamma
        On an edge into a reticulation, the chance that a lineage there takes this parent.
    theta
        Its own population size: a pair of lineages coalesces at rate 2/theta.

    Examples
    --------
    >>> Edge(2, 0, length=0.5)
    Edge(parent=2, child=0, length=0.5, gamma=None, theta=None)
    """

    parent: int
    child: int
    length: float | None = None
    gamma: float | None = None
    theta: float | None = None


class Branch(NamedTuple):
    """An edge of a `EdgeList`. `inheritance` is gamma if it enters a reticulation, and else 1."""

    parent: int
    child: int
    length: float = NOMINAL_LENGTH
    inheritance: float = 1.0
