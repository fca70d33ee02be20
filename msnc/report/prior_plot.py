"""Each prior beside its posterior, as ranges."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from msnc._util.spreadsheet import printable
from msnc.report.drawing.style import BAR, COLOURS
from msnc.results.sensitivity import PriorRange

_COLUMNS, _MOST_PANELS, _ROW = 3, 12, 0.75  # the row in inches
_SHARES = ("gamma", "outlier_share")


def prior_figure(ranges: dict[str, PriorRange]) -> Figure | None:
    """Call within `house_style`. Of variables with many values, only the gammas are shown."""
    names = [x for x in ranges if "[" not in x or x.startswith("gamma[")][:_MOST_PANELS]
    if not names:
        return None
    rows = -(-len(names) // _COLUMNS)
    figure = Figure(figsize=(8.6, _ROW * rows))
    spacing = {"left": 0.03, "right": 0.97, "bottom": 0.3 / rows, "top": 1 - 0.3 / rows}
    for place, name in enumerate(names, 1):
        panel = figure.add_subplot(rows, _COLUMNS, place)
        for y, colour, (median, *ends) in (
            (1, BAR, ranges[name].prior),
            (0, COLOURS[1], ranges[name].posterior),
        ):
            panel.plot(ends, (y, y), color=colour, linewidth=2.5, solid_capstyle="butt")
            panel.plot(median, y, "o", color=colour, markersize=4.5)
        if not name.startswith(_SHARES):
            panel.set_xscale("log")
            low, high = panel.get_xlim()
            panel.xaxis.set_major_locator(
                LogLocator(subs=(1,) if high > 200 * low else (1, 3), numticks=6)
            )
            panel.xaxis.set_minor_locator(NullLocator())
        panel.xaxis.set_major_formatter("{x:g}")
        panel.set(ylim=(-0.7, 1.5), yticks=())
        panel.spines["left"].set_visible(False)
        panel.tick_params(labelsize=7)
        panel.set_title(printable(name), loc="left", pad=2, y=1.0)
    figure.subplots_adjust(**spacing, hspace=1.5, wspace=0.2)
    return figure
