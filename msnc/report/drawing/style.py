"""The look that all figures share, and writing them out."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from msnc._util.log import logger

INK, GREY, BAR = "#1a1a1a", "#666666", "#8c98a4"
# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#d55e00", "#0072b2", "#009e73", "#b0508c", "#a87400", "#3a94c5")

_SETTINGS = {
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "font.size": 8,
    "text.parse_math": False,  # a name may hold '$'
    "svg.fonttype": "none",  # text stays text, for editors and for searching
    "pdf.fonttype": 42,
    "svg.hashsalt": "msnc",
    "axes.linewidth": 0.6,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
}
# Without dates, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}
FORMATS = tuple(_METADATA)
_MOST_PIXELS = 12_000


@contextmanager
def house_style() -> Iterator[None]:
    """Build and render figures inside this; the user's own settings are left as they were."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def render(figure: Figure, form: str, dpi: float = 300) -> bytes:
    buffer, dpi = io.BytesIO(), min(dpi, _MOST_PIXELS / max(figure.get_size_inches()))
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        figure.savefig(buffer, format=form, dpi=dpi, metadata=_METADATA[form])
    if form != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        logger.warning("the font lacks some letters of the names; an SVG file would show them")
    return buffer.getvalue()


def inline_svg(figure: Figure) -> str:
    """The ``<svg>`` element alone, for a page or a notebook."""
    text = render(figure, "svg").decode()
    return text[text.index("<svg") :]
