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
from pvcore.fitting.batch import Batch, prepare
from pvcore.fitting.descent import Task, step_from, workspace
from pvcore.fitting.intervals import not_varied, set_intervals
from pvcore.fitting.ranges import Ranges, note_bounds, order_diodes
from pvcore.fitting.residuals import ERROR
from pvcore.measurements import Curve, Note
from pvcore.measurements.curve_columns import numbers_of
from pvcore.methods import lsq
from pvcore.recipe import TIED, Recipe
from pvcore.results import Fit
from pvcore.screening.sweeps import Sweep

# The largest spread among sweeps that count as repeats. Isc and Voc stand in for conditions that nobody wrote down.
SAME_TEMPERATURE = 1.0  # K
SAME = {"irradiance": 0.02, "cell count": 0.0, "Isc": 0.04, "Voc": 0.015}
SPOILED = {"stepped", "failed"}


def _check_repeats(batch: Batch) -> None:
    temperature = numbers_of(batch.measurements, "temperature")
    facts = [numbers_of(batch.measurements, name) for name in ("irradiance", "cells_in_series")]
    named = dict(zip(SAME, (*facts, batch.key_points[:, I_SC], batch.key_points[:, V_OC]), strict=True))
    for name, values in {"temperature": temperature, **named}.items():
        known = values[np.isfinite(values)]
        if len(known) and np.ptp(known) > (SAME[name] * abs(known.mean()) if name in SAME else SAME_TEMPERATURE):
            raise InputError(
                f"the sweeps cannot be pooled, because their conditions differ: {name} runs from {known.min():.5g} "
                f"to {known.max():.5g}. Fit them one by one, or use `pvchar calibrate`"
            )
    if batch.dark.any() != batch.dark.all():
        raise InputError("the sweeps cannot be pooled, because their conditions differ: some are dark and some lit")


class _Likelihood:
    """The sweeps' normal equations, each divided by its own noise variance."""

    def __init__(self, batch: Batch, recipe: Recipe, ranges: Ranges, start: ndarray) -> None:
        self.sweeps, self.recipe, self.fixed = batch.points.sweeps, recipe, not_varied(ranges, recipe)[0]
        grams, log_dets = self._equations(start, float(batch.scale_v.mean()))
        # The sweeps share the noise's shape, and each has its own size.
        variances = np.maximum(grams[:, -1, -1] / self.sweeps.size[:, None], noise.TINY)
        self.model = int(np.argmin((log_dets + self.sweeps.size[:, None] * np.log(variances)).sum(axis=0)))
        self.weights = 1 / variances[:, self.model]

    def _equations(self, circuit: ndarray, pivot: float) -> tuple[ndarray, ndarray]:
        count, size, models = len(self.sweeps.size), self.recipe.size, len(noise.WANDER) * WIDTH
        grams, log_dets = np.zeros((count, size + 1, size + 1, models)), np.zeros((count, models))
        scratch, solved = noise.scratch_for(int(self.sweeps.size.max())), self.recipe.objective == "rmse"
        tied = self.recipe.idealities == TIED
        noise.normal_equations_of_each(
            self.sweeps, circuit, self.fixed, size, tied, solved, pivot, grams, log_dets, scratch
        )
        return grams, log_dets

    def at(self, circuit: ndarray, pivot: float) -> ndarray:
        return np.tensordot(self.weights, self._equations(circuit, pivot)[0][..., self.model], 1)


def _refine(likelihood: _Likelihood, circuit: ndarray, ranges: Ranges, pivot: float, size: int) -> int:
    """Damped Gauss-Newton steps on `circuit`. Returns their number."""
    none, work, trial = np.zeros(0), workspace(0), np.zeros(7)
    task = Task(
        Sweep(none, none, none, 0), True, pivot, ranges.low[0], ranges.high[0], likelihood.recipe.idealities == TIED
    )
    gram, damping, steps = likelihood.at(circuit, pivot), 1e-10, 0
    while steps < 60 and damping < 1e3:
        work.gram[0, :size, :size], work.gram[0, ERROR, :size] = gram[:size, :size], gram[size, :size]
        if not step_from(task, circuit, size, damping, trial, work) > 1e-6:  # in units of chi-squared
            break
        reached, steps = likelihood.at(trial, pivot), steps + 1
        if reached[-1, -1] < gram[-1, -1]:
            circuit[:], gram, damping = trial, reached, damping / 10
        else:
            damping *= 30
    return steps


def _moments(gram: ndarray, size: int) -> ndarray:
    scale = np.sqrt(np.diag(gram)[:size] + noise.TINY)
    inverse = np.linalg.inv(gram[:size, :size] / np.outer(scale, scale) + noise.RIDGE * np.eye(size))
    moments = np.zeros((1, 2, 7))
    moments[0, 1, :size] = np.sqrt(np.abs(np.diag(inverse))) / scale
    return moments


def fit_pooled(curves: Sequence[Curve], recipe: Recipe, seed: int) -> Fit:
    """One fit to all the sweeps, filed under the last. Raises `InputError` if they are not repeats of each other."""
    started, every = time.perf_counter(), prepare(curves, recipe.keep_all)
    sound = [curve for k, curve in enumerate(curves) if not SPOILED & {note.flag for note in every.notes.get(k, ())}]
    if not sound:
        raise InputError("no sweep is left to pool: each is stepped or cannot be fitted")
    batch = prepare(sorted(sound, key=lambda curve: curve.identity), recipe.keep_all)  # fixes the order of sums
    _check_repeats(batch)
    voltage, current = np.hstack([batch.points.points(k) for k in range(len(batch))])
    merged = prepare([replace(sound[-1], voltage=voltage, current=current)], keep_all=True)
    solution, ranges, unsupported = lsq.optimum(merged, recipe)
    if solution.solved[0]:
        circuit, pivot = solution.circuits[0], float(merged.scale_v[0])
        for _ in range(2):  # the noise model is chosen again at the better circuit
            likelihood = _Likelihood(batch, recipe, ranges, circuit)
            solution.evaluations += _refine(likelihood, circuit, ranges, pivot, recipe.size)
        if recipe.idealities != TIED:
            order_diodes(solution.circuits, ranges)
        note_bounds(solution, ranges, recipe, tuple(range(recipe.size)), unsupported=unsupported)
        lsq.add_current_densities(merged, recipe, solution)
        moments, freedom = _moments(likelihood.at(circuit, 0.0), recipe.size), np.array([len(voltage) - recipe.size])
        set_intervals(solution, moments, freedom, ranges, recipe, unsupported)
        if not merged.dark[0]:
            solution.objective_values = errors_of(merged, solution.circuits)[1][:, int(recipe.objective != "rmse")]

    dropped = f"; {len(curves) - len(sound)} stepped or unusable ones were left out" if len(sound) < len(curves) else ""
    flagged = {note.flag: note for notes in batch.notes.values() for note in notes}
    notes = [Note("", f"Pooled from {len(sound)} sweep{'s' if len(sound) > 1 else ''}{dropped}."), *flagged.values()]
    shown = replace(merged, measurements=[sound[-1]], key_points=batch.key_points.mean(axis=0)[None], notes={0: notes})
    (fit,) = finish(shown, solution, recipe, seed, time.perf_counter() - started)
    return replace(fit, pooled=tuple(sound))
