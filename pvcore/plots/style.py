"""What the figures have in common."""

import io
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy import ndarray

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
DASHES = ("-", "--", "-.", ":")
WIDTH = 9.6  # inches
TICKS = 5  # at most on a small panel's axis
MOST_POINTS = 300  # drawn in one series; more would only swell the file
POINTS_AN_INCH = 72
PLAIN_POWERS = (-3, 5)  # of ten; beyond them a tick's number would outgrow the margin, so the axis states a factor
_MISSING_GLYPH = "Glyph .* missing"  # a name in a script that the font lacks


class Margins(NamedTuple):
    """In inches. They are fixed, since letting matplotlib find them takes longer than all the drawing."""

    left: float = 0.75
    right: float = 0.15
    top: float = 0.35
    bottom: float = 0.5
    beside: float = 0.8  # between two panels
    under: float = 0.65


USUAL_MARGINS = Margins()


def _grid(rows: int, columns: int, height: float, margins: Margins) -> dict[str, float]:
    panel_width = (WIDTH - margins.left - margins.right - margins.beside * (columns - 1)) / columns
    panel_height = (height - margins.top - margins.bottom - margins.under * (rows - 1)) / rows
    return {
        "left": margins.left / WIDTH,
        "right": 1 - margins.right / WIDTH,
        "top": 1 - margins.top / height,
        "bottom": margins.bottom / height,
        "wspace": margins.beside / panel_width,
        "hspace": margins.under / panel_height,
    }


def panels(
    rows: int, columns: int, height: float, margins: Margins = USUAL_MARGINS, **options: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH, height))
    grid = _grid(rows, columns, height, margins)
    axes = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=grid, **options).flat)
    for panel in axes:
        panel.grid(color="#e4e4e4", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
        panel.ticklabel_format(axis="y", scilimits=PLAIN_POWERS)
        panel.yaxis.get_offset_text().set_fontsize(8)
        panel.locator_params(nbins=TICKS if columns > 1 else 2 * TICKS)
    return figure, axes


def plain(text: str, most: int = 70) -> str:
    """A user's text, kept from being read as mathematics. A long one loses its middle, as names differ at the end."""
    if len(text) > most:
        kept_at_end = most // 2
        text = f"{text[: most - kept_at_end - 1]}…{text[-kept_at_end:]}"
    return text.replace("$", r"\$")


def text_width(texts: Iterable[str], font_size: float) -> float:
    """Of the widest, in inches, for a margin to hold it."""
    font = FontProperties(size=font_size)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _MISSING_GLYPH)
        widths = [text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] for text in texts]
    return max(widths, default=0) / POINTS_AN_INCH


def thinned(count: int, most: int = MOST_POINTS) -> ndarray:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def save(figure: Figure, target: Path | IO[str], **options: Any) -> None:
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pvchar"}):
        warnings.filterwarnings("ignore", _MISSING_GLYPH)
        figure.savefig(target, dpi=150, **options)


def as_svg(figure: Figure) -> str:
    text = io.StringIO()
    save(figure, text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()
