"""A lot's deviations from their reference, against the limit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pvcore.plots.style import COLOURS, Margins, panels, plain, text_width

Rows = Sequence[Mapping[str, Any]]

NAMED_DEVICES = 40  # more are drawn as a histogram
LONGEST_NAME = 40
BINS = 60
HIDDEN_TAIL = 30  # times the count of failures: with a higher peak they would not show on a linear scale
_COLOURS = {"pass": COLOURS[0], "marginal": COLOURS[4], "fail": COLOURS[1]}
_HATCHES = {"pass": "", "marginal": "..", "fail": "//"}
_REFERENCES = {"rating": "the rating", "batch": "the batch's median", "first": "the first measurement"}


def _side_by_side(panel: Axes, rows: Rows) -> None:
    places = -np.arange(len(rows))
    for verdict, colour in _COLOURS.items():
        if chosen := [k for k, row in enumerate(rows) if row["verdict"] == verdict]:
            deviations = [rows[k]["deviation_percent"] for k in chosen]
            panel.barh(places[chosen], deviations, color=colour, hatch=_HATCHES[verdict], label=verdict)
    panel.set_yticks(places, [plain(row["device"], LONGEST_NAME) for row in rows])
    panel.axvline(0, color="black", linewidth=0.6)


def _histogram(panel: Axes, rows: Rows, limit: float) -> None:
    """The limit is an edge of the bins, so that no bar stands on both sides of it."""
    deviations = np.array([row["deviation_percent"] for row in rows])
    verdicts = np.array([row["verdict"] for row in rows])
    low, high = min(deviations.min(), limit), max(deviations.max(), limit)
    width = max(high - low, 1.0) / BINS
    edges = limit + width * np.arange(np.floor((low - limit) / width) - 1, np.ceil((high - limit) / width) + 2)
    present = [verdict for verdict in _COLOURS if verdict in verdicts]
    series = [deviations[verdicts == verdict] for verdict in present]
    labels = [f"{verdict} ({len(values):,})" for verdict, values in zip(present, series, strict=True)]
    colours = [_COLOURS[verdict] for verdict in present]
    panel.hist(series, edges.tolist(), stacked=True, color=colours, label=labels)
    for verdict, bars in zip(present, panel.containers, strict=True):
        for bar in bars:
            bar.set_hatch(_HATCHES[verdict])
    if 0 < HIDDEN_TAIL * (verdicts == "fail").sum() < np.histogram(deviations, edges)[0].max() * BINS / 10:
        panel.set_yscale("log")
        panel.set_ylim(bottom=0.7)
    panel.set_ylabel("devices")


def lot_figure(rows: Rows) -> Figure:
    """One lot's judged devices: a few, such as a day's strings, side by side, and many as a histogram."""
    named = len(rows) <= NAMED_DEVICES
    names = [plain(row["device"], LONGEST_NAME) for row in rows] if named else []
    margins = Margins(left=max(0.75, 0.25 + text_width(names, 8)), right=1.3, top=0.1)
    figure, (panel,) = panels(1, 1, 1.1 + 0.2 * len(rows) if named else 3.0, margins)
    limits = sorted({-row["tolerance_percent"] for row in rows})
    if named:
        _side_by_side(panel, rows)
    else:
        _histogram(panel, rows, limits[0])
    for limit in limits:
        panel.axvline(limit, color="black", linestyle="--", linewidth=1.1, label=f"limit, {limit + 0:.3g} %")
    panel.use_sticky_edges = False
    panel.set_xlabel(f"Pmax at STC against {_REFERENCES[rows[0]['against']]} (%)")
    panel.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
