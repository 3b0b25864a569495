"""A device's curves laid over each other, and over the rated one."""

from collections.abc import Sequence
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pvcore.circuit import current, key_points
from pvcore.measurements import Curve, KeyPointRecord
from pvcore.plots.fits import points_of
from pvcore.plots.style import DASHES, Margins, panels, plain
from pvcore.results import Parameters

POINTS_EACH = 150
LONGEST_LABEL = 22
PALEST, ALONE = 0.85, 0.35  # places in the colour map: of the oldest of several curves, and of an only one


class Shown(NamedTuple):
    label: str
    measurement: Curve | KeyPointRecord
    circuit_at_stc: Parameters | None  # a stepped curve has none
    scale: tuple[float, float] | None  # Voc and Isc at STC over those measured


def _points(measurement: Curve | KeyPointRecord) -> np.ndarray:
    """Voltages and currents, in the order of the voltages."""
    points = points_of(measurement)
    shown = points.used_in_order(POINTS_EACH)
    return np.array([points.voltage[shown], points.current[shown]])


def _circuit_points(circuit: Parameters) -> np.ndarray:
    voltage = key_points(circuit).v_oc * np.linspace(0, 1, 80) ** 0.5
    return np.array([voltage, current(voltage, circuit)])


def _draw(panel: Axes, points: np.ndarray, place: int, count: int, label: str, marked: bool = False) -> None:
    """From light for the oldest to dark for the newest, each with other dashes than its neighbours."""
    age = count - 1 - place
    colour = matplotlib.colormaps["viridis"](PALEST * age / (count - 1) if count > 1 else ALONE)
    dashes = "none" if marked else DASHES[age % len(DASHES)]
    panel.plot(*points, color=colour, linestyle=dashes, marker="o" if marked else "", linewidth=1.4, label=label)


def overlay_figure(shown: Sequence[Shown], rated: Parameters | None) -> Figure:
    """As measured, and where that is known, at STC for one module. The oldest comes first."""
    any_at_stc = any(curve.scale for curve in shown)
    figure, axes = panels(1, 1 + any_at_stc, 3.4, Margins(right=1.9))
    for place, curve in enumerate(shown):
        points, only_key_points = _points(curve.measurement), isinstance(curve.measurement, KeyPointRecord)
        _draw(axes[0], points, place, len(shown), plain(curve.label, LONGEST_LABEL), only_key_points)
        if curve.circuit_at_stc:
            _draw(axes[1], _circuit_points(curve.circuit_at_stc), place, len(shown), "")
        elif curve.scale:
            _draw(axes[1], points * np.array(curve.scale)[:, None], place, len(shown), "", only_key_points)
    if rated:
        axes[-1].plot(
            *_circuit_points(rated), color="#999999", linewidth=4, alpha=0.55, zorder=1, label="rated, at STC"
        )
    for panel, title in zip(axes, ("As measured", "At STC, for one module"), strict=False):
        panel.set(xlabel="voltage (V)", ylabel="current (A)")
        panel.set_title(title, fontsize=10, loc="left", y=1)
    if any_at_stc:
        axes[1].set(xlim=(0, None), ylim=(0, None))
    lines = [*axes[0].lines[: len(shown)], *(axes[-1].lines[-1:] if rated else ())]
    labels = [str(line.get_label()) for line in lines]  # given outright, or one that begins with "_" is left out
    figure.legend(lines, labels, fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(0.81, 0.92))
    return figure
