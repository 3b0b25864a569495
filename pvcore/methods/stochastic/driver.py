"""Runs any optimizer on any objective: it sets up each problem, and turns the best point into a solution."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import CONDUCTANCE, PHOTOCURRENT, SATURATION_1, SATURATION_2, SERIES, Circuit
from pvcore.compiled.lanes import padded
from pvcore.errors import InputError
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.ranges import Ranges, note_bounds, note_broken_bounds, order_diodes, ranges_for
from pvcore.methods import lsq
from pvcore.methods.stochastic.problem import (
    ABSOLUTE,
    PMAX_ERROR,
    SQUARES,
    TOTAL_ERROR,
    Problem,
    Space,
    circuit_at,
    value_of,
)
from pvcore.methods.stochastic.random import seeded
from pvcore.methods.total_error import fixed_circuits
from pvcore.recipe import KEY_POINT_OBJECTIVES, OptionValue, Recipe
from pvcore.screening.sweeps import Sweep

Minimize = Callable[[Problem, Mapping[str, OptionValue], ndarray], None]  # the array is the random state

TRACE_POINTS = 60
PHOTOCURRENTS = (0.9, 1.3)  # times Isc: where a search looks unless the user bounds it
PLAIN_REDUCED_VOC = 10.0  # in the plain space, I0 reaches up to what this Voc / n_ns_vth needs
ON_BOUND = 1e-4  # a search nears a bound without landing on it
_MEASURES = {"rmse": SQUARES, "residual": SQUARES, "total-error": TOTAL_ERROR, "pmax-error": PMAX_ERROR}


def weighted_sweep(batch: Batch, k: int, objective: str, picked: slice = slice(None)) -> Sweep:
    """Curve k, or some of its points, weighted so that a plain sum or norm of errors is the objective."""
    if objective in KEY_POINT_OBJECTIVES:
        return Sweep(np.zeros(0), np.zeros(0), np.zeros(0), 0)
    start, count = batch.points.sweeps.start[k], batch.points.sweeps.size[k]
    voltage, current, weight = (values[start : start + count][picked] for values in batch.points.sweeps[:3])
    if objective == "area":
        width = np.diff(voltage, prepend=voltage[0]) + np.diff(voltage, append=voltage[-1])
        weight = weight * width / (weight * width * np.abs(current)).sum()
    elif _MEASURES.get(objective) == SQUARES:
        weight = weight / np.sqrt(len(weight))
    padding = (0, padded(len(weight)) - len(weight))
    return Sweep(
        np.pad(voltage, padding, "edge"), np.pad(current, padding, "edge"), np.pad(weight, padding), len(weight)
    )


def search_ranges(batch: Batch, recipe: Recipe, solution: Solution) -> Ranges:
    """The ranges of `ranges_for`, narrowed where the data leave no doubt."""
    ranges = ranges_for(batch, recipe, solution)
    bounded = {name for name, _, _ in recipe.bounds}
    if recipe.objective in KEY_POINT_OBJECTIVES:
        circuits = fixed_circuits(batch, recipe, ranges, solution)
        solution.circuits = circuits.copy()
        circuits[:, [SERIES, CONDUCTANCE]] = np.nan
        return Ranges(*(np.where(np.isnan(circuits), ends, circuits) for ends in ranges))
    if "photocurrent" not in bounded:
        for ends, factor in zip((ranges.low, ranges.high), PHOTOCURRENTS, strict=True):
            ends[:, PHOTOCURRENT] = np.where(batch.dark, 0, factor * batch.scale_i)
    if dict(recipe.options).get("space") == "plain":
        for place in (SATURATION_1, SATURATION_2):
            most = np.maximum(batch.scale_i * np.exp(-PLAIN_REDUCED_VOC), ranges.low[:, place])
            ranges.high[:, place] = np.where(np.isinf(ranges.high[:, place]), most, ranges.high[:, place])
    return ranges


def required_ranges(batch: Batch, recipe: Recipe) -> Ranges:
    """`search_ranges` of a lone measurement. Raises `InputError`, with the reason, if it cannot be fitted."""
    solution = Solution.blank(batch)
    ranges = search_ranges(batch, recipe, solution)
    if not solution.solved[0]:
        raise InputError(" ".join(note.text for note in (*batch.notes.get(0, ()), *solution.notes[0])))
    return ranges


def problem_for(batch: Batch, k: int, recipe: Recipe, ranges: Ranges, picked: slice = slice(None)) -> Problem:
    size = 2 if recipe.objective in KEY_POINT_OBJECTIVES else recipe.size  # key points leave only Rs and Rsh to find
    dark = bool(batch.dark[k])
    anchor = float(batch.scale_v[k]), -float(batch.scale_i[k]) if dark else 0.0
    low, high = (Circuit(*ends[k].tolist()) for ends in ranges)
    space = Space(low, high, size, dict(recipe.options).get("space") == "plain", dark, *anchor)
    budget = recipe.max_evaluations or 1
    marks = np.unique(np.geomspace(min(10, budget), budget, TRACE_POINTS).round())
    return Problem(
        space=space,
        measure=_MEASURES.get(recipe.objective, ABSOLUTE),
        solved="residual" not in recipe.objective,
        sweep=weighted_sweep(batch, k, recipe.objective, picked),
        target=batch.key_points[k],
        budget=budget,
        spent=np.zeros(2, np.int64),
        best=np.append(np.full(size, 0.5), np.inf),
        trace=np.column_stack((marks, marks * np.nan)),
    )


def _polish(batch: Batch, recipe: Recipe, ranges: Ranges, solution: Solution) -> None:
    """Descend by least squares from each result, and keep what lowers the run's own objective."""
    polished = solution.circuits.copy()
    solution.evaluations += lsq.descend_all(batch, recipe, ranges, solution, polished, True)[:, 0].astype(np.int64)
    for k in np.flatnonzero(solution.solved).tolist():
        value = value_of(problem_for(batch, k, recipe, ranges), Circuit(*polished[k].tolist()))
        if value < solution.objective_values[k]:
            solution.circuits[k], solution.objective_values[k] = polished[k], value


def solve(minimize: Minimize, batch: Batch, recipe: Recipe, seed: int, picked: slice = slice(None)) -> Solution:
    solution = Solution.blank(batch)
    ranges = search_ranges(batch, recipe, solution)
    for k in np.flatnonzero(solution.solved).tolist():
        problem = problem_for(batch, k, recipe, ranges, picked)
        minimize(problem, dict(recipe.options), seeded(seed))
        circuit_at(problem.space, problem.best, solution.circuits[k])
        solution.evaluations[k], solution.objective_values[k] = problem.spent[0], problem.best[-1]
        solution.traces[k] = problem.trace
    solution.fail(np.isinf(solution.objective_values), "The search found no finite error within the bounds.")
    if recipe.objective in KEY_POINT_OBJECTIVES:
        note_bounds(solution, ranges, recipe, (SERIES, CONDUCTANCE), ON_BOUND)
        note_broken_bounds(solution, ranges_for(batch, recipe, solution), recipe)
        return solution
    if recipe.polish:
        _polish(batch, recipe, ranges, solution)
    if recipe.model == "double":
        order_diodes(solution.circuits, ranges)
    note_bounds(solution, ranges, recipe, tuple(range(recipe.size)), ON_BOUND)
    return solution
