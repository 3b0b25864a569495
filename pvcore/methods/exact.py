"""`exact`: the module model that reproduces a datasheet's key points and temperature coefficients."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.fitting.batch import Batch, Solution, column
from pvcore.fitting.ranges import note_broken_bounds, ranges_for
from pvcore.measurements import Note
from pvcore.modules.pvsyst import DARK_SHUNT, ESTIMATED_CELLS, SHUNT_EXPONENT, USUAL_CELL_VOLTAGE, key_points_at
from pvcore.modules.technology import technology_named
from pvcore.modules.temperature import COLDEST, HOTTEST, Terms, candidates
from pvcore.modules.through_key_points import solve_each
from pvcore.physics import BOLTZMANN, STC_IRRADIANCE, STC_KELVIN
from pvcore.recipe import Recipe
from pvcore.results import ModuleModel

IMPLAUSIBLE_U = 40.0  # Voc / n_ns_vth; for silicon, an ideality under 0.6
EFFICIENCY_MISS = 0.5  # percentage points
TRUSTED_RANGE = (100.0, 1100.0, -10.0, 75.0)  # W/m² and °C, over which a datasheet's coefficients are taken to hold
BETA_GIVEN_UP = (
    "With this beta_voc and gamma_pmp together, the power would not keep falling as the module warms: check both. "
    "The model keeps gamma_pmp, and departs from beta_voc."
)


def _stacked(circuits: ndarray, terms: Terms, cells: ndarray, dark_shunt: ndarray) -> ModuleModel:
    """Many modules' models as one, whose parameters are arrays."""
    photocurrent, saturation, steepness, series, conductance = circuits[:, :5].T
    ideality = 1 / (steepness * cells * BOLTZMANN * STC_KELVIN)
    arrays: dict[str, Any] = {
        "alpha_sc": terms.photocurrent,
        "gamma_ref": ideality,
        "mu_gamma": ideality * terms.ideality,
        "I_L_ref": photocurrent,
        "I_o_ref": saturation,
        "R_sh_ref": 1 / conductance,
        "R_sh_0": dark_shunt / conductance,
        "R_s": series,
        "cells_in_series": cells,
        "R_sh_exp": np.full(len(circuits), SHUNT_EXPONENT),
        "EgRef": (terms.saturation - 3 / STC_KELVIN) * ideality * BOLTZMANN * STC_KELVIN**2,
    }
    return ModuleModel(**arrays)


def _warming_loses_power(models: ModuleModel) -> ndarray:
    """Whether that holds at both ends of the operating range. Power is nearly a parabola, so then it holds between."""
    temperatures = COLDEST, COLDEST + 0.1, HOTTEST - 0.1, HOTTEST
    powers = [key_points_at(models, STC_IRRADIANCE, temperature)[:, 4] for temperature in temperatures]
    return np.all(np.diff(powers, axis=0) < 0, axis=0)


def _over_temperature(batch: Batch, solution: Solution, cells: ndarray, dark_shunt: ndarray) -> ModuleModel:
    """The stacked models, each with the first of the `candidates` under which warming always loses power."""
    alpha, beta, gamma = (column(batch.measurements, name) for name in ("alpha_sc", "beta_voc", "gamma_pmp"))
    circuits, complete = solution.circuits, np.isfinite(alpha + beta)
    solution.note(~complete, "coefficients", "Without alpha_sc and beta_voc the parameters hold at STC only.")
    tried = list(candidates(circuits, batch.key_points, alpha, beta, gamma))
    chosen, pending = np.zeros(len(batch), int), np.flatnonzero(complete & solution.solved & (gamma < 0))
    for rank, terms in enumerate(tried):
        own = Terms(*(values[pending] for values in terms))
        sound = _warming_loses_power(_stacked(circuits[pending], own, cells[pending], dark_shunt[pending]))
        chosen[pending[sound]], pending = rank, pending[~sound]
    terms = Terms(*np.choose(chosen, np.array(tried)))

    for k in np.flatnonzero((abs(terms.photocurrent - alpha) > 0) & solution.solved).tolist():
        needed = f"{terms.photocurrent[k]:.3g} A/K, not {alpha[k]:.3g}"
        text = f"beta_voc and gamma_pmp hold together only if alpha_sc is {needed}."
        solution.notes[k].append(Note("coefficients", text))
    solution.note(chosen == len(tried) - 1, "coefficients", BETA_GIVEN_UP)
    return _stacked(circuits, terms, cells, dark_shunt)


def _module_models(batch: Batch, solution: Solution, dark_shunt: ndarray) -> None:
    sheets: Sequence[Any] = batch.measurements
    listed = column(sheets, "cells_in_series")
    cells = np.where(np.isnan(listed), np.maximum(np.round(batch.scale_v / USUAL_CELL_VOLTAGE), 1), listed)
    models = _over_temperature(batch, solution, cells.astype(int), dark_shunt)
    rows = list(zip(*(np.asarray(values).tolist() for values in models.to_pvlib().values()), strict=True))
    for k in np.flatnonzero(np.isfinite(models.EgRef) & solution.solved).tolist():
        sheet = sheets[k]
        facts: tuple[Any, ...] = (*rows[k], "datasheet", sheet.technology, sheet.area, 1, *TRUSTED_RANGE)
        message = "" if sheet.cells_in_series else ESTIMATED_CELLS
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
    impossible = "No diode curve has its maximum this near to Isc or Voc, or to half of either: check i_mp and v_mp."
    solution.fail(np.isinf(least_u), impossible)

    for k in np.flatnonzero((least_u > IMPLAUSIBLE_U) & solution.solved).tolist():
        text = (
            f"Only an implausibly low ideality fits (Voc / n_ns_vth is {least_u[k]:.0f}, where silicon has 24): with "
            f"Imp at {shapes[k, 0]:.1%} of Isc and Vmp at {shapes[k, 1]:.1%} of Voc, "
            "the knee is sharper than a diode's."
        )
        solution.notes[k].append(Note("ideality", text))
    for k in np.flatnonzero((abs(100 * reached - stated) > EFFICIENCY_MISS) & solution.solved).tolist():
        nearest = f"{stated[k]:.4g} % than {100 * reached[k]:.1f} %"
        text = f"With these key points the efficiency at 200 W/m² comes no nearer to {nearest}."
        solution.notes[k].append(Note("efficiency_200", text))
    if recipe.bounds:
        note_broken_bounds(solution, ranges_for(batch, recipe, solution), recipe)
    with np.errstate(all="ignore"):
        _module_models(batch, solution, dark_shunt)
    solution.evaluations[:] = 1
    return solution
