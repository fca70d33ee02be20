"""A network as a matplotlib figure. The axes count points, rightwards and downwards."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from msnc._util.spreadsheet import printable
from msnc.network import Edge, Network
from msnc.network.major_tree import major_tree
from msnc.report.drawing.annotations import Annotations
from msnc.report.drawing.labels import LINE_SPACING, Box, LabelSpace, Point, text_size
from msnc.report.drawing.layout import lay_out
from msnc.report.drawing.style import BAR, COLOURS, GREY, INK
from msnc.report.phrases import share

_GAMMA, _DASH = "\N{GREEK SMALL LETTER GAMMA}", "\N{EN DASH}"
_MARGIN, _AXIS, _TITLE, _HEAD = 12.0, 30.0, 14.0, 5.5
_SMALL, _SHORTEST_LANE = 7.0, 6.0
_STROKES: dict[str, dict[str, Any]] = {
    "edge": {"linewidths": 1.2, "capstyle": "projecting", "zorder": 2},
    "minor": {"linewidths": 1.2, "linestyles": [(0, (3.5, 1.3))], "zorder": 4},
    "unscaled": {"linewidths": 1.1, "linestyles": [(0, (1, 1.4))], "zorder": 2},
    "interval": {"linewidths": 5.0, "alpha": 0.35, "zorder": 1},
    "gap": {"linewidths": 3.2, "zorder": 3},
    "axis": {"linewidths": 0.6, "capstyle": "projecting", "zorder": 2},
    "grid": {"linewidths": 0.4, "alpha": 0.25, "zorder": 0},
}


def reticulation_colours(network: Network, like: Network | None = None) -> dict[int, str]:
    """An event that is also in the network `like` has the colour that it has there."""
    own, known = (
        sorted(major_tree(one).events(), key=lambda placed: sorted(placed.recipient))
        for one in (network, like or network)
    )
    events = list(dict.fromkeys(placed.event for placed in known + own))
    return {placed.node: COLOURS[events.index(placed.event) % len(COLOURS)] for placed in own}


def minor_edge_label(network: Network, notes: Annotations, index: int) -> str:
    edge, lines = network.edges[index], []
    if edge.gamma is not None:
        lines.append(f"{_GAMMA} = {share(edge.gamma)}")
    if interval := notes.gammas.get(index):
        lines[0] += f" ({_DASH.join(map(share, interval))})"
    if index in notes.unknown_gammas:
        lines[0] += " (not identified)"
    if edge.child in notes.support:
        lines.append(f"support {notes.support[edge.child]:.2f}")
    return "\n".join(lines)


class _Drawing:
    def __init__(self, network: Network, notes: Annotations, width: float | None) -> None:
        self.network, self.notes, self.layout = network, notes, lay_out(network)
        tips, self.colours = len(network.species), reticulation_colours(network, notes.like)
        self.names = [printable(name) for name in network.species]
        self.font = 9.0 if tips <= 25 else 8.0
        row = min(30.0 if notes.heights else 24.0, max(11.0, 330 / tips))
        name_width = max(text_size(name, self.font)[0] for name in self.names) + 5
        width = 72 * width if width else min(500.0, 270 + 8 * tips + name_width)
        self.right = max(width - name_width - _MARGIN, 100.0)
        self.start = min(self.layout.x + [-high for _, high in notes.heights.values()])
        self.zoom = (self.right - _MARGIN - 6) / (max(self.layout.x) - self.start)
        self.top = 6 + _TITLE * bool(notes.title) + _AXIS * bool(notes.calendar)
        self.x = [self.across(x) for x in self.layout.x]
        self.y = [self.top + 4 + row * y for y in self.layout.y]
        self.bottom = max(self.y) + row / 2 + 4
        width = self.right + name_width + _MARGIN
        height = self.bottom + (4 if self.layout.scale == "none" else _AXIS)
        self.figure = Figure(figsize=(width / 72, height / 72))
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        self.axes.set_axis_off()
        self.page = LabelSpace((1, self.top - 5, self.right + 2, self.bottom - 5))
        self.strokes: dict[tuple[str, str], list[list[Point]]] = {}

    def across(self, x: float) -> float:
        return _MARGIN + 6 + (x - self.start) * self.zoom

    def line(self, ends: Box, kind: str = "edge", colour: str = INK) -> None:
        if ends[:2] != ends[2:]:
            self.strokes.setdefault((kind, colour), []).append([ends[:2], ends[2:]])
        if kind == "interval":
            self.page.take((ends[0], ends[1] - 1.5, ends[2], ends[3] + 1.5), weight=0.5)
        elif kind not in ("grid", "gap"):
            self.page.take(ends)

    def text(self, x: float, y: float, text: str, size: float, colour: str, ha: str) -> None:
        align = "center"
        if "\n" not in text:  # by the baseline, or letters such as y would shift the line
            align, y = "baseline", y + 0.35 * size
        self.axes.text(
            x, y, text, size=size, color=colour, ha=ha, va=align, linespacing=LINE_SPACING, zorder=5
        )

    def branch(self, index: int, end: int, kind: str, colour: str) -> None:
        x, y, edge = self.x, self.y, self.network.edges[index]
        start, length = edge.parent, None if index in self.notes.unknown_lengths else edge.length
        known, stop = x[end], self.right if end < len(self.names) else x[end]
        if self.layout.scale == "length":
            known = min(known, x[start] + self.zoom * (length or 0.0))
        self.line((x[start], y[start], x[start], y[end]), kind, colour)
        self.line((x[start], y[end], known, y[end]), kind, colour)
        if stop - known > 0.5:
            self.line((known, y[end], stop, y[end]), "unscaled", colour)

    def edges(self) -> None:
        x, y, root = self.x, self.y, self.network.root
        self.line((x[root] - 5, y[root], x[root], y[root]))
        for index, edge in enumerate(self.network.edges):
            if (lane := self.layout.lanes.get(index)) is None:
                self.branch(index, edge.child, "edge", INK)
            elif x[lane] - x[edge.parent] < _SHORTEST_LANE:
                self.arrow(edge.parent, edge.child)
            else:
                self.branch(index, lane, "minor", self.colours[edge.child])
                self.arrow(lane, edge.child)
        for tip, name in enumerate(self.names):
            self.text(self.right + 5, y[tip], name, self.font, INK, "left")

    def arrow(self, tail: int, head: int) -> None:
        x, y, colour = self.x[head], self.y[head], self.colours[head]
        sign = 1 if y > self.y[tail] else -1
        point, base = y - sign * 0.6, y - sign * (_HEAD + 0.6)
        self.line((self.x[tail], self.y[tail], x, base), "minor", colour)
        # A gap in each line that it passes shows that they do not meet.
        self.line((self.x[tail], self.y[tail] + 3 * sign, x, base), "gap", "white")
        corners = [(x, point), (x - 2.4, base), (x + 2.4, base)]
        self.axes.add_artist(Polygon(corners, facecolor=colour, linewidth=0, zorder=4))
        self.page.take((x - 2.4, base, x + 2.4, point))

    def intervals(self) -> None:
        for node, (low, high) in self.notes.heights.items():
            colour = self.colours.get(node, BAR)
            ends = self.across(-high), self.y[node], self.across(-low), self.y[node]
            self.line(ends, "interval", colour)

    def label(
        self, texts: list[str], size: float, colour: str, places: Callable[..., list[Point]]
    ) -> None:
        """Write one of the `texts`, the first if it is as clear, at one of its `places`."""
        options = []
        for rank, text in enumerate(texts):
            extent = text_size(text, size)
            options.append((*self.page.freest(extent, places(*extent)), rank, extent))
        _, (x, y), rank, (width, height) = min(options, key=lambda o: o[0] + 5 * o[2])
        self.page.take((x - width / 2, y - height / 2, x + width / 2, y + height / 2), weight=3.0)
        self.text(x, y, texts[rank], size, colour, "center")

    def around_lane(self, edge: Edge, lane: int, width: float, height: float) -> list[Point]:
        left, right, y, goal = self.x[edge.parent], self.x[lane], self.y[lane], self.y[edge.child]
        away, gap = (-1 if goal > y else 1), width / 2 + 4
        above = [y + away * (height / 2 + 2.5), y - away * (height / 2 + 2.5)]
        beside = [y + (goal - y) * part for part in (0.3, 0.15, 0.0, 0.45, 0.6, 0.75)]
        along = [((left + right) / 2, level) for level in above]
        aside = [(x, level) for x in (right + gap, right - gap) for level in beside]
        rest = [(x, v) for x in (left - gap, right - gap, right + gap) for v in (y, *above)]
        return (along + aside if right - left > width + 6 else aside + along) + rest

    def around_node(self, node: int, width: float, height: float) -> list[Point]:
        dx, dy = width / 2 + 2.5, height / 2 + 3
        shifts = (-dx, -dy), (-dx, dy), (dx, -dy), (dx, dy), (dx, 0.0)
        return [(self.x[node] + x, self.y[node] + y) for x, y in shifts]

    def labels(self) -> None:
        notes = self.notes
        for index, lane in self.layout.lanes.items():
            edge = self.network.edges[index]
            if text := minor_edge_label(self.network, notes, index):
                places = partial(self.around_lane, edge, lane)
                self.label(
                    [text, text.replace(" (", "\n(")], _SMALL, self.colours[edge.child], places
                )
        for node, value in notes.support.items():
            if node not in self.network.reticulations:
                self.label([f"{value:.2f}"], _SMALL - 0.5, GREY, partial(self.around_node, node))

    def time_axis(self, y: float, outwards: int, unit: str, factor: float = 1.0) -> None:
        span = -self.start * factor
        self.line((self.across(self.start), y, self.right, y), "axis", INK)
        count = max(2, min(8, int(self.right / 42)))
        ticks = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(0, span)
        places = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-9))
        for time in ticks:
            if 0 <= time <= span * (1 + 1e-9):
                x = self.across(-time / factor)
                self.line((x, y, x, y + 3 * outwards), "axis", INK)
                self.text(
                    x,
                    y + 9.5 * outwards,
                    f"{time:,.{places}f}" if time else "0",
                    7.5,
                    INK,
                    "center",
                )
                if outwards > 0 and time:
                    self.line((x, self.top, x, y), "grid", BAR)
        label = "Time before present" + (f" ({unit})" if unit else "")
        self.text(
            (self.across(self.start) + self.right) / 2, y + 22 * outwards, label, 8, INK, "center"
        )

    def scale_bar(self) -> None:
        span = (self.right - _MARGIN) / self.zoom
        length = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, span)[1]
        left, y = self.across(self.start), self.bottom + 8
        self.line((left, y, left + length * self.zoom, y))
        label = f"{length:g} {self.notes.unit}".strip()
        label = label.removesuffix("s") if label == "1 coalescent units" else label
        self.text(left, y + 9, f"{label}; dotted lines are not to scale", 7.5, INK, "left")

    def finish(self) -> Figure:
        for (kind, colour), lines in self.strokes.items():
            self.axes.add_collection(LineCollection(lines, colors=colour, **_STROKES[kind]), False)
        return self.figure


def network_figure(network: Network, notes: Annotations, width: float | None = None) -> Figure:
    """Call within `house_style`. `width` is in inches; the height follows from the taxa."""
    drawing = _Drawing(network, notes, width)
    drawing.edges()
    drawing.intervals()
    drawing.labels()
    if drawing.layout.scale == "time":
        drawing.time_axis(drawing.bottom, 1, notes.unit)
        if notes.calendar:
            drawing.time_axis(drawing.top, -1, *notes.calendar)
    elif drawing.layout.scale == "length":
        drawing.scale_bar()
    if notes.title:
        drawing.text(_MARGIN, 10, printable(notes.title), 9, INK, "left")
    return drawing.finish()
