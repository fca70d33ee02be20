"""Placing labels clear of all lines and of each other. Everything here is in points."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import count
from typing import Literal

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

Point = tuple[float, float]
Box = tuple[float, float, float, float]  # left, top, right, bottom
Slant = Literal["normal", "italic"]

LINE_SPACING = 1.2
# A drawing is made so many times as roomy, until each label fits beside what it belongs to.
STRETCHES = (1.0, 1.35, 1.8)
_CLEARANCE, _RING, _MANY_RINGS = 1.0, 4.0, 30


@lru_cache(maxsize=4096)
def text_size(text: str, size: float, slant: Slant = "normal") -> Point:
    font, lines = FontProperties(size=size, style=slant), text.split("\n")
    widths = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return max(widths), size * (1 + LINE_SPACING * (len(lines) - 1))


def box_around(centre: Point, size: Point) -> Box:
    (x, y), (width, height) = centre, size
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2


def nearest_in(box: Box, point: Point) -> Point:
    return min(max(point[0], box[0]), box[2]), min(max(point[1], box[1]), box[3])


class LabelSpace:
    """The places that are taken.

    Attributes
    ----------
    labels
        The boxes of all text.
    """

    def __init__(self, bounds: Box) -> None:
        self._bounds = bounds
        self._boxes: list[Box] = []
        self.labels: list[Box] = []

    def take(self, box: Box, *, is_label: bool = False) -> None:
        """Mark an upright or level line, or a rectangle, by any two opposite corners."""
        (left, right), (top, bottom) = sorted(box[::2]), sorted(box[1::2])
        self._boxes.append((left, top, right, bottom))
        self.labels += self._boxes[-1:] * is_label

    def take_line(self, start: Point, end: Point, margin: float = 0.0) -> None:
        """Mark a line at any angle, and all within `margin` of it."""
        points = np.linspace(start, end, 2 + int(np.hypot(*np.subtract(end, start)) / 2))
        low, high = np.minimum(points[1:], points[:-1]), np.maximum(points[1:], points[:-1])
        self._boxes += map(tuple, np.hstack([low - margin, high + margin]).tolist())

    def _is_clear(self, size: Point, centres: np.ndarray, taken: list[Box]) -> np.ndarray:
        half, boxes = np.array(size) / 2 + _CLEARANCE, np.array(taken).reshape(-1, 4)
        low, high = (centres - half)[:, None], (centres + half)[:, None]
        return ~((low < boxes[:, 2:]) & (high > boxes[:, :2])).all(axis=2).any(axis=1)

    def first_clear(self, size: Point, centres: Iterable[Point]) -> Point | None:
        """Of those that are within the bounds."""
        middle, half = np.array(list(centres)), np.array(size) / 2
        fits = ((middle - half >= self._bounds[:2]) & (middle + half <= self._bounds[2:])).all(
            axis=1
        )
        found = middle[fits & self._is_clear(size, middle, self._boxes)]
        return (found[0, 0], found[0, 1]) if len(found) else None

    def nearest_clear(self, size: Point, anchor: Point) -> Point:
        """There always is one, since it may lie beyond the last bound, where the page must grow.

        If it can, a line from there to the `anchor` passes no other label.
        """
        half, (left, top, right, bottom) = np.array(size) / 2, self._bounds
        nearest = None
        for ring in count(1):
            angles = np.linspace(0, 2 * np.pi, 8 * min(ring + 1, 8), endpoint=False)
            middle = anchor + (half + _RING * ring) * np.c_[np.cos(angles), np.sin(angles)]
            middle[:, 0] = np.maximum(np.minimum(middle[:, 0], right - half[0]), left + half[0])
            middle = middle[
                (middle[:, 1] - half[1] >= top) & self._is_clear(size, middle, self._boxes)
            ]
            for x, y in middle[np.argsort(middle[:, 1] + half[1] > bottom, kind="stable")].tolist():
                leader = np.linspace(anchor, nearest_in(box_around((x, y), size), anchor), 4 * ring)
                if self._is_clear((0, 0), leader, self.labels).all():
                    return x, y
                nearest = nearest or (x, y)
            if nearest and ring >= _MANY_RINGS:
                return nearest
        raise AssertionError("unreachable")
