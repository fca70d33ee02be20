"""Observed against expected concordance factors."""

import base64
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from msnc._util.spreadsheet import printable
from msnc.report.drawing.style import BAR, COLOURS, GREY, render
from msnc.report.failures import optional
from msnc.results.estimates import QuartetEstimate
from msnc.results.fitted_factors import FILE, read_fitted_factors

# Points that are closer than one part in so many would hide each other, and are drawn once.
_GRID = 400


def factors_figure(
    observed: np.ndarray, expected: np.ndarray, marked: np.ndarray, species: str
) -> Figure:
    """The factors are [quartets, 3], and `marked` are the quartets that have the `species`."""
    figure = Figure(figsize=(4.6, 4.6))
    axes = figure.add_axes((0.12, 0.1, 0.85, 0.85), xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6, zorder=0)
    groups = (~marked, BAR, "Other quartets"), (marked, COLOURS[0], f"With {printable(species)}")
    for chosen, colour, label in groups:
        cells = np.rint(np.stack([expected[chosen], observed[chosen]]) * _GRID).reshape(2, -1)
        x, y = np.divmod(np.unique(cells[0] * (_GRID + 1) + cells[1]), _GRID + 1)
        if chosen.any():
            size = np.clip(3000 / len(observed), 4, 14)
            axes.scatter(x / _GRID, y / _GRID, size, colour, alpha=0.6, linewidths=0, label=label)
    axes.set(xlabel="Expected concordance factor", ylabel="Observed concordance factor")
    axes.legend(loc="upper left")
    return figure


def factors_image(folder: Path, result: QuartetEstimate) -> str | None:
    """A PNG in base 64, with the quartets of the species that fits worst marked."""
    if (folder / FILE).exists():
        species = result.species_fit[0].species
        with optional("the concordance factors"):
            figure = factors_figure(*read_fitted_factors(folder, species), species)
            return base64.b64encode(render(figure, "png", dpi=150)).decode()
    return None
