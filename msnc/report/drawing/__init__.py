"""Drawings of networks, for papers, reports and notebooks."""

from pathlib import Path

from matplotlib.figure import Figure

from msnc._util.errors import InputError
from msnc.network import Network
from msnc.report.drawing.annotations import Annotations, annotated
from msnc.report.drawing.figure import network_figure
from msnc.report.drawing.style import FORMATS, house_style, inline_svg, render
from msnc.report.drawing.unrooted import unrooted_figure
from msnc.report.phrases import UNITS

__all__ = ["Annotations", "annotated", "network_svg", "save_drawing"]


def _figure(network: Network, notes: Annotations, width: float | None) -> Figure:
    return (network_figure if notes.rooted else unrooted_figure)(network, notes, width)


def network_svg(
    network: Network, notes: Annotations | None = None, width: float | None = None
) -> str:
    with house_style():
        notes = notes or Annotations(unit=UNITS[network.unit])
        return inline_svg(_figure(network, notes, width))


def save_drawing(
    network: Network, notes: Annotations, path: Path, width: float | None = None
) -> None:
    """Write SVG, PDF or PNG, as the name of the file says."""
    if (form := path.suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"{path}: the name of a picture must end in .svg, .pdf or .png")
    with house_style():
        picture = render(_figure(network, notes, width), form)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(picture)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
