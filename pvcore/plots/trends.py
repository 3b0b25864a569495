"""A device's history, and devices side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from pvcore.analysis.history import History
from pvcore.plots.style import COLOURS, panels, plain, thinned

_PANELS = {
    "p_mp": "Pmax (W)",
    "i_sc": "Isc (A)",
    "v_oc": "Voc (V)",
    "fill_factor": "fill factor",
    "resistance_series": "Rs (Ω)",
    "resistance_shunt": "Rsh (Ω)",
}
NAMED_DEVICES = 30


def trend_figure(history: History) -> Figure:
    """The values at STC, with their trends. Past a few hundred curves, a point is the median of some neighbours."""
    figure, axes = panels(2, 3, 4.6, sharex=True)
    time = history.used["time"]
    groups = np.array_split(np.arange(len(time)), len(thinned(len(time), 250)))
    days, along = np.array([np.median(time[group]) for group in groups]) / 86_400, thinned(len(time), 400)
    for panel, (name, label) in zip(axes, _PANELS.items(), strict=True):
        values = np.array([np.median(history.used[name][group]) for group in groups])
        panel.plot(days, values, ".", color=COLOURS[0], markersize=3.5 if len(days) > 30 else 8, alpha=0.7)
        if history.lines:
            panel.plot(time[along] / 86_400, history.lines[name][along], color=COLOURS[1], linewidth=1.6)
        if history.step:
            panel.axvline(history.step.before.timestamp() / 86_400, color="black", linewidth=0.8, linestyle=":")
        panel.set_title(f"{label} at STC", fontsize=9)
        panel.ticklabel_format(axis="y", useOffset=False)
        if name == "resistance_shunt" and values.max() > 10 * values.min():
            panel.set_yscale("log")
    locator = dates.AutoDateLocator(minticks=2, maxticks=6)
    axes[0].xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    return figure


def loss_figure(history: History) -> Figure:
    figure, (panel,) = panels(1, 1, 1.9)
    bars = [history.rates[0]._replace(quantity="all of Pmax"), *history.losses][::-1]
    rate, low, high = np.nan_to_num(np.array([bar[1:] for bar in bars], float)).T
    colours = [COLOURS[1] if bar.quantity == history.cause else COLOURS[0] for bar in bars[:-1]] + [COLOURS[6]]
    panel.barh([bar.quantity for bar in bars], rate, xerr=(rate - low, high - rate), color=colours, capsize=3)
    panel.axvline(0, color="black", linewidth=0.6)
    panel.set_xlabel("change of Pmax (% a year), with 95 % intervals")
    return figure


def sibling_figure(rows: Sequence[Mapping[str, Any]]) -> Figure:
    """Each device's Pmax against its datasheet if all have one, and else against its batch."""
    against = "datasheet" if all(row["p_mp_vs_datasheet"] is not None for row in rows) else "batch"
    rows = sorted(rows, key=lambda row: row[f"p_mp_vs_{against}"])
    named = len(rows) <= NAMED_DEVICES
    figure, (panel,) = panels(1, 1, 0.9 + 0.22 * len(rows) if named else 3.0)
    values, odd = np.array([row[f"p_mp_vs_{against}"] for row in rows]), np.array([row["outlier"] for row in rows])
    if named:
        panel.barh(range(len(rows)), values, color=np.where(odd, COLOURS[1], COLOURS[0]))
        panel.set_yticks(range(len(rows)), [plain(row["device"], 40) + " (outlier)" * row["outlier"] for row in rows])
    else:
        panel.hist([values[~odd], values[odd]], 50, stacked=True, color=COLOURS[:2], label=["in line", "outlier"])
        panel.set_ylabel("devices")
        panel.legend(fontsize=8, frameon=False)
    panel.axvline(0, color="black", linewidth=0.6)
    panel.set_xlabel(f"Pmax at STC against the {against} (%)")
    return figure
