"""What a drawing shows beside the network itself."""

from dataclasses import dataclass, field, replace

from msnc.network import Network
from msnc.report.phrases import UNITS
from msnc.results.base import NetworkResult
from msnc.results.estimates import QuartetEstimate

Interval = tuple[float, float]


@dataclass(frozen=True)
class Annotations:
    """Each mapping may be partial.

    Attributes
    ----------
    heights, support
        By node. Support is that of a tree node's clade, or of a reticulation's event.
    gammas
        By the index of the edge.
    unknown_lengths, unknown_gammas
        The indices of edges whose values the data do not identify.
    calendar
        The name of a second unit of time, and how many of it make one `unit`.
    like
        Another network on the same page, whose colours are kept.
    rooted
        Whether the network's root means anything.
    """

    unit: str = ""
    title: str = ""
    heights: dict[int, Interval] = field(default_factory=dict)
    gammas: dict[int, Interval] = field(default_factory=dict)
    support: dict[int, float] = field(default_factory=dict)
    unknown_lengths: frozenset[int] = frozenset()
    unknown_gammas: frozenset[int] = frozenset()
    calendar: tuple[str, float] | None = None
    like: Network | None = None
    rooted: bool = True


def _shortened(network: Network, unknown: frozenset[int]) -> Network:
    """A length that is only known to be long must not squeeze the others into a corner."""
    known = [edge.length or 0.0 for i, edge in enumerate(network.edges) if i not in unknown]
    if not (unknown and any(known)) or all(edge.length is not None for edge in network.edges):
        return network
    edges = (replace(e, length=e.length and min(e.length, max(known))) for e in network.edges)
    return replace(network, edges=tuple(edges))


def annotated(result: NetworkResult) -> tuple[Network, Annotations]:
    """The best network of a run, with whatever is known about it."""
    edges = list(enumerate(result.edges))
    unknown_lengths = frozenset(index for index, edge in edges if not edge.length_identified)
    return _shortened(result.best, unknown_lengths), Annotations(
        unit=UNITS[result.unit],
        title="Prior only" if result.prior_only else "" if result.converged else "Not converged",
        heights={node: height.hdi for node, height in result.heights().items()},
        gammas={index: gamma.hdi for index, gamma in result.gammas().items()},
        support={} if result.fixed_topology else result.node_support(),
        unknown_lengths=unknown_lengths,
        unknown_gammas=frozenset(index for index, edge in edges if not edge.gamma_identified),
        calendar=result.calendar(),
        rooted=not isinstance(result, QuartetEstimate) or result.rooted,
    )
