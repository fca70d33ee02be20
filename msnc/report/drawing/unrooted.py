"""A semi-directed network as a figure without a root. The axes count points.

The major tree is drawn by equal angles around its centre, and its tips run out to a circle.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from msnc.network import Network
from msnc.network.major_tree import major_tree
from msnc.report.drawing.annotations import Annotations
from msnc.report.drawing.figure import minor_edge_label, reticulation_colours
from msnc.report.drawing.labels import STRETCHES, LabelSpace, box_around, nearest_in, text_size
from msnc.report.drawing.layout import lay_out
from msnc.report.drawing.style import GREY, INK

# The share of the radius that inner nodes may take, and the least arc for each tip, in points.
_INNER, _ARC = 0.68, 24.0
_MARGIN, _SMALL = 10.0, 7.0
_AROUND: tuple[tuple[float, float], ...] = (
    (0, 1),
    (0, -1),
    (1, 0),
    (-1, 0),
    (1, 1),
    (-1, 1),
    (1, -1),
    (-1, -1),
)
_AROUND += tuple((1.3 * x, 1.3 * y) for x, y in _AROUND)


class _Tree:
    """The major tree without the root.

    Attributes
    ----------
    place
        By node, as complex numbers; the tips lie on the unit circle.
    """

    def __init__(self, network: Network, order: Sequence[str]) -> None:
        minor, rows = set(major_tree(network).minor_edges()), lay_out(network, order).y
        self.tips, self.around = len(network.species), [list[int]() for _ in rows]
        self.tails = {index: network.edges[index].parent for index in minor}
        for index, edge in enumerate(network.edges):
            if index not in minor:
                self.around[edge.parent].append(edge.child)
                self.around[edge.child].append(edge.parent)
        if len(sides := self.around[network.root]) == 2:
            for side, other in (sides, sides[::-1]):
                self.around[side][self.around[side].index(network.root)] = other
            self.around[network.root] = []
        forks = [node for node, others in enumerate(self.around) if len(others) > 1]
        centre = min(forks, key=lambda node: max(self._walk(node)[1].values()))
        parents, _ = self._walk(centre)
        self.links = [(parent, node) for node, parent in parents.items() if node != centre]
        self.place, self.heading = self._placed(parents, centre, rows)

    def _walk(self, centre: int) -> tuple[dict[int, int], dict[int, int]]:
        """Each node's neighbour towards the centre and its steps from there, nearest first."""
        parents, steps, order = {centre: centre}, {centre: 0}, [centre]
        for node in order:
            for other in (other for other in self.around[node] if other not in parents):
                parents[other], steps[other] = node, steps[node] + 1
                order.append(other)
        return parents, steps

    def _placed(
        self, parents: dict[int, int], centre: int, rows: list[float]
    ) -> tuple[dict[int, complex], dict[int, complex]]:
        # A node that leads to no tip has only minor edges below it, and needs room too.
        size = {node: float(len(self.around[node]) == 1) for node in parents}
        first = {node: rows[node] if node < self.tips else math.inf for node in parents}
        size[centre] = 0.0
        for node, parent in reversed(list(parents.items())[1:]):
            size[parent] += size[node]
            first[parent] = min(first[parent], first[node])
        start, place, heading = {centre: 0.0}, {centre: 0j}, {}
        for node in parents:
            angle = start[node]
            onward = (other for other in self.around[node] if other != parents[node])
            for other in sorted(onward, key=first.__getitem__):
                start[other], wedge = angle, 2 * math.pi * size[other] / size[centre]
                heading[other] = complex(np.exp(1j * (angle + wedge / 2)))
                place[other], angle = place[node] + heading[other], angle + wedge
        scale = _INNER / max(1.0, *(abs(at) for node, at in place.items() if node >= self.tips))
        place = {node: at * scale for node, at in place.items()}
        for tip in range(self.tips):
            base = place[parents[tip]]
            along = (base * heading[tip].conjugate()).real
            place[tip] = base + heading[tip] * (math.sqrt(along**2 + 1 - abs(base) ** 2) - along)
        return place, heading


def unrooted_figure(network: Network, notes: Annotations, width: float | None = None) -> Figure:
    """Call within `house_style`. `width` is in inches. Lengths are not to scale."""
    tree, tried = _Tree(network, notes.order), []
    for stretch in STRETCHES[: 1 if width else None]:
        figure = _drawn(network, notes, tree, width, stretch)
        tried.append((sum(line.get_label() == "leader" for line in figure.axes[0].lines), figure))
        if not tried[-1][0]:
            break
    return min(tried, key=lambda one: one[0])[1]


