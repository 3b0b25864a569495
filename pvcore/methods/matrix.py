"""`lsq` on a matrix: a module model, whose circuit at STC is the fit."""

from dataclasses import replace

from pvcore.circuit import as_circuits
from pvcore.errors import InputError
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.ranges import note_broken_bounds, ranges_for
from pvcore.measurements import Matrix, Note
from pvcore.modules.calibration import fit_module, is_undetermined
from pvcore.modules.doubts import behaviour_notes
from pvcore.modules.pvsyst import parameters_at
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.recipe import Recipe
from pvcore.results import FAILED

POOR_FIT = 5.0  # RMS error in Pmax, %


def solve(batch: Batch, recipe: Recipe, seed: int) -> Solution:
    solution = Solution.blank(batch)
    for k, matrix in enumerate(batch.measurements):
        assert isinstance(matrix, Matrix)
        try:
            model, solution.evaluations[k] = fit_module(matrix.rows, matrix.cells_in_series)
        except InputError as error:
            solution.solved[k] = False
            solution.notes[k].append(Note(FAILED, f"No fit: {error}."))
            continue
        solution.modules[k] = replace(model, basis="matrix", technology=matrix.technology, area=matrix.area)
        solution.circuits[k] = as_circuits(*parameters_at(model, STC_IRRADIANCE, STC_TEMPERATURE))[0]
        solution.objective_values[k] = miss = model.error_p_mp or 0.0
        text = f"Parameters are at STC. Over {model.conditions} conditions the RMS error in Pmax is {miss:.2f} %."
        solution.notes[k].append(Note("poor_fit" if miss > POOR_FIT else "", text))
        doubts = list(behaviour_notes(model))
        if is_undetermined(model):  # the model's message has the texts of the other doubts too
            doubts = [Note("undetermined", model.message), *(note._replace(text="") for note in doubts)]
        solution.notes[k] += doubts
    if recipe.bounds:
        note_broken_bounds(solution, ranges_for(batch, recipe, solution), recipe)
    return solution
