"""Which fits to make, cut into jobs of a useful size."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import cast

from pvcore.measurements import Curve, Measurement, Refusal, RefusalCode
from pvcore.measurements.many import chosen, values_of
from pvcore.methods.jobs import Job, Run
from pvcore.methods.registry import DEFAULT_METHODS
from pvcore.methods.settings import FitSettings
from pvcore.screening import screen

# Work is counted in evaluations of the equation at one point; a core does about 2e8 of them a second.
JOB_WORK = 1e8
_EVALUATIONS = {"single": 50, "double": 250, "bypass": 2500}  # what a deterministic fit costs, with its intervals
_POINTS_WITHOUT_CURVE = 50  # what any other measurement counts as

Done = Mapping[bytes, Collection[tuple[str, int]]]  # by a measurement's identity, each fit's settings text and seed


def _work(run: Run, measurement: Measurement) -> float:
    recipe, _ = run
    points = len(measurement.voltage) if isinstance(measurement, Curve) else _POINTS_WITHOUT_CURVE
    return (recipe.max_evaluations or _EVALUATIONS[recipe.model]) * points


def _cut(measurements: Sequence[Measurement], runs: Sequence[Run], job_work: float) -> Iterator[Job]:
    each = sum(_work(run, measurements[0]) for run in runs)
    if each <= job_work:
        step = int(job_work / max(each, 1)) or 1
        for start in range(0, len(measurements), step):
            yield Job(measurements[start : start + step], runs)
        return
    step = int(len(runs) * job_work / each) or 1
    for measurement in measurements:
        for start in range(0, len(runs), step):
            yield Job([measurement], runs[start : start + step])


def plan_alike(
    measurements: Sequence[Measurement], kind: str, settings: FitSettings, job_work: float = JOB_WORK
) -> list[Job]:
    """Jobs for all the fits of measurements of one kind. That with a curve's last run also makes its runs for steps."""
    runs = settings.runs_for(kind)
    if_stepped = settings.runs_if_stepped(kind)
    jobs = _cut(measurements, runs, job_work)
    return [job._replace(if_stepped=if_stepped) if job.runs[-1] == runs[-1] else job for job in jobs]


def _missing(runs: Sequence[Run], made: Collection[tuple[str, int]]) -> tuple[Run, ...]:
    return tuple((recipe, seed) for recipe, seed in runs if (recipe.text, seed) not in made)


def _plan_the_rest(
    measurements: Sequence[Measurement], kind: str, settings: FitSettings, done: Done, job_work: float
) -> list[Job]:
    """Jobs for what is missing of measurements of one kind, any of which may have fits already."""
    runs = settings.runs_for(kind)
    if_stepped = settings.runs_if_stepped(kind)
    by_missing: dict[tuple[Run, ...] | None, list[int]] = defaultdict(list)  # places; under None, with no fit at all
    maybe_stepped = []  # curves with fits, but with none for steps: most of them rightly
    for place, identity in enumerate(values_of(measurements, "identity")):
        made = done.get(identity)
        by_missing[_missing(runs, made) if made else None].append(place)
        if made and kind == Curve.kind and _missing(if_stepped, made):
            maybe_stepped.append(place)
    jobs: list[Job] = []
    for missing, places in by_missing.items():
        if missing is None:
            jobs += plan_alike(chosen(measurements, places), kind, settings, job_work)
        elif missing:
            jobs += _cut(chosen(measurements, places), missing, job_work)
    if stepped := _stepped(cast(Sequence[Curve], chosen(measurements, maybe_stepped)), settings.keep_all):
        jobs += _cut(stepped, if_stepped, job_work)
    return jobs


def _stepped(curves: Sequence[Curve], keep_all: bool) -> Sequence[Curve]:
    if not curves:
        return []
    return chosen(curves, screen(curves, keep_all).findings["steps"].nonzero()[0].tolist())


def _declined(measurement: Measurement, settings: FitSettings) -> Refusal:
    kind = measurement.kind
    advice = f"leave --method out, or use {' or '.join(DEFAULT_METHODS[kind])}"
    what = "key points" if kind == "key_points" else f"a {kind}"
    message = f"{' and '.join(settings.methods)} cannot fit {what}: {advice}"
    return Refusal(measurement.source.path, measurement.record, message, RefusalCode.DECLINED)


def plan(
    measurements: Sequence[Measurement], settings: FitSettings, done: Done | None = None, job_work: float = JOB_WORK
) -> tuple[list[Job], list[Refusal]]:
    """Jobs for the fits that are not `done`, and a refusal for each measurement that no chosen method can take.

    Curves to be pooled get no job here.
    """
    by_kind: dict[str, list[int]] = defaultdict(list)
    for place, kind in enumerate(values_of(measurements, "kind")):
        by_kind[kind].append(place)
    jobs: list[Job] = []
    refusals: list[Refusal] = []
    for kind, places in by_kind.items():
        alike = chosen(measurements, places)
        if not settings.runs_for(kind):
            refusals += [_declined(measurement, settings) for measurement in alike]
        elif settings.pools(kind):
            continue
        elif done:
            jobs += _plan_the_rest(alike, kind, settings, done, job_work)
        else:
            jobs += plan_alike(alike, kind, settings, job_work)
    return jobs, refusals


def plan_pools(curves: Sequence[Measurement], settings: FitSettings) -> list[Job]:
    """One job for each device's sweeps."""
    devices: dict[str | None, dict[bytes, Measurement]] = defaultdict(dict)
    for curve in curves:
        devices[curve.device].setdefault(curve.identity, curve)
    return [Job(list(sweeps.values()), settings.runs_for("curve")) for sweeps in devices.values()]
