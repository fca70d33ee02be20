"""What each locus says, from ``loci.tsv`` or from the scores of a point estimate."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from msnc._util.errors import InputError
from msnc._util.spreadsheet import as_text, printable
from msnc._util.text import read_text
from msnc.network import Network
from msnc.network.major_tree import major_tree
from msnc.network.names import edge_names
from msnc.report.drawing.figure import reticulation_colours
from msnc.report.phrases import lineage
from msnc.results.estimates import LocusScore

_LIKELY = 0.9


@dataclass(frozen=True)
class LocusTable:
    header: list[str]
    rows: list[list[Any]]


def read_locus_table(folder: Path, scores: Sequence[LocusScore]) -> LocusTable | None:
    if not (path := folder / "loci.tsv").exists():
        scored = [[x.name, x.log_likelihood] for x in scores]
        return LocusTable(["name", "log_likelihood"], scored) if scores else None
    rows = list(csv.reader(io.StringIO(read_text(path)), delimiter="\t"))
    if len(set(map(len, rows))) != 1:
        raise InputError(f"{path}: damaged; its rows are not all of one length")
    return LocusTable(rows[0], rows[1:])


def locus_figure(table: LocusTable, network: Network) -> Figure | None:
    """For each reticulation, the chance that each locus took the minor edge."""
    tree, names, colours = major_tree(network), edge_names(network), reticulation_colours(network)
    column, panels = {as_text(name): i for i, name in enumerate(table.header)}, []
    for node, colour in colours.items():
        minor = as_text(names[tree.switched(node).kept[node]])
        if minor in column:
            chances = np.array([row[column[minor]] for row in table.rows], float)
            if np.isfinite(chances).any():
                panels.append((lineage(sorted(tree.place(node).recipient)), colour, chances))
    if not panels:
        return None
    height = 1.05 * len(panels) + 0.35
    figure = Figure(figsize=(8.6, height))
    spacing = {"left": 0.08, "right": 0.98, "bottom": 0.42 / height, "top": 1 - 0.22 / height}
    axes = figure.subplots(
        len(panels), sharex=True, squeeze=False, gridspec_kw=spacing | {"hspace": 0.45}
    )
    for (who, colour, chances), (panel,) in zip(panels, axes, strict=True):
        width = np.clip(400 / len(chances), 0.3, 6)
        panel.vlines(np.arange(1, len(chances) + 1), 0, chances, color=colour, linewidth=width)
        likely = f"{(chances > _LIKELY).sum()} of {len(chances)} loci above {_LIKELY}"
        panel.set_title(f"Into {printable(who)}: {likely}", loc="left", pad=4, y=1.0)
        panel.set(xlim=(0.3, len(chances) + 0.7), ylim=(0, 1), yticks=(0, 1), ylabel="Probability")
    panel.set_xlabel("Locus, in the order of the data")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure
