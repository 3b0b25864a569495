"""A measurement with its fitted models: I-V, P-V and residuals."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy import ndarray

from pvcore.circuit import current, key_points
from pvcore.circuit.arrays import P_MP
from pvcore.measurements import Curve, Datasheet, KeyPointRecord, Matrix, Measurement
from pvcore.modules.pvsyst import key_points_at
from pvcore.plots.style import COLOURS, DASHES, MOST_POINTS, panels, plain, thinned
from pvcore.recipe import MODEL_NAMES
from pvcore.results import Fit, ModuleModel, Parameters
from pvcore.screening import screen

MOST_MODELS = 6
LINE_POINTS = 300
TEMPERATURE_BAND = 20  # K; a matrix with more temperatures than there are colours is drawn in such bands


class Points(NamedTuple):
    """A measurement's points, with the signs that it is fitted in."""

    voltage: ndarray
    current: ndarray
    used: ndarray  # whether each is fitted
    dark: bool

    def used_in_order(self, most: int = MOST_POINTS) -> ndarray:
        """The places of some evenly spaced points that are fitted, by rising voltage."""
        order = np.flatnonzero(self.used)[np.argsort(self.voltage[self.used])]
        return order[thinned(len(order), most)]


def points_of(measurement: Curve | Datasheet | KeyPointRecord, keep_all: bool = False) -> Points:
    """Without a curve, they are those of short circuit, maximum power and open circuit that are known."""
    if not isinstance(measurement, Curve):
        corners = np.array([[0, measurement.v_mp, measurement.v_oc], [measurement.i_sc, measurement.i_mp, 0]], float)
        voltage, measured = corners[:, np.isfinite(corners).all(axis=0)]
        return Points(voltage, measured, np.ones(len(voltage), bool), False)
    screened = screen([measurement], keep_all)
    found = screened.findings[0]
    used = np.ones(len(measurement.voltage), bool)
    used[[point for point, _ in screened.left_out.get(0, ())]] = False
    unfolded = np.where(measurement.voltage >= found["fold"], -measurement.current, measurement.current)
    voltage = measurement.voltage * (found["sign_v"] or 1)
    return Points(voltage, unfolded * (found["sign_i"] or 1), used, bool(found["dark"]))


def _draw_points(panel: Axes, points: Points, y: ndarray, label: str) -> None:
    x = points.voltage
    shown = points.used_in_order()
    panel.plot(x[shown], y[shown], "o", color="black", markersize=3.5, markerfacecolor="none", mew=0.7, label=label)
    left_out = np.flatnonzero(~points.used)
    if len(left_out):
        shown = left_out[thinned(len(left_out))]
        panel.plot(x[shown], y[shown], "x", color="#C00000", markersize=5, label="left out")


def _line_style(place: int) -> dict[str, Any]:
    return {"color": COLOURS[place], "linestyle": DASHES[place % len(DASHES)]}


def _model_line(points: Points, circuit: Parameters) -> tuple[ndarray, ndarray]:
    """Voltages and currents over the fitted points, and in the light from short circuit to open circuit."""
    fitted = points.voltage[points.used]
    end = fitted.max() if points.dark else max(fitted.max(), key_points(circuit).v_oc)
    voltage = np.linspace(min(fitted.min(), 0), end, LINE_POINTS)
    return voltage, current(voltage, circuit)


def _draw_currents(panel: Axes, points: Points, models: Mapping[str, Parameters], label: str) -> None:
    shape = np.abs if points.dark else np.positive
    _draw_points(panel, points, shape(points.current), label)
    panel.set_ylabel("|current| (A)" if points.dark else "current (A)")
    if points.dark and points.current.any():
        panel.set_yscale("log")
    for place, (name, circuit) in enumerate(models.items()):
        voltage, modelled = _model_line(points, circuit)
        panel.plot(voltage, shape(modelled), linewidth=1.3, label=name, **_line_style(place))
    panel.legend(fontsize=8, frameon=False)


def _draw_powers(panel: Axes, points: Points, models: Mapping[str, Parameters], label: str) -> None:
    _draw_points(panel, points, points.voltage * points.current, label)
    panel.set_ylabel("power (W)")
    for place, circuit in enumerate(models.values()):
        voltage, modelled = _model_line(points, circuit)
        panel.plot(voltage, voltage * modelled, linewidth=1.3, **_line_style(place))


