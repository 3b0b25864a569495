"""Which fits to make, cut into jobs of a useful size, and the one function that makes them."""

import gc
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.fitting.assess import finish
from pvcore.fitting.batch import Batch, prepare
from pvcore.measurements import Curve, Measurement, Refusal, RefusalCode
from pvcore.methods.registry import DEFAULT_METHODS, solver_for
from pvcore.methods.settings import FitSettings
from pvcore.recipe import Recipe
from pvcore.results import Fit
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


def _work(run: Run, measurement: Measurement) -> float:
    points = len(measurement.voltage) if isinstance(measurement, Curve) else 50
    return (run[0].max_evaluations or _EVALUATIONS[run[0].model]) * points


def _cut(measurements: list[Measurement], runs: Sequence[Run], job_work: float) -> Iterator[Job]:
    each = sum(_work(run, measurements[0]) for run in runs)
    if each > job_work:
        step = max(1, int(len(runs) * job_work / each))
        yield from (Job([one], runs[at : at + step]) for one in measurements for at in range(0, len(runs), step))
    else:
        step = max(1, int(job_work / max(each, 1)))
        yield from (Job(measurements[at : at + step], runs) for at in range(0, len(measurements), step))


def _with_runs_if_stepped(jobs: Iterator[Job], last_run: Run, if_stepped: Sequence[Run]) -> Iterator[Job]:
    """Where a measurement's runs are spread over several jobs, the last of those makes the further runs."""
    return (job._replace(if_stepped=if_stepped) if job.runs[-1] == last_run else job for job in jobs)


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
            message = f"{' and '.join(settings.methods)} cannot fit a {kind}: {advice}"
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
        cut = _cut(group, runs or wanted[kind], job_work)
        jobs += _with_runs_if_stepped(cut, wanted[kind][-1], if_stepped) if kind == "curve" and not runs else cut
    if stepped := _stepped(lacking, settings.keep_all):
        jobs += _cut(list(stepped), if_stepped, job_work)
    return jobs, refusals


def plan_pools(curves: Sequence[Measurement], settings: FitSettings) -> list[Job]:
    """One job for each device's sweeps."""
    devices: dict[str | None, dict[bytes, Measurement]] = defaultdict(dict)
    for curve in curves:
        devices[curve.device].setdefault(curve.identity, curve)
    return [Job(list(sweeps.values()), settings.runs_for("curve")) for sweeps in devices.values()]


def _pooled(measurements: Sequence[Measurement], runs: Sequence[Run]) -> list[Fit | Refusal]:
    from pvcore.methods.pool import fit_pooled

    curves = [curve for curve in measurements if isinstance(curve, Curve)]
    try:
        return [fit_pooled(curves, recipe, seed) for recipe, seed in runs]
    except InputError as error:
        return [Refusal(curves[-1].source.path, "pool", f"{curves[-1].device}: {error}")]


def _fit_batch(batch: Batch, runs: Sequence[Run]) -> list[tuple[Fit, ...]]:
    """Each measurement's fits, in the order of the runs."""
    columns = []
    for recipe, seed in runs:
        solve = solver_for(recipe, batch.measurements[0].kind)
        started = time.perf_counter()
        solution = solve(batch, recipe, seed)
        columns.append(finish(batch, solution, recipe, seed, time.perf_counter() - started))
    return list(zip(*columns, strict=True))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A job makes many lasting objects and no cycles. Looking among them for garbage would take a third of its time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@_collector_paused()
def perform(job: Job) -> list[Fit | Refusal]:
    """Screen and fit. The results go by measurement, then by run."""
    if job.runs[0][0].pool:
        return _pooled(job.measurements, job.runs)
    keep_all = job.runs[0][0].keep_all
    batch = prepare(job.measurements, keep_all)
    rows = _fit_batch(batch, job.runs)
    if job.if_stepped and (stepped := batch.points.findings["steps"].nonzero()[0].tolist()):
        further = _fit_batch(prepare([job.measurements[k] for k in stepped], keep_all), job.if_stepped)
        for k, fits in zip(stepped, further, strict=True):
            rows[k] += fits
    return [fit for row in rows for fit in row]


MapJobs = Callable[[Callable[[Job], list[Fit | Refusal]], list[Job]], Iterator[list[Fit | Refusal]]]


def fit_all(measurements: Sequence[Measurement], settings: FitSettings, apply: MapJobs = map) -> list[Fit | Refusal]:
    """Every fit that the settings ask for, in the input's order. Pass an executor's `map` to use more cores."""
    jobs, refusals = plan(measurements, settings)
    if settings.pool:
        jobs += plan_pools([one for one in measurements if one.kind == "curve"], settings)
    results = [*(result for results in apply(perform, jobs) for result in results), *refusals]
    if len({one.kind for one in measurements}) > 1:
        # Measurements that were not read from a file all have the same `where`.
        own = {id(one): at for at, one in enumerate(measurements)}
        place = {where(one): at for at, one in enumerate(measurements)}
        results.sort(key=lambda one: own.get(id(getattr(one, "measurement", None)), place.get(where(one), len(own))))
    return results


def where(item: Fit | Refusal | Measurement) -> tuple[str, str]:
    """The file and record that something is about."""
    if isinstance(item, Refusal):
        return item.source, item.record
    measurement = item.measurement if isinstance(item, Fit) else item
    return measurement.source.path, measurement.record
