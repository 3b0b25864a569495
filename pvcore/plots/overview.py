"""Several measurements in one figure, each with one of its fits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from pvcore.circuit import current, key_points
from pvcore.measurements import Curve
from pvcore.plots.fits import points_of
from pvcore.plots.style import COLOURS, DASHES, Margins, panels, plain, text_width, thinned
from pvcore.recipe import MODEL_NAMES
from pvcore.results import Fit

MOST_CURVES = len(COLOURS) * len(DASHES)  # that can be told apart
POINTS_EACH = 60
LONGEST_LABEL = 40
LEGEND_FONT = 7  # points
LEGEND_ROWS = 14


def _labels(fits: Sequence[Fit]) -> list[str]:
    """The devices' names, with the times or else the records where those do not tell them apart."""
    measurements = [fit.measurement for fit in fits]
    devices = [measurement.device or "" for measurement in measurements]
    if len(set(devices)) == len(devices):
        return devices
    times = [measurement.measured_at for measurement in measurements]
    details = [f"{time:%Y-%m-%d %H:%M}" if time else "" for time in times]
    if len(set(zip(devices, details, strict=True))) < len(devices):
        details = [measurement.record for measurement in measurements]
    if len(set(devices)) == 1:
        return details
    return [f"{device}, {detail}" for device, detail in zip(devices, details, strict=True)]


def telling_fit(fits: Sequence[Fit]) -> Fit:
    """The fit to draw for a measurement: the first, unless the bypass model found steps, which no other can follow."""
    return next((fit for fit in fits if fit.weak_share), fits[0])


def overview_figure(fits: Sequence[Fit]) -> Figure:
    """Points as measured, and a line for the fit. Takes one fit of each measurement, and no more than `MOST_CURVES`."""
    names = [plain(label, LONGEST_LABEL) for label in _labels(fits)]
    legend_columns = 1 + (len(fits) > LEGEND_ROWS)
    legend_width = max(legend_columns * (0.5 + text_width(names, LEGEND_FONT)), 1.3)
    figure, (currents, powers) = panels(1, 2, 3.8, Margins(right=legend_width + 0.1))
    for k, (fit, label) in enumerate(zip(fits, names, strict=True)):
        colour, dashes = COLOURS[k % len(COLOURS)], DASHES[k // len(COLOURS)]
        grid = modelled = np.empty(0)
        if fit.photocurrent is not None:
            grid = np.linspace(0, key_points(fit.parameters).v_oc, 200)
        if isinstance(fit.measurement, Curve) and len(fit.measurement.voltage):
            voltage, measured, used, _ = points_of(fit.measurement, fit.recipe.keep_all)
            shown = np.flatnonzero(used)[thinned(int(used.sum()), POINTS_EACH)]
            for panel, values in ((currents, measured), (powers, voltage * measured)):
                panel.plot(voltage[shown], values[shown], "o", color=colour, markersize=2.5, mfc="none", mew=0.6)
            if len(grid):
                grid = np.linspace(voltage[used].min(), voltage[used].max(), 200)
        if len(grid):
            modelled = current(grid, fit.parameters)
        currents.plot(grid, modelled, color=colour, linestyle=dashes, linewidth=1.1, label=label)
        powers.plot(grid, grid * modelled, color=colour, linestyle=dashes, linewidth=1.1)
    currents.set(xlabel="voltage (V)", ylabel="current (A)")
    powers.set(xlabel="voltage (V)", ylabel="power (W)")
    lines = [line for line in currents.lines if line.get_marker() == "None"]
    labels = [str(line.get_label()) for line in lines]
    models = dict.fromkeys(MODEL_NAMES[fit.recipe.model] for fit in fits)
    figure.legend(
        lines,
        labels,
        title="lines: " + ", ".join(models),
        title_fontsize=8,
        loc="upper right",
        fontsize=LEGEND_FONT,
        frameon=False,
        ncols=legend_columns,
    )
    if len(devices := {fit.measurement.device for fit in fits}) == 1:
        figure.suptitle(plain(devices.pop() or ""), fontsize=11)
    return figure
