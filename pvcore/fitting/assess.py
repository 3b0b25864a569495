"""From a method's solution to finished fits: statistics, named parameters, and the verdict on the residuals."""

from collections.abc import Iterator

import numpy as np
from numpy import ndarray

from pvcore.circuit import key_points_of
from pvcore.circuit.arrays import I_SC, P_MP, V_MP, V_OC
from pvcore.circuit.equation import STEEPNESS_1, STEEPNESS_2
from pvcore.compiled.lanes import padded
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.ranges import PLACES, RECIPROCAL
from pvcore.fitting.statistics import assess_each
from pvcore.recipe import Recipe
from pvcore.results import DIAGNOSTICS, ERRORS, PARAMETERS, Fit

POOR_FIT = 0.01  # RMSE over Isc, where noise does not explain it; healthy outdoor curves have 0.0005
HOPELESS_FIT = 0.04  # RMSE over Isc that no noise excuses
POOR_DARK_FIT = 0.25  # mean relative error
POOR_KEY_POINTS = 0.02  # relative error of Isc, Voc or Pmax
JUDGED = [I_SC, V_OC, P_MP]  # the key points of the total error


def named_parameters(circuits: ndarray, opposite: ndarray, thermal: ndarray, size: int) -> ndarray:
    """The columns PARAMETERS. Reciprocals come from `opposite`, since inverting an interval swaps its ends."""
    named = np.full((len(circuits), len(PARAMETERS)), np.nan)
    with np.errstate(divide="ignore"):
        for at, name in enumerate(PARAMETERS):
            place = PLACES[name]
            if place < size:
                values = 1 / opposite[:, place] if place in RECIPROCAL else circuits[:, place]
                named[:, at] = values / thermal if name.startswith("ideality") else values
    return named


def errors_of(batch: Batch, circuits: ndarray) -> tuple[ndarray, ndarray]:
    """Each circuit's key points, and the columns ERRORS up to the area error."""
    errors = np.full((len(batch), len(ERRORS)), np.nan)
    if batch.screened:
        sweeps, key_points = batch.screened.sweeps, np.empty((len(batch), 6))
        assess_each(circuits, sweeps, key_points, errors, np.empty((2, padded(int(sweeps.size.max())))))
    else:
        key_points = key_points_of(circuits)
    return key_points, errors


def _judge(batch: Batch, solution: Solution, key_points: ndarray, errors: ndarray) -> None:
    solution.fail(~np.isfinite(key_points).all(axis=1), "No finite circuit fits within the bounds.")
    swapped = solution.circuits[:, STEEPNESS_2] > solution.circuits[:, STEEPNESS_1]
    solution.note(swapped, "", "Diode 1 has the higher ideality here: the settings keep the two from being swapped.")
    if batch.screened:
        named = dict(zip(ERRORS, errors.T, strict=True))
        rmse, scatter = named["rmse"] / batch.scale_i, batch.screened.findings["scatter"] / batch.scale_i
        poor = (rmse > HOPELESS_FIT) | ((rmse > POOR_FIT) & (rmse > 2 * scatter))
        advice = "Look at the curve with `pvchar fit --plot`, and at the bounds if any were given."
        solution.note(poor & ~batch.dark, "poor_fit", f"The model misses the points by over 1 % of Isc. {advice}")
        poor = batch.dark & (solution.objective_values > POOR_DARK_FIT) & (named["mare"] > POOR_DARK_FIT)
        solution.note(poor, "poor_fit", f"The model misses the dark currents by over 25 %. {advice}")
    elif batch.measurements[0].kind == "datasheet":
        poor = (np.abs(key_points / batch.key_points - 1)[:, JUDGED] > POOR_KEY_POINTS).any(axis=1)
        solution.note(poor, "poor_fit", "The model misses the given Isc, Voc or Pmax by over 2 %.")


def _rows(numbers: ndarray) -> Iterator[tuple[float | None, ...]]:
    """The rows as Python's values, with None for what is not finite. Going by column is several times as fast."""
    finite, columns = np.isfinite(numbers), []
    for place, count in enumerate(finite.sum(axis=0).tolist()):
        values = numbers[:, place].tolist() if count else [None] * len(numbers)
        if 0 < count < len(numbers):
            for k in np.flatnonzero(~finite[:, place]).tolist():
                values[k] = None
        columns.append(values)
    return zip(*columns, strict=True)


def finish(batch: Batch, solution: Solution, recipe: Recipe, seed: int, seconds: float) -> list[Fit]:
    """One `Fit` for each measurement. `seconds` is the time for the whole batch."""
    circuits = solution.circuits
    with np.errstate(all="ignore"):
        key_points, errors = solution.assessment or errors_of(batch, circuits)
        errors[:, ERRORS.index("total_error")] = np.abs(key_points - batch.key_points)[:, JUDGED].sum(axis=1)
        _judge(batch, solution, key_points, errors)
        efficiency = 100 * batch.key_points[:, P_MP] / np.where(batch.incident > 0, batch.incident, np.nan)
    key_points[batch.dark] = np.nan
    low, high = solution.intervals or (circuits * np.nan, circuits * np.nan)
    ends = ((circuits, circuits), (low, high), (high, low))
    before = np.hstack([*(named_parameters(*pair, batch.thermal, recipe.size) for pair in ends), key_points])
    after = np.column_stack((errors, key_points[:, V_MP] - batch.key_points[:, V_MP], solution.objective_values))
    absent = np.full(len(batch), np.nan)
    after = np.column_stack((after, *(solution.diagnostics.get(name, absent) for name in DIAGNOSTICS)))
    before[~solution.solved] = after[~solution.solved] = np.nan
    numbers = _rows(np.column_stack((before, batch.key_points, efficiency, after)))

    left_out, each = batch.screened.left_out if batch.screened else {}, seconds / len(batch)
    screening, fitting, traces, modules = batch.notes, solution.notes, solution.traces, solution.modules
    rows = zip(batch.measurements, solution.evaluations.tolist(), numbers, strict=True)
    return [
        Fit(
            measurement,
            recipe,
            seed,
            evaluations,
            each,
            (*screening.get(k, ()), *fitting.get(k, ()), *measurement.notes),
            row,
            left_out.get(k, ()),
            traces.get(k),
            modules.get(k),
        )
        for k, (measurement, evaluations, row) in enumerate(rows)
    ]
