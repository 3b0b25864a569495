"""`exact`: the module model that reproduces a datasheet's key points and temperature coefficients."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.fitting.batch import Batch, Solution, column
from pvcore.fitting.ranges import note_broken_bounds, ranges_for
from pvcore.measurements import Note
from pvcore.modules.pvsyst import DARK_SHUNT, SHUNT_EXPONENT, USUAL_CELL_VOLTAGE
from pvcore.modules.technology import technology_named
from pvcore.modules.through_key_points import solve_each
from pvcore.physics import BOLTZMANN, STC_KELVIN
from pvcore.recipe import Recipe
from pvcore.results import ModuleModel

IMPLAUSIBLE_U = 40.0  # Voc / n_ns_vth; for silicon, an ideality under 0.6
# Limits of d ln(n) / dT. Rising faster than the first, the ideality would vanish near -40 °C. Falling faster than
# the second times the power or Voc coefficient, it would make the power fall in the cold.
FASTEST_RISE = 0.011
FASTEST_FALL = 1.5
EFFICIENCY_MISS = 0.5  # percentage points
TRUSTED_RANGE = (100.0, 1100.0, -10.0, 75.0)  # W/m² and °C, over which a datasheet's coefficients are taken to hold


def temperature_terms(circuits: ndarray, key_points: ndarray, alpha: Any, beta: Any, gamma: Any) -> tuple[Any, ...]:
    """The d ln(I0)/dT, d ln(n)/dT and dIph/dT that give these coefficients at STC.

    Warming changes the current at a fixed junction voltage by a sum that is linear in both, so they follow from two
    linear equations, one at open circuit and one at maximum power. Without gamma the ideality stays constant.
    Where the ideality would have to change too fast, dIph/dT departs from alpha, as in the CEC model.
    """
    _, saturation, steepness, series, conductance = circuits[:, :5].T
    _, v_oc, i_mp, v_mp = key_points[:, :4].T
    equations = []
    for x in (v_oc, v_mp + i_mp * series):
        diode = saturation * np.exp(x * steepness)
        equations.append((diode - saturation, diode * x * steepness, diode * steepness + conductance))
    (current_oc, lever_oc, slope_oc), (current_mp, lever_mp, slope_mp) = equations
    need_oc = beta * slope_oc - lever_oc / STC_KELVIN
    need_mp = gamma / 100 * i_mp * (1 + series * slope_mp) - lever_mp / STC_KELVIN
    need, lever = need_mp * current_oc - need_oc * current_mp, lever_mp * current_oc - lever_oc * current_mp
    wanted = np.nan_to_num((need - alpha * (current_oc - current_mp)) / lever)
    change = wanted.clip(np.minimum(FASTEST_FALL * np.fmax(beta / v_oc, gamma / 100), 0), FASTEST_RISE)
    alpha = np.where(change == wanted, alpha, (need - lever * change) / (current_oc - current_mp))
    return (lever_oc * change + alpha - need_oc) / current_oc, change, alpha


def _module_models(batch: Batch, solution: Solution, dark_shunt: ndarray) -> None:
    sheets: Sequence[Any] = batch.measurements
    alpha, beta, gamma = (column(sheets, name) for name in ("alpha_sc", "beta_voc", "gamma_pmp"))
    stated = alpha
    growth, ideality_change, alpha = temperature_terms(solution.circuits, batch.key_points, stated, beta, gamma)
    for k in np.flatnonzero((abs(alpha - stated) > 0) & solution.solved).tolist():
        text = f"beta_voc and gamma_pmp hold together only if alpha_sc is {alpha[k]:.3g} A/K, not {stated[k]:.3g}."
        solution.notes[k].append(Note("coefficients", text))
    complete = np.isfinite(alpha + beta)
    solution.note(~complete, "coefficients", "Without alpha_sc and beta_voc the parameters hold at STC only.")

    cells = column(sheets, "cells_in_series")
    unknown = np.isnan(cells)
    cells[unknown] = np.maximum(np.round(batch.scale_v / USUAL_CELL_VOLTAGE), 1)[unknown]
    photocurrent, saturation, steepness, series, conductance = solution.circuits[:, :5].T
    ideality = 1 / (steepness * cells * BOLTZMANN * STC_KELVIN)
    band_gap = (growth - 3 / STC_KELVIN) * ideality * BOLTZMANN * STC_KELVIN**2
    fields = [alpha, ideality, ideality * ideality_change, photocurrent, saturation, 1 / conductance]
    fields += [dark_shunt / conductance, series, cells.astype(int), np.full(len(batch), SHUNT_EXPONENT), band_gap]
    rows, made_up = list(zip(*(values.tolist() for values in fields), strict=True)), unknown.tolist()
    for k in np.flatnonzero(complete & solution.solved).tolist():
        message = "The cell count is an estimate, on which the curves do not depend." if made_up[k] else ""
        facts: tuple[Any, ...] = (*rows[k], "datasheet", sheets[k].technology, sheets[k].area, 1, *TRUSTED_RANGE)
        solution.modules[k] = ModuleModel(*facts, message=message)  # type: ignore[misc]


def solve(batch: Batch, recipe: Recipe, seed: int) -> Solution:
    sheets: Sequence[Any] = batch.measurements
    solution, outcome = Solution.blank(batch), np.zeros((len(batch), 3))
    i_sc, v_oc, i_mp, v_mp = batch.key_points[:, :4].T
    stated = column(sheets, "efficiency_200")
    target = np.where(np.isnan(stated), [technology_named(sheet.technology).efficiency_200 for sheet in sheets], stated)
    shapes = np.column_stack((i_mp / i_sc, v_mp / v_oc, target / 100, np.isfinite(stated)))
    solve_each(shapes, DARK_SHUNT, SHUNT_EXPONENT, solution.circuits, outcome)
    solution.circuits[:, :5] *= np.column_stack((i_sc, i_sc, 1 / v_oc, v_oc / i_sc, i_sc / v_oc))
    least_u, dark_shunt, reached = outcome.T
    solution.fail(np.isinf(least_u), "No diode curve has its maximum this near to Isc or Voc: check i_mp and v_mp.")

    for k in np.flatnonzero((least_u > IMPLAUSIBLE_U) & solution.solved).tolist():
        text = (
            f"Only an implausibly low ideality fits (Voc / n_ns_vth is {least_u[k]:.0f}, where silicon has 24): with "
            f"Imp at {shapes[k, 0]:.1%} of Isc and Vmp at {shapes[k, 1]:.1%} of Voc, the knee is sharper than a diode's."
        )
        solution.notes[k].append(Note("ideality", text))
    for k in np.flatnonzero((abs(100 * reached - stated) > EFFICIENCY_MISS) & solution.solved).tolist():
        text = f"With these key points the efficiency at 200 W/m² comes no nearer to {stated[k]:.4g} % than {reached[k]:.1%}."
        solution.notes[k].append(Note("efficiency_200", text))
    if recipe.bounds:
        note_broken_bounds(solution, ranges_for(batch, recipe, solution), recipe)
    with np.errstate(all="ignore"):
        _module_models(batch, solution, dark_shunt)
    solution.evaluations[:] = 1
    return solution
