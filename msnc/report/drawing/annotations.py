"""What a drawing shows beside the network itself."""

import math
from dataclasses import dataclass, field, replace

from msnc._util.spreadsheet import printable
from msnc.network import Network
from msnc.network.heights import timed
from msnc.report.drawing.labels import Slant
from msnc.report.phrases import UNITS
from msnc.results.base import NetworkResult
from msnc.results.estimates import QuartetEstimate
from msnc.results.parts import Quantity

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
    ages
        By inner node, in the calendar's unit, if that is not a certain multiple of the heights.
    names, order
        What to write for a species; and species as they should come from the top.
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
    ages: dict[int, Quantity] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    order: tuple[str, ...] = ()
    italic: bool = False

    @property
    def slant(self) -> Slant:
        return "italic" if self.italic else "normal"

    def tip_labels(self, network: Network) -> list[str]:
        """Names in italics are those of a paper, with spaces for underscores."""
        own = {x: x.replace("_", " ") if self.italic else x for x in network.species}
        return [printable(self.names.get(name, text)) for name, text in own.items()]


def in_calendar_time(network: Network, notes: Annotations) -> tuple[Network, Annotations]:
    """With the `ages` as heights, so that the bars show all of their uncertainty."""
    if not (notes.ages and notes.calendar):
        return network, notes
    unit, factor = notes.calendar[0], 1.0
    if notes.ages[network.root].mean >= 1e6:
        unit, factor = f"million {unit}", 1e-6
    means = [notes.ages[x].mean if x in notes.ages else 0.0 for x in range(network.node_count)]
    bars = {node: (age.hdi[0] * factor, age.hdi[1] * factor) for node, age in notes.ages.items()}
    dated = replace(network, edges=timed(network.edges, means, factor))
    return dated, replace(notes, unit=unit, heights=bars, calendar=None)


def _uncertain_ages(result: NetworkResult) -> dict[int, Quantity]:
    ages, heights, root = result.ages(), result.heights(), result.best.root
    if len(ages) < result.best.node_count - len(result.best.species):
        return {}
    spreads = (values[root].sd / values[root].mean for values in (ages, heights))
    return {} if math.isclose(*spreads, rel_tol=1e-6) else ages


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
        ages=_uncertain_ages(result),
        rooted=not isinstance(result, QuartetEstimate) or result.rooted,
    )
