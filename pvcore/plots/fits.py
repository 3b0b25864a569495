"""A measurement with its fitted models: I-V, P-V and residuals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy import ndarray

from pvcore.circuit import current, key_points
from pvcore.measurements import Curve, Datasheet, KeyPointRecord, Matrix, Measurement
from pvcore.modules.pvsyst import key_points_at
from pvcore.plots.style import COLOURS, DASHES, panels, plain, thinned
from pvcore.recipe import MODEL_NAMES
from pvcore.results import Fit, ModuleModel, Parameters
from pvcore.screening import screen

MOST_MODELS = 6


def oriented(curve: Curve, keep_all: bool = False) -> tuple[ndarray, ndarray, ndarray, bool]:
    """A curve's points with the signs that it is fitted in, which of them are fitted, and whether it is dark."""
    screened = screen([curve], keep_all)
    found, used = screened.findings[0], np.ones(len(curve.voltage), bool)
    used[[point for point, _ in screened.left_out.get(0, ())]] = False
    signed = np.where(curve.voltage >= found["fold"], -curve.current, curve.current)
    return curve.voltage * (found["sign_v"] or 1), signed * (found["sign_i"] or 1), used, bool(found["dark"])


def _draw_points(panel: Axes, x: ndarray, y: ndarray, used: ndarray, label: str) -> None:
    order = np.flatnonzero(used)[np.argsort(x[used])]
    shown, dropped = order[thinned(len(order))], np.flatnonzero(~used)[thinned(int((~used).sum()))]
    panel.plot(x[shown], y[shown], "o", color="black", markersize=3.5, markerfacecolor="none", mew=0.7, label=label)
    if len(dropped):
        panel.plot(x[dropped], y[dropped], "x", color="#C00000", markersize=5, label="left out")


def circuit_figure(
    measurement: Curve | Datasheet | KeyPointRecord, models: Mapping[str, Parameters], keep_all: bool = False
) -> Figure:
    if isinstance(measurement, Curve):
        voltage, measured, used, dark = oriented(measurement, keep_all)
    else:
        points = np.array([[0, measurement.v_mp, measurement.v_oc], [measurement.i_sc, measurement.i_mp, 0]], float)
        voltage, measured = points[:, np.isfinite(points).all(axis=0)]
        used, dark = np.ones(len(voltage), bool), False
    with_residuals = isinstance(measurement, Curve) and bool(models)
    figure, axes = panels(1, 1 + (not dark) + with_residuals, 3.3)
    shape, label = np.abs if dark else np.positive, "rated" if isinstance(measurement, Datasheet) else "measured"
    _draw_points(axes[0], voltage, shape(measured), used, label)
    axes[0].set_ylabel("|current| (A)" if dark else "current (A)")
    if dark and measured.any():
        axes[0].set_yscale("log")
    if not dark:
        _draw_points(axes[1], voltage, voltage * measured, used, label)
        axes[1].set_ylabel("power (W)")
    order = np.flatnonzero(used)[np.argsort(voltage[used])][thinned(int(used.sum()))]
    for k, (name, circuit) in enumerate(list(models.items())[:MOST_MODELS]):
        end = voltage[used].max() if dark else max(voltage[used].max(), key_points(circuit).v_oc)
        grid = np.linspace(min(voltage[used].min(), 0), end, 300)
        style: dict[str, Any] = {"color": COLOURS[k], "linestyle": DASHES[k % 4]}
        modelled = current(grid, circuit)
        axes[0].plot(grid, shape(modelled), linewidth=1.3, label=name, **style)
        if not dark:
            axes[1].plot(grid, grid * modelled, linewidth=1.3, **style)
        if with_residuals:
            x, y = voltage[order], measured[order]
            errors = current(x, circuit) - y
            errors = 100 * errors / np.where(y == 0, np.nan, y) if dark else 1e3 * errors
            axes[-1].plot(x, errors, marker=".", markersize=3, linewidth=0.7, **style)
    if with_residuals:
        axes[-1].axhline(0, color="black", linewidth=0.6)
        axes[-1].set_ylabel(f"model − measured ({'%' if dark else 'mA'})")
    for panel in axes:
        panel.set_xlabel("voltage (V)")
    axes[0].legend(fontsize=8, frameon=False)
    return figure


def matrix_figure(matrix: Matrix, model: ModuleModel | None) -> Figure:
    light, warmth, _, _, i_mp, v_mp = matrix.rows.T
    figure, (power, errors) = panels(1, 2, 3.3)
    levels = np.unique(warmth.round())
    groups = warmth.round() if len(levels) <= len(COLOURS) else 20 * (warmth / 20).round()
    for colour, level in zip(COLOURS, np.unique(groups), strict=False):
        own = np.flatnonzero(groups == level)[thinned(int((groups == level).sum()))]
        power.plot(light[own], (1e3 * i_mp * v_mp / light)[own], "o", color=colour, markersize=4, label=f"{level:g} °C")
        if model:
            grid = np.linspace(light.min(), light.max(), 60)
            power.plot(grid, 1e3 * key_points_at(model, grid, level)[:, 4] / grid, color=colour, linewidth=1)
            missed = key_points_at(model, light[own], warmth[own])[:, 4] / (i_mp * v_mp)[own] - 1
            errors.plot(light[own], 100 * missed, "o", color=colour, markersize=4)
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
    for fit in sorted(
        (fit for fit in fits if fit.photocurrent is not None), key=lambda fit: fit.objective_value or 0.0
    ):
        models.setdefault(f"{fit.recipe.method}, {MODEL_NAMES[fit.recipe.model]}", fit.parameters)
    figure = figure_of(fits[0].measurement, dict(sorted(models.items())), fits[0].module, fits[0].recipe.keep_all)
    figure.suptitle(plain(fits[0].measurement.device or ""), fontsize=11)
    return figure
