"""ArviZ's trace and rank plots, on our own axes, so that no window or display is needed."""

import warnings
from typing import Any

import numpy as np
import xarray
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from msnc._util.spreadsheet import printable
from msnc._util.statistics import IS_OLD_ARVIZ, arviz
from msnc.report.drawing.style import COLOURS

_RANKS = "histogram of ranks" if IS_OLD_ARVIZ else "ECDF of ranks, less the uniform"

_MOST_DRAWS, _FEWEST_DRAWS = 500, 8
_USUAL = ("log_likelihood", "theta", "root_height", "topology")
_WIDTH, _ROW, _MARGIN = 8.6, 1.3, 0.6  # inches


def _worth_plotting(columns: dict[str, np.ndarray], ess: dict[str, float]) -> list[str]:
    """The usual ones, and the two that mix most slowly."""
    varying = [name for name, values in columns.items() if 0 < np.ptp(values) < np.inf]
    slowest = sorted((name for name in varying if name in ess), key=ess.__getitem__)[:2]
    return list(dict.fromkeys([name for name in _USUAL if name in varying] + slowest))


def _plot_old(draws: xarray.Dataset, untied: xarray.Dataset, axes: Any, colours: list[str]) -> None:
    # Its trace plot comes with a density, which the rank plot then replaces.
    style = {"trace_kwargs": {"alpha": 0.7}, "chain_prop": {"color": colours}}
    arviz.plot_trace(draws, axes=axes[:, ::-1], compact=False, show=False, **style)
    for panel in axes[:, 1]:
        panel.clear()
    arviz.plot_rank(untied, ax=axes[:, 1], colors=colours, labels=False, show=False)


def _plot_new(draws: xarray.Dataset, untied: xarray.Dataset, axes: Any, colours: list[str]) -> None:
    for plot, data, panels in zip(
        (arviz.plot_trace, arviz.plot_rank), (draws, untied), axes.T, strict=True
    ):
        places = {name: np.array(panel, object) for name, panel in zip(data, panels, strict=True)}
        figure = xarray.Dataset({"figure": np.array(panels[0].figure, object)})
        layout = xarray.DataTree.from_dict({"/": figure, "plot": xarray.Dataset(places)})
        collection = arviz.PlotCollection(
            data, layout, aes={"color": ["chain"]}, color=colours, backend="matplotlib"
        )
        plot(xarray.DataTree.from_dict({"posterior": data}), plot_collection=collection)
    # The verdict comes from all draws; a second test on thinned ones would only confuse it.
    for panel in axes[:, 1]:
        for artist in (*panel.texts, *panel.collections):
            artist.remove()


def _tidy(panel: Any, title: str, label: str) -> None:
    panel.set(title="", xlabel=label, ylabel="")
    panel.set_title(title, loc="left", pad=3, y=1.0)
    panel.xaxis.label.set_size(8)
    panel.tick_params(labelsize=7, labelbottom=bool(label))
    for line in panel.lines:
        line.set(linewidth=0.6, alpha=0.85)


def trace_figure(columns: dict[str, np.ndarray], ess: dict[str, float]) -> Figure | None:
    """Call within `house_style`. None if nothing varies, or there are too few draws."""
    chains, length = next(iter(columns.values())).shape
    part = "chain"
    if chains == 1:  # compared with itself, as for R-hat
        chains, length, part = 2, length // 2, "half"
        columns = {name: v[0, : 2 * length].reshape(2, length) for name, v in columns.items()}
    if length < _FEWEST_DRAWS:
        return None
    kept = np.arange(0, length, -(-length // _MOST_DRAWS))
    columns = {name: values[:, kept].astype(float) for name, values in columns.items()}
    if not (names := _worth_plotting(columns, ess)):
        return None
    draws = xarray.Dataset(
        {f"v{i}": (("chain", "draw"), columns[name]) for i, name in enumerate(names)},
        coords={"chain": np.arange(chains), "draw": kept},
    )
    # Ranks are uniform only if ties are broken at random.
    untied = draws + 1e-6 * draws.std() * draws.copy(
        data={name: np.random.default_rng(0).random((chains, len(kept))) for name in draws}
    )
    height = _ROW * len(names) + _MARGIN
    figure = Figure(figsize=(_WIDTH, height))
    spacing = {"left": 0.08, "right": 0.98, "bottom": 0.45 / height, "top": 1 - 0.45 / height}
    spacing |= {"hspace": 0.35, "wspace": 0.15}
    axes = figure.subplots(len(names), 2, squeeze=False, width_ratios=(3, 2), gridspec_kw=spacing)
    colours = [COLOURS[chain % len(COLOURS)] for chain in range(chains)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of stuck chains, which the verdict reports
        (_plot_old if IS_OLD_ARVIZ else _plot_new)(draws, untied, axes, colours)
    for name, (trace, rank) in zip(names, axes, strict=True):
        _tidy(trace, printable(name), "Draw" * (name == names[-1]))
        _tidy(rank, _RANKS * (name == names[0]), "Rank among all chains" * (name == names[-1]))
        trace.yaxis.set_major_locator(MaxNLocator(3, integer=name in ("topology", "reticulations")))
        trace.ticklabel_format(axis="y", useOffset=False)
        rank.yaxis.set_major_locator(NullLocator() if IS_OLD_ARVIZ else MaxNLocator(3))
    keys = [Line2D([], [], color=c, label=f"{part} {i}") for i, c in enumerate(colours[:8], 1)]
    figure.legend(handles=keys, loc="upper right", ncols=len(keys))
    return figure
