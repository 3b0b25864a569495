"""`exact`: the module model that reproduces a datasheet's key points and follows its temperature coefficients.

A PAN file holds a model already, and that one is taken as it is.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy import ndarray

from pvcore.circuit import as_circuits
from pvcore.errors import InputError
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.ranges import note_broken_bounds, ranges_for
from pvcore.measurements import Datasheet, Note, PanModel
from pvcore.measurements.many import numbers_of
from pvcore.modules import doubts
from pvcore.modules.from_datasheets import datasheet_model, models_of
from pvcore.modules.pan_model import own_model, unusable
from pvcore.modules.pvsyst import DARK_SHUNT, SHUNT_EXPONENT, key_points_at, parameters_at
from pvcore.modules.technology import usual_efficiency_200
from pvcore.modules.through_key_points import solve_each
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.recipe import Recipe

IMPLAUSIBLE_U = 40.0  # Voc / n_ns_vth; for silicon, an ideality under 0.6
EFFICIENCY_MISS = 0.5  # percentage points
NO_CURVE = "No diode curve has its maximum this near to Isc or Voc, or to half of either: check i_mp and v_mp."


def _take_own_model(sheet: Datasheet, pan: PanModel, solution: Solution, k: int) -> bool:
    """Make a PAN file's model the solution for datasheet k. Returns False, with a note, if its fields give none."""
    try:
        model, origin = own_model(sheet, pan)
    except InputError as error:
        solution.notes[k].append(unusable(error))
        return False
    at_stc = key_points_at(model, STC_IRRADIANCE, STC_TEMPERATURE)
    departed = doubts.departures(model, at_stc, numbers_of([sheet], "beta_voc"), numbers_of([sheet], "gamma_pmp"))
    notes = [origin, *doubts.departure_notes(departed).values(), *doubts.behaviour_notes(model)]
    message = " ".join(note.text for note in notes if note.flag)
    described = datasheet_model(list(model.to_pvlib().values()), sheet, message)
    errors = {name: getattr(model, name) for name in ("error_i_sc", "error_v_oc", "error_p_mp")}
    solution.modules[k] = replace(described, **errors)
    solution.circuits[k] = as_circuits(*parameters_at(model, STC_IRRADIANCE, STC_TEMPERATURE))[0]
    solution.notes[k] += notes
    return True


def _solve_at_stc(batch: Batch, solution: Solution, wanted: ndarray) -> tuple[ndarray, ndarray]:
    """Find the `wanted` datasheets' circuits. Returns each one's dark shunt over its shunt, and efficiency_200."""
    sheets = cast(Sequence[Datasheet], batch.measurements)
    i_sc, v_oc, i_mp, v_mp = batch.key_points[:, :4].T
    stated = numbers_of(sheets, "efficiency_200")
    target = np.where(np.isnan(stated), list(map(usual_efficiency_200, sheets)), stated)
    shapes = np.column_stack((i_mp / i_sc, v_mp / v_oc, target / 100, np.isfinite(stated)))
    circuits = np.zeros_like(solution.circuits)
    outcome = np.zeros((len(batch), 3))
    solve_each(shapes, DARK_SHUNT, SHUNT_EXPONENT, circuits, outcome)
    circuits[:, :5] *= np.column_stack((i_sc, i_sc, 1 / v_oc, v_oc / i_sc, i_sc / v_oc))
    solution.circuits[wanted] = circuits[wanted]
    least_u, dark_shunt, reached = outcome.T
    solution.fail(np.isinf(least_u) & wanted, NO_CURVE)

    for k in np.flatnonzero((least_u > IMPLAUSIBLE_U) & solution.solved & wanted).tolist():
        text = (
            f"Only an implausibly low ideality fits (Voc / n_ns_vth is {least_u[k]:.0f}, where silicon has 24): with "
            f"Imp at {shapes[k, 0]:.1%} of Isc and Vmp at {shapes[k, 1]:.1%} of Voc, "
            "the knee is sharper than a diode's."
        )
        solution.notes[k].append(Note("ideality", text))
    for k in np.flatnonzero((abs(100 * reached - stated) > EFFICIENCY_MISS) & solution.solved & wanted).tolist():
        nearest = f"{stated[k]:.4g} % than {100 * reached[k]:.1f} %"
        text = f"With these key points the efficiency at 200 W/m² comes no nearer to {nearest}."
        solution.notes[k].append(Note("efficiency_200", text))
    return dark_shunt, 100 * reached


def _fit_ratings(batch: Batch, solution: Solution, wanted: ndarray) -> None:
    sheets = cast(Sequence[Datasheet], batch.measurements)
    dark_shunt, efficiency_200 = _solve_at_stc(batch, solution, wanted)
    complete = np.isfinite(numbers_of(sheets, "alpha_sc") + numbers_of(sheets, "beta_voc"))
    solution.note(wanted & ~complete, "coefficients", "Without alpha_sc and beta_voc the parameters hold at STC only.")
    chosen = wanted & complete & solution.solved
    places = np.flatnonzero(chosen).tolist()
    if not places:
        return
    made = models_of([sheets[k] for k in places], solution.circuits[chosen], dark_shunt[chosen], efficiency_200[chosen])
    solution.modules.update(zip(places, made.models, strict=True))
    for at, notes in made.notes.items():
        solution.notes[places[at]] += notes


def solve(batch: Batch, recipe: Recipe, seed: int) -> Solution:
    solution = Solution.blank(batch)
    from_ratings = np.ones(len(batch), bool)
    with np.errstate(all="ignore"):
        for k, sheet in enumerate(cast(Sequence[Datasheet], batch.measurements)):
            if sheet.pan_model:
                from_ratings[k] = not _take_own_model(sheet, sheet.pan_model, solution, k)
        if from_ratings.any():
            _fit_ratings(batch, solution, from_ratings)
    if recipe.bounds:
        note_broken_bounds(solution, ranges_for(batch, recipe, solution), recipe)
    solution.evaluations[:] = 1
    return solution
