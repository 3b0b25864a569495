"""From a method's solution to finished fits: statistics, named parameters, and the verdict on the residuals."""

from collections.abc import Mapping

import numpy as np
from numpy import ndarray

from pvcore.arrays import objects
from pvcore.circuit import key_points_of
from pvcore.circuit.arrays import I_SC, P_MP, V_MP, V_OC
from pvcore.circuit.equation import STEEPNESS_1, STEEPNESS_2
from pvcore.compiled.lanes import padded
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.ranges import PLACES, RECIPROCAL
from pvcore.fitting.statistics import assess_each
from pvcore.measurements.many import values_of
from pvcore.recipe import Recipe
from pvcore.results import DIAGNOSTICS, ERRORS, MEASURED, NUMBERS, PARAMETERS
from pvcore.results.fit_columns import FitColumns

POOR_FIT = 0.01  # RMSE over Isc, where noise does not explain it; healthy outdoor curves have 0.0005
HOPELESS_FIT = 0.04  # RMSE over Isc that no noise excuses
POOR_DARK_FIT = 0.25  # mean relative error
POOR_KEY_POINTS = 0.02  # relative error of Isc, Voc or Pmax
JUDGED = [I_SC, V_OC, P_MP]  # the key points of the total error
_FITTED = ~np.isin(NUMBERS, MEASURED)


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


def _numbers(batch: Batch, solution: Solution, recipe: Recipe, key_points: ndarray, errors: ndarray) -> ndarray:
    """The columns NUMBERS. A failed fit keeps only those of its measurement."""
    circuits = solution.circuits
    low, high = solution.intervals or (circuits * np.nan, circuits * np.nan)
    ends = ((circuits, circuits), (low, high), (high, low))
    absent = np.full(len(batch), np.nan)
    efficiency = 100 * batch.key_points[:, P_MP] / np.where(batch.incident > 0, batch.incident, np.nan)
    numbers = np.column_stack(
        (
            *(named_parameters(*pair, batch.thermal, recipe.size) for pair in ends),
            key_points,
            batch.key_points,
            efficiency,
            errors,
            key_points[:, V_MP] - batch.key_points[:, V_MP],
            solution.objective_values,
            *(solution.diagnostics.get(name, absent) for name in DIAGNOSTICS),
        )
    )
    numbers[~solution.solved[:, None] & _FITTED] = np.nan
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def _filled(count: int, usual: object, others: Mapping[int, object]) -> ndarray:
    """An array of objects that has `others` in their places."""
    values = np.empty(count, object)
    values.fill(usual)
    for place, value in others.items():
        values[place] = value
    return values


def _notes(batch: Batch, solution: Solution) -> ndarray:
    """Each fit's notes: those of screening, of the method, and of reading."""
    notes = values_of(batch.measurements, "notes")
    for earlier in (solution.notes, batch.notes):
        for k, found in earlier.items():
            notes[k] = (*found, *notes[k])
    return objects(notes)


def finish(batch: Batch, solution: Solution, recipe: Recipe, seed: int, seconds: float) -> FitColumns:
    """One fit for each measurement. `seconds` is the time for the whole batch."""
    with np.errstate(all="ignore"):
        key_points, errors = solution.assessment or errors_of(batch, solution.circuits)
        errors[:, ERRORS.index("total_error")] = np.abs(key_points - batch.key_points)[:, JUDGED].sum(axis=1)
        _judge(batch, solution, key_points, errors)
        key_points[batch.dark] = np.nan
        numbers = _numbers(batch, solution, recipe, key_points, errors)
    count = len(batch)
    return FitColumns(
        batch.measurements,
        owner=np.arange(count),
        recipe=_filled(count, recipe, {}),
        seed=np.full(count, seed),
        evaluations=solution.evaluations,
        seconds=np.full(count, seconds / count),
        notes=_notes(batch, solution),
        numbers=numbers,
        left_out=_filled(count, (), batch.screened.left_out if batch.screened else {}),
        trace=_filled(count, None, solution.traces),
        module=_filled(count, None, solution.modules),
        pooled=_filled(count, (), {}),
    )
