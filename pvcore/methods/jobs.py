"""A job of fits, and the one function that makes them."""

import gc
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.fitting.assess import finish
from pvcore.fitting.batch import Batch, prepare
from pvcore.measurements import Curve, Measurement, Refusal
from pvcore.measurements.many import chosen
from pvcore.methods.registry import solver_for
from pvcore.recipe import Recipe
from pvcore.results import Fit
from pvcore.results.fit_columns import NO_FITS, FitColumns, by_measurement

Run = tuple[Recipe, int]


class Job(NamedTuple):
    """Measurements of one kind that all get the same runs."""

    measurements: Sequence[Measurement]
    runs: Sequence[Run]
    if_stepped: Sequence[Run] = ()  # further runs, for those curves in which screening finds steps


class Made(NamedTuple):
    """What came of a job."""

    fits: FitColumns = NO_FITS
    refusals: Sequence[Refusal] = ()

    def listed(self) -> list[Fit | Refusal]:
        with _collector_paused():
            return [*self.fits, *self.refusals]


def _pooled(measurements: Sequence[Measurement], runs: Sequence[Run]) -> Made:
    from pvcore.methods.pool import fit_pooled

    curves = [curve for curve in measurements if isinstance(curve, Curve)]
    try:
        return Made(FitColumns.of([fit_pooled(curves, recipe, seed) for recipe, seed in runs]))
    except InputError as error:
        return Made(refusals=[Refusal(curves[-1].source.path, "pool", f"{curves[-1].device}: {error}")])


def _run(batch: Batch, recipe: Recipe, seed: int) -> FitColumns:
    solve = solver_for(recipe, batch.measurements[0].kind)
    started = time.perf_counter()
    solution = solve(batch, recipe, seed)
    return finish(batch, solution, recipe, seed, time.perf_counter() - started)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """For making many lasting objects with no cycles. Looking among them for garbage would take a third of the time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@_collector_paused()
def perform(job: Job) -> Made:
    """Screen and fit. The fits go by measurement, then by run."""
    first_recipe, _ = job.runs[0]
    if first_recipe.pool:
        return _pooled(job.measurements, job.runs)
    batch = prepare(job.measurements, first_recipe.keep_all)
    parts = [_run(batch, *run) for run in job.runs]
    if job.if_stepped and len(stepped := batch.points.findings["steps"].nonzero()[0]):
        further = prepare(chosen(job.measurements, stepped.tolist()), first_recipe.keep_all)
        parts += [replace(_run(further, *run), measurements=job.measurements, owner=stepped) for run in job.if_stepped]
    return Made(by_measurement(parts))


def where(item: Fit | Refusal | Measurement) -> tuple[str, str]:
    """The file and record that something is about."""
    if isinstance(item, Refusal):
        return item.source, item.record
    measurement = item.measurement if isinstance(item, Fit) else item
    return measurement.source.path, measurement.record
