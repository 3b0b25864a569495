"""A device's history."""

import math

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy import ndarray

from pvcore.analysis.curves import DAY
from pvcore.analysis.history import History
from pvcore.analysis.history.results import EventKind
from pvcore.plots.style import COLOURS, MOST_POINTS, Margins, panels, thinned

LINE_POINTS = 600
FEW_POINTS = 30  # up to which they are drawn larger
WIDE_SPAN = 10  # the factor in Rsh beyond which its axis is logarithmic
_PANELS = {
    "p_mp": "Pmax (W)",
    "i_sc": "Isc (A)",
    "v_oc": "Voc (V)",
    "fill_factor": "fill factor",
    "resistance_series": "Rs (Ω)",
    "resistance_shunt": "Rsh (Ω)",
}


def _mark_events(panel: Axes, history: History) -> None:
    for event in history.events:
        start, end = (moment.timestamp() / DAY for moment in (event.after, event.before))
        if event.kind == EventKind.STEP:
            panel.axvline((start + end) / 2, color="black", linewidth=0.8, linestyle=":")
        else:
            panel.axvspan(start, end, color=COLOURS[4], alpha=0.15, linewidth=0)


def _medians_of_neighbours(values: ndarray) -> ndarray:
    size = math.ceil(len(values) / MOST_POINTS)
    padded = np.pad(values, (0, -len(values) % size), constant_values=np.nan)
    return np.nanmedian(padded.reshape(-1, size), axis=1) if size > 1 else values


def trend_figure(history: History) -> Figure:
    """The values at STC, with their trends. Past a few hundred curves, a point is the median of some neighbours."""
    figure, axes = panels(2, 3, 4.6, Margins(left=0.55, bottom=0.4, beside=0.6, under=0.4), sharex=True)
    days, stepped = history.used["time"] / DAY, history.used["stepped"]
    along = thinned(len(days), LINE_POINTS)
    for panel, (name, label) in zip(axes, _PANELS.items(), strict=True):
        values = history.used[name]
        for chosen, colour, legend in ((~stepped, COLOURS[0], None), (stepped, COLOURS[3], "stepped curves")):
            rows = np.flatnonzero(chosen & np.isfinite(values))
            if len(rows):
                x, y = _medians_of_neighbours(days[rows]), _medians_of_neighbours(values[rows])
                size = 5.5 if len(days) > FEW_POINTS else 10
                # An SVG repeats each marker's style, and an edge would be a third of its size.
                panel.plot(x, y, ".", color=colour, markersize=size, markeredgewidth=0, alpha=0.7, label=legend)
        if name in history.lines:
            legend = "trend, without dirt" if history.soiling else "trend"
            panel.plot(days[along], history.lines[name][along], color=COLOURS[1], linewidth=1.6, label=legend)
        _mark_events(panel, history)
        panel.set_title(f"{label} at STC", fontsize=9, y=1)  # with its place given, matplotlib need not search
        panel.ticklabel_format(axis="y", useOffset=False)
        known = values[np.isfinite(values)]
        if name == "resistance_shunt" and len(known) and known.max() > WIDE_SPAN * known.min():
            panel.set_yscale("log")
    if history.soiling or stepped.any():
        axes[0].legend(fontsize=7, frameon=False)
    locator = dates.AutoDateLocator(minticks=2, maxticks=6)
    axes[0].xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    return figure


def loss_figure(history: History) -> Figure:
    figure, (panel,) = panels(1, 1, 1.9, Margins(left=1.2, top=0.1))
    bars = [history.rates[0]._replace(quantity="all of Pmax"), *history.losses][::-1]
    rate, low, high = np.nan_to_num(np.array([bar[1:] for bar in bars], float)).T
    colours = [COLOURS[1] if bar.quantity == history.cause and bar.significant else COLOURS[0] for bar in bars[:-1]]
    colours.append(COLOURS[-1])
    panel.barh([bar.quantity for bar in bars], rate, xerr=(rate - low, high - rate), color=colours, capsize=3)
    panel.axvline(0, color="black", linewidth=0.6)
    panel.set_xlabel(f"change of Pmax{' between the events' if history.events else ''} (% a year), with 95 % intervals")
    return figure
