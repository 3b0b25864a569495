"""`lsq`: the least-squares optimum for a curve, with intervals."""

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import SATURATION_2
from pvcore.fitting import noise
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.descent import workspace
from pvcore.fitting.intervals import set_intervals
from pvcore.fitting.ranges import Ranges, note_bounds, order_diodes, ranges_for
from pvcore.fitting.starts import fit_each
from pvcore.recipe import Recipe
from pvcore.screening.sweeps import Sweeps

SIGNIFICANCE = 0.05  # of the F test for the second diode's two parameters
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
    fit_each(sweeps, batch.points.findings, *ranges, recipe.size, solved, from_given, circuits, outcome, work)
    return outcome


def optimum(batch: Batch, recipe: Recipe) -> tuple[Solution, Ranges, ndarray]:
    """The optimum without intervals or flags for bounds; its ranges; and where a second diode lacks support."""
    solution, counts = Solution.blank(batch), batch.points.sweeps.size
    ranges = ranges_for(batch, recipe, solution)
    free = (ranges.low < ranges.high)[:, : recipe.size].sum(axis=1)
    solution.fail(batch.points.findings["distinct"] < free, "The curve has too few points for two diodes.")
    evaluations, cost, with_one = descend_all(batch, recipe, ranges, solution, solution.circuits).T
    solution.evaluations = evaluations.astype(np.int64)
    unsupported = np.zeros(len(batch), bool)
    with np.errstate(all="ignore"):
        solution.objective_values = np.sqrt(cost / counts)
        if recipe.size == 7:
            order_diodes(solution.circuits, ranges)
            chance = (cost / with_one) ** ((counts - 7) / 2)
            unsupported = ~(chance < SIGNIFICANCE) | (cost > with_one * (1 - LEAST_GAIN) ** 2)
            unsupported |= (solution.circuits[:, SATURATION_2] == 0) | (
                ~batch.dark & (with_one < counts * (ROUNDING * batch.scale_i) ** 2)
            )
    solution.note(unsupported, "second_diode", "The data do not support a second diode: use the one-diode fit.")
    return solution, ranges, unsupported


def solve(batch: Batch, recipe: Recipe, seed: int) -> Solution:
    solution, ranges, unsupported = optimum(batch, recipe)
    note_bounds(solution, ranges, tuple(range(recipe.size)))
    sweeps, fixed = _sweeps_to_fit(batch, solution), ranges.low == ranges.high
    moments = np.full((len(batch), 2, 7), np.nan)
    scratch, solved = noise.scratch_for(int(sweeps.size.max())), recipe.objective == "rmse"
    noise.uncertainty_of_each(sweeps, solution.circuits, fixed, recipe.size, solved, moments, scratch)
    set_intervals(solution, moments, sweeps.size - recipe.size, ranges, recipe.size, unsupported)
    return solution
