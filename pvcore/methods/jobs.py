"""Which fits to make, cut into jobs of a useful size, and the one function that makes them."""

import gc
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.fitting.assess import finish
from pvcore.fitting.batch import Batch, prepare
from pvcore.measurements import Curve, Measurement, Refusal, RefusalCode
from pvcore.methods.registry import DEFAULT_METHODS, solver_for
from pvcore.methods.settings import FitSettings
from pvcore.recipe import Recipe
from pvcore.results import Fit
from pvcore.results.fit_columns import NO_FITS, FitColumns, by_measurement
from pvcore.screening import screen

# Work is counted in evaluations of the equation at one point; a core does about 2e8 of them a second.
JOB_WORK = 1e8
_EVALUATIONS = {"single": 50, "double": 250, "bypass": 2500}  # what a deterministic fit costs, with its intervals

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


def _work(run: Run, measurement: Measurement) -> float:
    points = len(measurement.voltage) if isinstance(measurement, Curve) else 50
    return (run[0].max_evaluations or _EVALUATIONS[run[0].model]) * points


def _cut(measurements: Sequence[Measurement], runs: Sequence[Run], job_work: float) -> Iterator[Job]:
    each = sum(_work(run, measurements[0]) for run in runs)
    if each > job_work:
        step = max(1, int(len(runs) * job_work / each))
        yield from (Job([one], runs[at : at + step]) for one in measurements for at in range(0, len(runs), step))
    else:
        step = max(1, int(job_work / max(each, 1)))
        yield from (Job(measurements[at : at + step], runs) for at in range(0, len(measurements), step))


def plan_curves(curves: Sequence[Measurement], settings: FitSettings, job_work: float = JOB_WORK) -> list[Job]:
    """Jobs for all the fits of these curves. The job with a curve's last run also makes its runs for steps."""
    runs = settings.runs_for("curve")
    if_stepped = settings.runs_if_stepped("curve")
    jobs = _cut(curves, runs, job_work)
    return [job._replace(if_stepped=if_stepped) if job.runs[-1] == runs[-1] else job for job in jobs]


def _stepped(curves: Sequence[Curve], keep_all: bool) -> list[Curve]:
    if not curves:
        return []
    steps = screen(curves, keep_all).findings["steps"]
    return [curve for curve, count in zip(curves, steps, strict=True) if count]


def plan(
    measurements: Sequence[Measurement],
    settings: FitSettings,
    done: Callable[[Measurement], Collection[tuple[str, int]] | None] = lambda _: None,
    job_work: float = JOB_WORK,
) -> tuple[list[Job], list[Refusal]]:
    """Jobs for the fits that are missing, and a refusal for each measurement that no chosen method can take.

    `done` gives the (settings text, seed) of a measurement's stored fits. Curves to be pooled get no job here.
    """
    wanted = {kind: settings.runs_for(kind) for kind in DEFAULT_METHODS}
    if_stepped = settings.runs_if_stepped("curve")
    groups: dict[tuple[str, tuple[Run, ...] | None], list[Measurement]] = defaultdict(list)
    lacking: list[Curve] = []  # stored curves that have none of the runs for steps, most of them rightly
    refusals = []
    for measurement in measurements:
        kind = measurement.kind
        if not wanted[kind]:
            advice = f"leave --method out, or use {' or '.join(DEFAULT_METHODS[kind])}"
            what = "key points" if kind == "key_points" else f"a {kind}"
            message = f"{' and '.join(settings.methods)} cannot fit {what}: {advice}"
            refusals.append(Refusal(measurement.source.path, measurement.record, message, RefusalCode.DECLINED))
        elif not settings.pools(kind):
            stored = done(measurement)
            missing = tuple(run for run in wanted[kind] if (run[0].text, run[1]) not in stored) if stored else None
            if missing != ():
                groups[kind, missing].append(measurement)
            if (
                stored
                and isinstance(measurement, Curve)
                and any((run.text, seed) not in stored for run, seed in if_stepped)
            ):
                lacking.append(measurement)
    jobs: list[Job] = []
    for (kind, runs), group in groups.items():
        if kind == "curve" and not runs:
            jobs += plan_curves(group, settings, job_work)
        else:
            jobs += _cut(group, runs or wanted[kind], job_work)
    if stepped := _stepped(lacking, settings.keep_all):
        jobs += _cut(stepped, if_stepped, job_work)
    return jobs, refusals


def plan_pools(curves: Sequence[Measurement], settings: FitSettings) -> list[Job]:
    """One job for each device's sweeps."""
    devices: dict[str | None, dict[bytes, Measurement]] = defaultdict(dict)
    for curve in curves:
        devices[curve.device].setdefault(curve.identity, curve)
    return [Job(list(sweeps.values()), settings.runs_for("curve")) for sweeps in devices.values()]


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
        further = prepare([job.measurements[k] for k in stepped.tolist()], first_recipe.keep_all)
        parts += [replace(_run(further, *run), measurements=job.measurements, owner=stepped) for run in job.if_stepped]
    return Made(by_measurement(parts))


def _in_input_order(results: list[Fit | Refusal], measurements: Sequence[Measurement]) -> list[Fit | Refusal]:
    # Measurements that were not read from a file all have the same `where`, so a fit goes by its own measurement.
    places = {measurement: place for place, measurement in enumerate(measurements)}
    places_in_files = {where(measurement): place for place, measurement in enumerate(measurements)}

    def place_of(result: Fit | Refusal) -> int:
        if isinstance(result, Fit) and result.measurement in places:
            return places[result.measurement]
        return places_in_files.get(where(result), len(measurements))

    return sorted(results, key=place_of)


def fit_all(measurements: Sequence[Measurement], settings: FitSettings) -> list[Fit | Refusal]:
    """Every fit that the settings ask for, in the input's order."""
    jobs, refusals = plan(measurements, settings)
    if settings.pool:
        jobs += plan_pools([measurement for measurement in measurements if measurement.kind == "curve"], settings)
    results = [result for job in jobs for result in perform(job).listed()]
    results += refusals
    is_mixed = len({measurement.kind for measurement in measurements}) > 1
    return _in_input_order(results, measurements) if is_mixed else results


def where(item: Fit | Refusal | Measurement) -> tuple[str, str]:
    """The file and record that something is about."""
    if isinstance(item, Refusal):
        return item.source, item.record
    measurement = item.measurement if isinstance(item, Fit) else item
    return measurement.source.path, measurement.record
