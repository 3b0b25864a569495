"""One circuit for a device's repeated sweeps, by generalized least squares under the likeliest noise model."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy import ndarray

from pvcore.circuit.arrays import I_SC, V_OC
from pvcore.compiled.lanes import WIDTH
from pvcore.errors import InputError
from pvcore.fitting import noise
from pvcore.fitting.assess import errors_of, finish
from pvcore.fitting.batch import Batch, Solution, prepare
from pvcore.fitting.descent import Task, step_from, workspace
from pvcore.fitting.intervals import not_varied, set_intervals
from pvcore.fitting.ranges import Ranges, note_bounds, order_diodes
from pvcore.fitting.residuals import ERROR
from pvcore.measurements import Curve, Note
from pvcore.measurements.many import numbers_of
from pvcore.methods import lsq
from pvcore.recipe import TIED, Recipe
from pvcore.results import ERRORS, Fit
from pvcore.screening.sweeps import Sweep

# The largest spread among sweeps that count as repeats. Isc and Voc stand in for conditions that nobody wrote down.
SAME_TEMPERATURE = 1.0  # K
SAME_IRRADIANCE, SAME_CURRENT, SAME_VOLTAGE = 0.02, 0.04, 0.015  # shares of their means
SPOILED = {"stepped", "failed"}

NOISE_CHOICES = 2  # the noise model is chosen again at the better circuit
MOST_STEPS = 60
FIRST_DAMPING, MOST_DAMPING = 1e-10, 1e3  # the start is near the optimum, so the first step is all but undamped
EASING, STIFFENING = 10, 30  # factors on the damping, after a step that gains and after one that does not
LEAST_GAIN = 1e-6  # in units of chi-squared


def _require_same(name: str, values: ndarray, share: float = 0.0, difference: float = 0.0) -> None:
    known = values[np.isfinite(values)]
    if len(known) and np.ptp(known) > share * abs(known.mean()) + difference:
        raise InputError(
            f"the sweeps cannot be pooled, because their conditions differ: {name} runs from {known.min():.5g} "
            f"to {known.max():.5g}. Fit them one by one, or use `pvchar calibrate`"
        )


def _check_repeats(batch: Batch) -> None:
    _require_same("temperature", numbers_of(batch.measurements, "temperature"), difference=SAME_TEMPERATURE)
    _require_same("irradiance", numbers_of(batch.measurements, "irradiance"), SAME_IRRADIANCE)
    _require_same("cell count", numbers_of(batch.measurements, "cells_in_series"))
    _require_same("Isc", batch.key_points[:, I_SC], SAME_CURRENT)
    _require_same("Voc", batch.key_points[:, V_OC], SAME_VOLTAGE)
    if batch.dark.any() != batch.dark.all():
        raise InputError("the sweeps cannot be pooled, because their conditions differ: some are dark and some lit")


class _Likelihood:
    """The sweeps' normal equations, each divided by its own noise variance."""

    def __init__(self, batch: Batch, recipe: Recipe, ranges: Ranges, start: ndarray) -> None:
        self.sweeps = batch.points.sweeps
        self.recipe = recipe
        self.fixed = not_varied(ranges, recipe)[0]
        grams, log_dets = self._equations(start, float(batch.scale_v.mean()))
        # The sweeps share the noise's shape, and each has its own size.
        variances = np.maximum(grams[:, -1, -1] / self.sweeps.size[:, None], noise.TINY)
        self.model = int(np.argmin((log_dets + self.sweeps.size[:, None] * np.log(variances)).sum(axis=0)))
        self.weights = 1 / variances[:, self.model]

    def _equations(self, circuit: ndarray, pivot: float) -> tuple[ndarray, ndarray]:
        count, size, models = len(self.sweeps.size), self.recipe.size, len(noise.WANDER) * WIDTH
        grams, log_dets = np.zeros((count, size + 1, size + 1, models)), np.zeros((count, models))
        scratch = noise.scratch_for(int(self.sweeps.size.max()))
        solved = self.recipe.objective == "rmse"
        tied = self.recipe.idealities == TIED
        noise.normal_equations_of_each(
            self.sweeps, circuit, self.fixed, size, tied, solved, pivot, grams, log_dets, scratch
        )
        return grams, log_dets

    def at(self, circuit: ndarray, pivot: float) -> ndarray:
        return np.tensordot(self.weights, self._equations(circuit, pivot)[0][..., self.model], 1)