def _draw_residuals(panel: Axes, points: Points, models: Mapping[str, Parameters]) -> None:
    shown = points.used_in_order()
    voltage, measured = points.voltage[shown], points.current[shown]
    for place, circuit in enumerate(models.values()):
        errors = current(voltage, circuit) - measured
        errors = 100 * errors / np.where(measured == 0, np.nan, measured) if points.dark else 1e3 * errors
        panel.plot(voltage, errors, marker=".", markersize=3, linewidth=0.7, **_line_style(place))
    panel.axhline(0, color="black", linewidth=0.6)
    panel.set_ylabel(f"model − measured ({'%' if points.dark else 'mA'})")


def circuit_figure(
    measurement: Curve | Datasheet | KeyPointRecord, models: Mapping[str, Parameters], keep_all: bool = False
) -> Figure:
    points = points_of(measurement, keep_all)
    models = dict(list(models.items())[:MOST_MODELS])
    label = "rated" if isinstance(measurement, Datasheet) else "measured"
    with_powers = not points.dark
    with_residuals = isinstance(measurement, Curve) and bool(models)
    figure, axes = panels(1, 1 + with_powers + with_residuals, 3.3)
    _draw_currents(axes[0], points, models, label)
    if with_powers:
        _draw_powers(axes[1], points, models, label)
    if with_residuals:
        _draw_residuals(axes[-1], points, models)
    for panel in axes:
        panel.set_xlabel("voltage (V)")
    return figure


def matrix_figure(matrix: Matrix, model: ModuleModel | None) -> Figure:
    light, warmth, _, _, i_mp, v_mp = matrix.rows.T
    p_mp = i_mp * v_mp
    figure, (power, errors) = panels(1, 2, 3.3)
    levels = warmth.round()
    if len(np.unique(levels)) > len(COLOURS):
        levels = TEMPERATURE_BAND * (warmth / TEMPERATURE_BAND).round()
    for colour, level in zip(COLOURS, np.unique(levels), strict=False):
        rows = np.flatnonzero(levels == level)
        rows = rows[thinned(len(rows))]
        power.plot(light[rows], 1e3 * p_mp[rows] / light[rows], "o", color=colour, markersize=4, label=f"{level:g} °C")
        if model:
            grid = np.linspace(light.min(), light.max(), 60)
            power.plot(grid, 1e3 * key_points_at(model, grid, level)[:, P_MP] / grid, color=colour, linewidth=1)
            missed = key_points_at(model, light[rows], warmth[rows])[:, P_MP] / p_mp[rows] - 1
            errors.plot(light[rows], 100 * missed, "o", color=colour, markersize=4)
    power.set(xlabel="irradiance (W/m²)", ylabel="Pmax for each 1000 W/m² (W)")
    power.legend(fontsize=8, frameon=False)
    errors.axhline(0, color="black", linewidth=0.6)
    errors.set(xlabel="irradiance (W/m²)", ylabel="model − measured Pmax (%)")
    return figure


def figure_of(
    measurement: Measurement, models: Mapping[str, Parameters], module: ModuleModel | None, keep_all: bool
) -> Figure:
    if isinstance(measurement, Matrix):
        return matrix_figure(measurement, module)
    assert isinstance(measurement, Curve | Datasheet | KeyPointRecord)
    return circuit_figure(measurement, models, keep_all)


def figure_of_fits(fits: Sequence[Fit]) -> Figure:
    """One measurement's fits. Of a method's repeated runs, the best is drawn."""
    models: dict[str, Parameters] = {}
    with_circuits = [fit for fit in fits if fit.photocurrent is not None]
    for fit in sorted(with_circuits, key=lambda fit: fit.objective_value or 0.0):
        models.setdefault(f"{fit.recipe.method}, {MODEL_NAMES[fit.recipe.model]}", fit.parameters)
    figure = figure_of(fits[0].measurement, dict(sorted(models.items())), fits[0].module, fits[0].recipe.keep_all)
    figure.suptitle(plain(fits[0].measurement.device or ""), fontsize=11)
    return figure
