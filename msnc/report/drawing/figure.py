"""A network as a matplotlib figure. The axes count points, rightwards and downwards."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Self

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from msnc._util.spreadsheet import printable
from msnc.network import Edge, Network
from msnc.network.major_tree import major_tree
from msnc.report.drawing.annotations import Annotations, in_calendar_time
from msnc.report.drawing.labels import (
    LINE_SPACING,
    STRETCHES,
    Box,
    LabelSpace,
    Point,
    Slant,
    box_around,
    nearest_in,
    text_size,
)
from msnc.report.drawing.layout import Layout, lay_out
from msnc.report.drawing.style import BAR, COLOURS, GREY, INK
from msnc.report.phrases import share

_GAMMA, _DASH = "\N{GREEK SMALL LETTER GAMMA}", "\N{EN DASH}"
_MARGIN, _AXIS, _TITLE, _HEAD = 12.0, 30.0, 14.0, 5.5
_TIP = "#808080"
_SMALL, _SHORTEST_LANE = 7.0, 6.0
_STROKES: dict[str, dict[str, Any]] = {
    "edge": {"linewidths": 1.2, "capstyle": "projecting", "zorder": 2},
    "minor": {"linewidths": 1.2, "linestyles": [(0, (3.5, 1.3))], "zorder": 4},
    "unscaled": {"linewidths": 1.1, "linestyles": [(0, (1, 1.4))], "zorder": 2},
    "tip": {"linewidths": 0.9, "zorder": 1.5},
    "leader": {"linewidths": 0.35, "zorder": 1.5},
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
    def __init__(
        self,
        network: Network,
        notes: Annotations,
        layout: Layout,
        width: float | None,
        stretch: float,
    ) -> None:
        self.network, self.notes, self.layout = network, notes, layout
        tips, self.colours = len(network.species), reticulation_colours(network, notes.like)
        self.names = notes.tip_labels(network)
        self.font = 9.0 if tips <= 25 else 8.0
        row = stretch * min(30.0 if notes.heights else 24.0, max(11.0, 330 / tips))
        name_width = max(text_size(name, self.font, notes.slant)[0] for name in self.names) + 5
        width = 72 * width if width else min(500.0, 270 + 8 * tips + name_width)
        self.right = max(width - name_width - _MARGIN, 100.0)
        self.start = min(self.layout.x + [-high for _, high in notes.heights.values()])
        self.zoom = (self.right - _MARGIN - 6) / (max(self.layout.x) - self.start)
        self.top = 6 + _TITLE * bool(notes.title) + _AXIS * bool(notes.calendar)
        self.x = [self.across(x) for x in self.layout.x]
        self.y = [self.top + 4 + row * y for y in self.layout.y]
        self.bottom = max(self.y) + row / 2 + 4
        self.width = self.right + name_width + _MARGIN
        self.height = self.bottom + (4 if self.layout.scale == "none" else _AXIS)
        self.texts: list[dict[str, Any]] = []
        self.heads: list[Polygon] = []
        self.grid: list[float] = []
        self.leaders = 0
        self.page = LabelSpace((1, self.top - 5, self.right + 2, self.bottom - 5))
        self.strokes: dict[tuple[str, str], list[list[Point]]] = {}

    def across(self, x: float) -> float:
        return _MARGIN + 6 + (x - self.start) * self.zoom

    def line(self, ends: Box, kind: str = "edge", colour: str = INK) -> None:
        if ends[:2] != ends[2:]:
            self.strokes.setdefault((kind, colour), []).append([ends[:2], ends[2:]])
        if kind == "interval":
            self.page.take((ends[0], ends[1] - 2, ends[2], ends[3] + 2))
        elif kind == "leader":
            self.page.take_line(ends[:2], ends[2:])
        elif kind not in ("grid", "gap"):
            self.page.take(ends)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        colour: str,
        ha: str,
        slant: Slant = "normal",
    ) -> None:
        extent, align = text_size(text, size, slant), "center"
        self.page.take(box_around((x + extent[0] / 2 * (ha == "left"), y), extent), is_label=True)
        if "\n" not in text:  # by the baseline, or letters such as y would shift the line
            align, y = "baseline", y + 0.35 * size
        style = {"size": size, "color": colour, "style": slant, "ha": ha, "va": align}
        self.texts.append({"x": x, "y": y, "s": text} | style)

    def branch(self, index: int, end: int, kind: str, colour: str) -> None:
        x, y, edge = self.x, self.y, self.network.edges[index]
        start, length = edge.parent, None if index in self.notes.unknown_lengths else edge.length
        known, stop = x[end], self.right if end < len(self.names) else x[end]
        if self.layout.scale == "length":
            known = min(known, x[start] + self.zoom * (length or 0.0))
        self.line((x[start], y[start], x[start], y[end]), kind, colour)
        self.line((x[start], y[end], known, y[end]), kind, colour)
        if stop - known > 0.5 and end < len(self.names):
            self.line((known, y[end], stop, y[end]), "tip", _TIP)
        elif stop - known > 0.5:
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
            self.text(self.right + 5, y[tip], name, self.font, INK, "left", self.notes.slant)

    def arrow(self, tail: int, head: int) -> None:
        x, y, colour = self.x[head], self.y[head], self.colours[head]
        sign = 1 if y > self.y[tail] else -1
        point, base = y - sign * 0.6, y - sign * (_HEAD + 0.6)
        self.line((self.x[tail], self.y[tail], x, base), "minor", colour)
        # A gap in each line that it passes shows that they do not meet.
        self.line((self.x[tail], self.y[tail] + 3 * sign, x, base), "gap", "white")
        corners = [(x, point), (x - 2.4, base), (x + 2.4, base)]
        self.heads.append(Polygon(corners, facecolor=colour, linewidth=0, zorder=4))
        self.page.take((x - 2.4, base, x + 2.4, point))

    def intervals(self) -> None:
        for node, (low, high) in self.notes.heights.items():
            colour = self.colours.get(node, BAR)
            ends = self.across(-high), self.y[node], self.across(-low), self.y[node]
            self.line(ends, "interval", colour)

    def label(
        self,
        texts: list[str],
        size: float,
        colour: str,
        places: Callable[..., list[Point]],
        anchor: Point,
    ) -> None:
        """Write the first of the `texts` that has room at one of its `places`.

        Failing that, the last goes further off, with a thin line to the `anchor`.
        """
        for text in texts:
            extent = text_size(text, size)
            if centre := self.page.first_clear(extent, places(*extent)):
                break
        else:
            centre = self.page.nearest_clear(extent, anchor)
            self.line(
                (*anchor, *nearest_in(box_around(centre, (extent[0] + 2, extent[1] + 2)), anchor)),
                "leader",
                colour,
            )
            self.leaders += 1
        self.text(*centre, text, size, colour, "center")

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
        dy += 0.5 * bool(self.notes.heights)
        shifts = (-dx, -dy), (-dx, dy), (dx, -dy), (dx, dy), (dx, 0.0)
        return [(self.x[node] + x, self.y[node] + y) for x, y in shifts]

    def labels(self) -> None:
        notes = self.notes
        # The small ones first, since they can go nowhere else.
        for node, value in notes.support.items():
            if node not in self.network.reticulations:
                places, anchor = partial(self.around_node, node), (self.x[node], self.y[node])
                self.label([f"{value:.2f}"], _SMALL - 0.5, GREY, places, anchor)
        for index, lane in self.layout.lanes.items():
            edge = self.network.edges[index]
            if text := minor_edge_label(self.network, notes, index):
                places, colour = partial(self.around_lane, edge, lane), self.colours[edge.child]
                anchor = self.x[lane], (2 * self.y[lane] + self.y[edge.child]) / 3
                self.label([text, text.replace(" (", "\n(")], _SMALL, colour, places, anchor)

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
                    self.grid.append(x)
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
        self.text(left, y + 9, f"{label}; grey and dotted lines are not to scale", 7.5, INK, "left")

    def grid_lines(self) -> None:
        """With a gap at each label."""
        for x in self.grid:
            top, passed = self.top, (box for box in self.page.labels if box[0] - 1 < x < box[2] + 1)
            for _, upper, _, lower in [
                *sorted(passed, key=lambda box: box[1]),
                (0, math.inf, 0, 0),
            ]:
                if (end := min(upper - 1, self.bottom)) > top:
                    self.line((x, top, x, end), "grid", BAR)
                top = max(top, lower + 1)

    def draw(self) -> Self:
        notes = self.notes
        self.edges()
        self.intervals()
        if self.layout.scale == "time":
            self.time_axis(self.bottom, 1, notes.unit)
            if notes.calendar:
                self.time_axis(self.top, -1, *notes.calendar)
        elif self.layout.scale == "length":
            self.scale_bar()
        if notes.title:
            self.text(_MARGIN, 10, printable(notes.title), 9, INK, "left")
        self.labels()
        self.grid_lines()
        return self

    def figure(self) -> Figure:
        height = max(self.height, *(box[3] + 2 for box in self.page.labels))
        figure = Figure(figsize=(self.width / 72, height / 72))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(height, 0))
        axes.set_axis_off()
        for (kind, colour), lines in self.strokes.items():
            collection = LineCollection(lines, colors=colour, label=kind, **_STROKES[kind])
            axes.add_collection(collection, False)
        for head in self.heads:
            axes.add_artist(head)
        for text in self.texts:
            axes.text(**text, linespacing=LINE_SPACING, zorder=5)
        return figure


def network_figure(network: Network, notes: Annotations, width: float | None = None) -> Figure:
    """Call within `house_style`. `width` is in inches; the height follows from the taxa."""
    network, notes = in_calendar_time(network, notes)
    layout, tried = lay_out(network, notes.order), []
    for stretch in STRETCHES:
        tried.append(_Drawing(network, notes, layout, width, stretch).draw())
        if not tried[-1].leaders:
            break
    return min(tried, key=lambda drawing: drawing.leaders).figure()