def _refine(likelihood: _Likelihood, circuit: ndarray, ranges: Ranges, pivot: float, size: int) -> int:
    """Damped Gauss-Newton steps on `circuit`. Returns their number."""
    no_points = Sweep(np.zeros(0), np.zeros(0), np.zeros(0), 0)  # the normal equations are handed over ready
    task = Task(no_points, True, pivot, ranges.low[0], ranges.high[0], likelihood.recipe.idealities == TIED)
    work = workspace(0)
    trial = np.zeros_like(circuit)
    gram = likelihood.at(circuit, pivot)
    damping = FIRST_DAMPING
    steps = 0
    while steps < MOST_STEPS and damping < MOST_DAMPING:
        work.gram[0, :size, :size] = gram[:size, :size]
        work.gram[0, ERROR, :size] = gram[size, :size]
        if not step_from(task, circuit, size, damping, trial, work) > LEAST_GAIN:
            break
        steps += 1
        reached = likelihood.at(trial, pivot)
        if reached[-1, -1] < gram[-1, -1]:
            circuit[:] = trial
            gram = reached
            damping /= EASING
        else:
            damping *= STIFFENING
    return steps


def _moments(gram: ndarray, size: int) -> ndarray:
    scale = np.sqrt(np.diag(gram)[:size] + noise.TINY)
    inverse = np.linalg.inv(gram[:size, :size] / np.outer(scale, scale) + noise.RIDGE * np.eye(size))
    moments = np.zeros((1, 2, 7))
    moments[0, 1, :size] = np.sqrt(np.abs(np.diag(inverse))) / scale
    return moments


def _solve(batch: Batch, merged: Batch, point_count: int, recipe: Recipe) -> Solution:
    """Plain least squares on all points as one curve, `merged`, gives the start for the sweeps of `batch`."""
    solution, ranges, unsupported = lsq.optimum(merged, recipe)
    if not solution.solved[0]:
        return solution
    circuit = solution.circuits[0]
    for _ in range(NOISE_CHOICES):
        likelihood = _Likelihood(batch, recipe, ranges, circuit)
        solution.evaluations += _refine(likelihood, circuit, ranges, float(merged.scale_v[0]), recipe.size)
    if recipe.idealities != TIED:
        order_diodes(solution.circuits, ranges)
    note_bounds(solution, ranges, recipe, tuple(range(recipe.size)), unsupported=unsupported)
    lsq.add_current_densities(merged, recipe, solution)
    moments = _moments(likelihood.at(circuit, 0.0), recipe.size)
    set_intervals(solution, moments, np.array([point_count - recipe.size]), ranges, recipe, unsupported)
    if not merged.dark[0]:
        _, errors = errors_of(merged, solution.circuits)
        solution.objective_values = errors[:, ERRORS.index("rmse" if recipe.objective == "rmse" else "rmse_residual")]
    return solution


def _notes(batch: Batch, left_out: int) -> list[Note]:
    """What was pooled, and one note for each flag that a sweep has."""
    text = f"Pooled from {len(batch)} sweep{'s' if len(batch) > 1 else ''}"
    if left_out:
        text += f"; {left_out} stepped or unusable ones were left out"
    by_flag = {note.flag: note for notes in batch.notes.values() for note in notes}
    return [Note("", f"{text}."), *by_flag.values()]


def _sound_sweeps(curves: Sequence[Curve], keep_all: bool) -> list[Curve]:
    notes = prepare(curves, keep_all).notes
    return [curve for k, curve in enumerate(curves) if SPOILED.isdisjoint(note.flag for note in notes.get(k, ()))]


def fit_pooled(curves: Sequence[Curve], recipe: Recipe, seed: int) -> Fit:
    """One fit to all the sweeps, filed under the last. Raises `InputError` if they are not repeats of each other."""
    started = time.perf_counter()
    sound = _sound_sweeps(curves, recipe.keep_all)
    if not sound:
        raise InputError("no sweep is left to pool: each is stepped or cannot be fitted")
    batch = prepare(sorted(sound, key=lambda curve: curve.identity), recipe.keep_all)  # fixes the order of sums
    _check_repeats(batch)
    voltage, current = np.hstack([batch.points.points(k) for k in range(len(batch))])
    merged = prepare([replace(sound[-1], voltage=voltage, current=current)], keep_all=True)
    solution = _solve(batch, merged, len(voltage), recipe)
    notes = _notes(batch, len(curves) - len(sound))
    shown = replace(merged, measurements=[sound[-1]], key_points=batch.key_points.mean(axis=0)[None], notes={0: notes})
    (fit,) = finish(shown, solution, recipe, seed, time.perf_counter() - started)
    return replace(fit, pooled=tuple(sound))
