"""Placing labels where they hide the least. Everything here is in points."""

from collections.abc import Iterable

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

Point = tuple[float, float]
Box = tuple[float, float, float, float]  # left, top, right, bottom

LINE_SPACING = 1.2


def text_size(text: str, size: float) -> Point:
    font, lines = FontProperties(size=size), text.split("\n")
    widths = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return max(widths), size * (1 + LINE_SPACING * (len(lines) - 1))


class LabelSpace:
    """The places that are taken."""

    def __init__(self, bounds: Box) -> None:
        self._bounds = bounds
        self._boxes: list[Box] = []
        self._weights: list[float] = []

    def take(self, box: Box, weight: float = 1.0) -> None:
        """Mark a line or a rectangle, by any two opposite corners."""
        (left, right), (top, bottom) = sorted(box[::2]), sorted(box[1::2])
        self._boxes.append((left - 1, top - 1, right + 1, bottom + 1))
        self._weights.append(weight)

    def freest(self, size: Point, centres: Iterable[Point]) -> tuple[float, Point]:
        """How much a label would hide at the best of these centres, and that; earlier is better."""
        middle, half = np.array(list(centres)), np.array(size) / 2
        low, high, taken = middle - half, middle + half, np.array(self._boxes)
        shared = np.minimum(high[:, None], taken[:, 2:]) - np.maximum(low[:, None], taken[:, :2])
        outside = (self._bounds[:2] - low).clip(0) + (high - self._bounds[2:]).clip(0)
        cost = shared.clip(0).prod(axis=2) @ self._weights + 100 * outside.sum(axis=1)
        best = int(np.argmin(cost + 0.3 * np.arange(len(cost))))
        return float(cost[best]), (middle[best, 0], middle[best, 1])
