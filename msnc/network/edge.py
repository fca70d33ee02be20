"""An edge of a network."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Edge:
    """A population between two nodes. A value that is not known is None.

    `gamma`, on an edge into a reticulation, is the chance that a lineage there takes this parent.
    """

    parent: int
    child: int
    length: float | None = None
    gamma: float | None = None
    theta: float | None = None
