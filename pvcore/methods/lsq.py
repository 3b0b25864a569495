"""`lsq`: the least-squares optimum for a curve, with intervals."""

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import SATURATION_1, SATURATION_2
from pvcore.fitting import noise
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.descent import workspace
from pvcore.fitting.intervals import not_varied, set_intervals
from pvcore.fitting.ranges import Ranges, note_bounds, order_diodes, ranges_for
from pvcore.fitting.starts import fit_each
from pvcore.measurements.many import numbers_of
from pvcore.recipe import FIXED, FREE, TIED, Recipe
from pvcore.results.flags import SECOND_DIODE
from pvcore.screening.sweeps import Sweeps
from pvcore.stats import student_t

SIGNIFICANCE = 0.05  # of the F test for the second diode's parameters
LEAST_GAIN = 0.05  # share of the RMSE that a second diode must remove, since correlated noise fools the F test
ROUNDING = 1e-9  # RMSE over Isc at which one diode is already exact


def _sweeps_to_fit(batch: Batch, solution: Solution) -> Sweeps:
    sweeps = batch.points.sweeps
    return sweeps._replace(size=sweeps.size * solution.solved)


def descend_all(
    batch: Batch, recipe: Recipe, ranges: Ranges, solution: Solution, circuits: ndarray, from_given: bool = False
) -> ndarray:
    """Fill `circuits` with the optima, or improve the given ones. Returns the `outcome` of `fit_each`."""
    sweeps, outcome = _sweeps_to_fit(batch, solution), np.zeros((len(batch), 3))
    solved, work = "residual" not in recipe.objective, workspace(int(sweeps.size.max()))
    tied = recipe.idealities == TIED
    fit_each(sweeps, batch.points.findings, *ranges, recipe.size, solved, tied, from_given, circuits, outcome, work)
    return outcome


def optimum(batch: Batch, recipe: Recipe) -> tuple[Solution, Ranges, ndarray]:
    """The optimum without intervals or flags for bounds; its ranges; and where a second diode lacks support."""
    solution, counts = Solution.blank(batch), batch.points.sweeps.size
    ranges = ranges_for(batch, recipe, solution)
    free = (~not_varied(ranges, recipe))[:, : recipe.size].sum(axis=1)
    solution.fail(batch.points.findings["distinct"] < free, "The curve has too few points for two diodes.")
    evaluations, cost, with_one = descend_all(batch, recipe, ranges, solution, solution.circuits).T
    solution.evaluations = evaluations.astype(np.int64)
    unsupported = np.zeros(len(batch), bool)
    with np.errstate(all="ignore"):
        solution.objective_values = np.sqrt(cost / counts)
        if recipe.size == 7:
            if recipe.idealities == FREE:
                order_diodes(solution.circuits, ranges)
                significant = (cost / with_one) ** ((counts - 7) / 2) < SIGNIFICANCE
            else:  # with one more parameter, the F test is a t test
                significant = (with_one / cost - 1) * (counts - free) > student_t(counts - free) ** 2
            unsupported = ~significant | (cost > with_one * (1 - LEAST_GAIN) ** 2)
            unsupported |= (solution.circuits[:, SATURATION_2] == 0) | (
                ~batch.dark & (with_one < counts * (ROUNDING * batch.scale_i) ** 2)
            )
    solution.note(unsupported, SECOND_DIODE, "The data do not support a second diode: use the one-diode fit.", True)
    return solution, ranges, unsupported


def add_current_densities(batch: Batch, recipe: Recipe, solution: Solution) -> None:
    """J01 and J02, which can be compared between cells only at the idealities 1 and 2."""
    if recipe.idealities == FIXED:
        strings = np.nan_to_num(numbers_of(batch.measurements, "strings_in_parallel"), nan=1.0)
        cell_area = strings * numbers_of(batch.measurements, "area") / numbers_of(batch.measurements, "cells_in_series")
        solution.diagnostics["j01"] = solution.circuits[:, SATURATION_1] / cell_area
        solution.diagnostics["j02"] = solution.circuits[:, SATURATION_2] / cell_area


def solve(batch: Batch, recipe: Recipe, seed: int) -> Solution:
    solution, ranges, unsupported = optimum(batch, recipe)
    note_bounds(solution, ranges, recipe, tuple(range(recipe.size)), unsupported=unsupported)
    add_current_densities(batch, recipe, solution)
    sweeps = _sweeps_to_fit(batch, solution)
    fixed = not_varied(ranges, recipe)
    moments = np.full((len(batch), 2, 7), np.nan)
    scratch = noise.scratch_for(int(sweeps.size.max()))
    tied = recipe.idealities == TIED
    solved = recipe.objective == "rmse"
    noise.uncertainty_of_each(sweeps, solution.circuits, fixed, recipe.size, tied, solved, moments, scratch)
    set_intervals(solution, moments, sweeps.size - recipe.size, ranges, recipe, unsupported)
    return solution
