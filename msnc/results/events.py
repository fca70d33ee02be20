"""Support for events and clades, over all sampled topologies."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from msnc._util.statistics import hdi
from msnc.config import Config
from msnc.network import Network
from msnc.network.major_tree import Clade, Event, MajorTree, Placed, edges_into, major_tree
from msnc.network.names import node_names
from msnc.results.base import NetworkResult
from msnc.results.counts import compare_counts
from msnc.results.parts import Quantity
from msnc.results.posterior import NetworkPosterior, SampledClade, SampledEvent, SampledParent
from msnc.results.sample import TopologyDraws, read_draws
from msnc.results.stored import read_config

_LEAST_SUPPORT = 0.02
# With a minor gamma above this, either parent may count as the major one when naming other events.
_BALANCED = 0.2
# An HDI this wide, in a range of 0 to 1, is nearly what a flat distribution gives.
_FLAT = 0.75


def _by_major_tree(groups: list[TopologyDraws]) -> Iterator[TopologyDraws]:
    for draws in groups:
        firsts = [edges_into(draws.network, node)[0] for node in draws.network.reticulations]
        choice = (draws.gamma[:, firsts] >= 0.5) @ (1 << np.arange(len(firsts)))
        yield from (draws.subset(choice == value) for value in np.unique(choice))


def _balanced(tree: MajorTree, gamma: np.ndarray) -> list[int]:
    """The reticulations that may hang from either parent."""
    return [node for node, kept in tree.kept.items() if 1 - gamma[kept] >= _BALANCED]


def _values(draws: TopologyDraws, placed: Placed) -> np.ndarray:
    """[draws, 7] Line, rank by minor gamma, gamma, height, the recipient's crown and the splits.

    Parents are ordered by their sisters, then by age; never by their place in the network, which
    is arbitrary. So gamma belongs to the same parent in every draw.
    """
    height = draws.height
    first, second = sorted(placed.parents, key=lambda p: (sorted(p.sister), height[0, p.split]))
    nodes = [placed.node, placed.crown, first.split, second.split]
    firsts = [edges_into(draws.network, node)[0] for node in draws.network.reticulations]
    uneven = np.abs(draws.gamma[:, firsts] - 0.5)
    rank = (uneven < uneven[:, [draws.network.reticulations.index(placed.node)]]).sum(axis=1)
    return np.column_stack([draws.lines, rank, draws.gamma[:, first.edge], height[:, nodes]])


def _two_modes(gamma: np.ndarray) -> list[float] | None:
    """The means on either side of a gap in the middle of the HDI, if there is one."""
    low, high = hdi(gamma)
    third = np.digitize(gamma, np.linspace(low, high, 4)[1:3])
    counts = np.bincount(third, minlength=3)
    if high - low < 0.2 or min(counts[0], counts[2]) < max(20, 3 * counts[1]):
        return None
    return [float(gamma[third == side].mean()) for side in (0, 2)]


class SupportCounter:
    """What the draws of `chains` chains, each of `length` draws, have in common.

    The first of the `groups` is the topology that is drawn. `minor_loci` are the trace's.
    """

    def __init__(
        self,
        groups: list[TopologyDraws],
        chains: int,
        length: int,
        minor_loci: np.ndarray | None = None,
    ) -> None:
        self._minor_loci = minor_loci
        self._length, lines = length, np.concatenate([draws.lines for draws in groups])
        self._total, self._per_chain = len(lines), np.bincount(lines // length, minlength=chains)
        self._counts = Counter[Event]()
        self._clades, self._held = Counter[Clade](), Counter[Clade]()
        drawn = MajorTree.of(groups[0].network, groups[0].gamma.mean(axis=0))
        self._drawn_events = {placed.event for placed in drawn.events()}
        self._drawn_clades = drawn.clades()
        parts = defaultdict(list)
        for draws in sorted(_by_major_tree(groups), key=lambda draws: -len(draws.lines)):
            gamma, size = draws.gamma.mean(axis=0), len(draws.lines)
            major = MajorTree.of(draws.network, gamma)
            tree, events = self._agreeing(major, gamma)
            self._clades.update(dict.fromkeys(major.clades(), size))
            either = [major, tree, *(major.switched(node) for node in _balanced(major, gamma))]
            self._held.update({clade: size for one in either for clade in one.clades()})
            # Two reticulations may be the same event; the stronger one then stands for it.
            events.sort(key=lambda placed: min(gamma[parent.edge] for parent in placed.parents))
            for event, placed in {placed.event: placed for placed in events}.items():
                self._counts[event] += size
                parts[event].append(_values(draws, placed))
        self._values = {event: np.vstack(values) for event, values in parts.items()}

    def _agreeing(self, tree: MajorTree, gamma: np.ndarray) -> tuple[MajorTree, list[Placed]]:
        """Choose between nearly equal parents so that events keep their names.

        Otherwise one gamma that wanders across a half would split the support of its neighbours.
        Names in the drawing count first, so that sentences agree with it; then those met so far.
        """
        events = tree.events()
        for node in _balanced(tree, gamma):
            others = (other := tree.switched(node)).events()
            if self._agreement(other, others) > self._agreement(tree, events):
                tree, events = other, others
        return tree, events

    def _agreement(self, tree: MajorTree, events: list[Placed]) -> tuple[int, int, int]:
        return (
            sum(placed.event in self._drawn_events for placed in events),
            sum(self._counts[placed.event] for placed in events),
            sum(clade in self._drawn_clades for clade in tree.clades()),
        )

    def _lines(self, events: list[Event]) -> set[float]:
        return {line for event in events for line in self._values[event][:, 0].tolist()}

    def _entry(self, event: Event, node: str | None) -> SampledEvent:
        lines, rank, gamma, height, crown, *splits = self._values[event].T
        sisters = sorted(map(sorted, event.parents))
        parents = (
            SampledParent(sister_species=sister, gamma=Quantity.of(share), split=Quantity.of(split))
            for sister, share, split in zip(
                (sisters[0], sisters[-1]), (gamma, 1 - gamma), splits, strict=True
            )
        )
        major, minor = sorted(parents, key=lambda parent: -parent.gamma.mean)
        low, high = hdi((height - crown) / np.maximum(np.minimum(*splits) - crown, 1e-300))
        reverse = self._lines([e for e in self._values if e.reverses(event)]) - self._lines([event])
        alike = self._lines([e for e in self._values if e.recipient == event.recipient])
        by_chain = np.bincount(lines.astype(int) // self._length, minlength=len(self._per_chain))
        return SampledEvent(
            recipient=sorted(event.recipient),
            support=len(lines) / self._total,
            by_chain=(by_chain / np.maximum(self._per_chain, 1)).tolist(),
            parents=(major, minor),
            gamma_modes=_two_modes(gamma if gamma.mean() < 0.5 else 1 - gamma),
            height=Quantity.of(height),
            time_identified=high - low < _FLAT,
            recipient_support=len(alike) / self._total,
            reverse_support=len(reverse) / self._total,
            node=node,
            loci=self._loci(lines.astype(int), rank.astype(int)),
        )

    def _loci(self, lines: np.ndarray, rank: np.ndarray) -> int | None:
        counts = np.zeros(0) if self._minor_loci is None else self._minor_loci[lines, rank]
        return int(np.median(counts[counts >= 0])) if (counts >= 0).any() else None

    def events(self, best: Network) -> list[SampledEvent]:
        """Those of the `best` network, with the name of their `node`, and others with support."""
        names = node_names(best)
        _, placed = self._agreeing(major_tree(best), TopologyDraws.of(best).gamma[0])
        nodes = {one.event: names[one.node] for one in placed}
        return [
            self._entry(event, nodes.get(event))
            for event, count in self._counts.most_common()
            if event in nodes or count >= _LEAST_SUPPORT * self._total
        ]

    def clades(self, best: Network) -> list[SampledClade]:
        own = major_tree(best).clades()
        return [
            SampledClade(
                species=sorted(clade),
                support=self._clades[clade] / self._total,
                support_either_parent=self._held[clade] / self._total,
                in_best=clade in own,
            )
            for clade in sorted({*self._clades, *own}, key=lambda c: (-self._clades[c], sorted(c)))
            if clade in own or self._clades[clade] >= _LEAST_SUPPORT * self._total
        ]


def sampled_networks(folder: Path, result: NetworkPosterior) -> list[TopologyDraws]:
    return read_draws(folder / "networks.nwk", result.chains * result.draws)


def with_support(
    result: NetworkPosterior,
    config: Config,
    groups: list[TopologyDraws],
    minor_loci: np.ndarray | None = None,
) -> NetworkPosterior:
    """With all that is worked out from the sampled networks."""
    counter = SupportCounter(groups, result.chains, result.draws, minor_loci)
    is_fixed = config.network.fixed_topology
    return result.replace(
        fixed_topology=is_fixed,
        events=counter.events(result.best),
        clades=counter.clades(result.best),
        reticulation_evidence=None if is_fixed else compare_counts(result, config),
    )


def with_stored_support(folder: Path, result: NetworkResult) -> NetworkResult:
    """A posterior that was stored without its events gains them, if its draws are there."""
    is_sampled = (folder / "networks.nwk").exists()
    if is_sampled and isinstance(result, NetworkPosterior) and result.events is None:
        return with_support(result, read_config(folder), sampled_networks(folder, result))
    return result