def _drawn(
    network: Network, notes: Annotations, tree: _Tree, width: float | None, stretch: float
) -> Figure:
    names = notes.tip_labels(network)
    font = 9.0 if len(names) <= 25 else 8.0
    longest = max(text_size(name, font, notes.slant)[0] for name in names) + 5
    radius = stretch * max(110.0, _ARC * len(names) / (2 * math.pi))
    if width:
        radius = max(36 * width - longest - _MARGIN, 50.0)
        font = min(font, max(4.0, font * 2 * math.pi * radius / (_ARC * len(names))))
    half = radius + longest + _MARGIN
    figure = Figure(figsize=(half / 36, half / 36))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-half, half), ylim=(-half, half))
    axes.set_axis_off()
    at = {node: place * radius for node, place in tree.place.items()}
    page = LabelSpace((-half, -half, half, half))

    def xy(point: complex) -> tuple[float, float]:
        return point.real, point.imag

    def take(start: complex, end: complex, margin: float = 0.0) -> None:
        page.take_line(xy(start), xy(end), margin)

    def label(text: str, centres: list[complex], colour: str) -> None:
        wide, high = size = text_size(text, _SMALL)
        shifts = [complex(x * (wide / 2 + 3), y * (high / 2 + 3)) for x, y in _AROUND]
        if not (centre := page.first_clear(size, [xy(c + s) for c in centres for s in shifts])):
            centre = page.nearest_clear(size, anchor := xy(centres[0]))
            end = nearest_in(box_around(centre, (wide + 2, high + 2)), anchor)
            axes.plot(*zip(anchor, end, strict=True), color=colour, lw=0.35, label="leader")
            page.take_line(anchor, end)
        page.take(box_around(centre, size), is_label=True)
        axes.text(*centre, text, size=_SMALL, color=colour, ha="center", va="center", zorder=5)

    lines = [[xy(at[parent]), xy(at[node])] for parent, node in tree.links]
    axes.add_collection(LineCollection(lines, colors=INK, linewidths=1.2, capstyle="round"), False)
    for parent, node in tree.links:
        take(at[parent], at[node])
    for tip, name in enumerate(names):
        heading = tree.heading[tip]
        is_right = heading.real >= 0
        take(at[tip], at[tip] + heading * (text_size(name, font, notes.slant)[0] + 4), font / 2)
        axes.text(
            *xy(at[tip] + 4 * heading),
            name,
            size=font,
            style=notes.slant,
            color=INK,
            ha="left" if is_right else "right",
            va="center",
            rotation=math.degrees(np.angle(heading if is_right else -heading)),
            rotation_mode="anchor",
        )
    colours = reticulation_colours(network, notes.like)
    arrows = {i: (at[tail], at[network.edges[i].child]) for i, tail in sorted(tree.tails.items())}
    for index, (tail, head) in arrows.items():
        colour = colours[network.edges[index].child]
        style: dict[str, Any] = {"color": colour, "linewidth": 1.2, "shrinkA": 0, "zorder": 4}
        tip_at = head + (tail - head) * min(1.0, 7 / max(abs(tail - head), 1e-9))
        axes.plot(*zip(xy(tail), xy(tip_at), strict=True), color=colour, lw=1.2, dashes=(3.5, 1.3))
        axes.add_artist(
            FancyArrowPatch(xy(tip_at), xy(head), arrowstyle="-|>", mutation_scale=9, **style)
        )
        take(tail, head)
        take(tip_at, head, 2.0)
    supported = {}
    for node, value in notes.support.items():
        if node not in network.reticulations:
            parent = network.parent_edges(node)[0].parent
            if parent not in at:  # the root, whose two edges are one
                (parent,) = {edge.child for edge in network.child_edges(parent)} - {node}
            if parent >= len(names):
                supported[frozenset((node, parent))] = value
    for ends, value in supported.items():
        label(f"{value:.2f}", [sum(at[node] for node in ends) / 2], GREY)
    for index, (tail, head) in arrows.items():
        if text := minor_edge_label(network, notes, index):
            along = [tail + (head - tail) * part for part in (0.5, 0.3, 0.7)]
            label(text, along, colours[network.edges[index].child])
    top = max([half, *(box[3] + 2 for box in page.labels)])
    axes.set_ylim(-half, top)
    figure.set_figheight((half + top) / 72)
    return figure
