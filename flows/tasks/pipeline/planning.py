"""From chunks to steps: which fits are missing, and in which transaction each is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from db import Database
from db.store import fits
from flows.intake.chunks import Chunk
from flows.tasks.kinds import Parcel, database_task, plain_task
from pvcore.measurements import Measurement, Refusal
from pvcore.measurements.many import chosen, values_of
from pvcore.methods.jobs import Job
from pvcore.methods.planning import plan, plan_pools
from pvcore.methods.registry import DEFAULT_METHODS
from pvcore.methods.settings import FitSettings

StoredRuns = dict[bytes, dict[tuple[str, int], bool]]  # as `fits.stored_runs` gives them


@dataclass
class Step:
    """One job, and what one transaction stores. A chunk's last step also closes the chunk."""

    progress: float  # the share of all the work that ends with it
    job: Parcel[Job] | None
    chunk: Chunk | None = None
    unfitted: Sequence[Measurement] = ()  # the chunk's measurements that are in no job
    declined: Sequence[Refusal] = ()  # those that no chosen method can fit
    already_stored: int = 0  # the chunk's fits that were stored before
    failed_before: int = 0  # those among them that failed


def wanted_runs(settings: FitSettings) -> dict[str, list[tuple[str, int]]]:
    """For each kind of measurement, the settings text and the seed of each fit that it may get."""
    return {
        kind: [(recipe.text, seed) for recipe, seed in settings.runs_for(kind) + settings.runs_if_stepped(kind)]
        for kind in DEFAULT_METHODS
    }


@plain_task("read")
def read(chunks: Parcel[Iterator[Chunk]]) -> Parcel[Chunk | None]:
    """Not retried here: a file that cannot be read now is a refusal, and the next scan tries it again."""
    return Parcel(next(chunks.content, None))


@database_task("look up")
def look_up(database: Database, measurements: Parcel[Sequence[Measurement]]) -> Parcel[StoredRuns]:
    with database.reading() as connection:
        stored = fits.stored_runs(connection, measurements.content)
    measurements.take()
    return Parcel(stored)


def _earlier_failures(measurements: Sequence[Measurement], stored: StoredRuns, settings: FitSettings) -> list[bool]:
    """For each wanted fit that is stored already, whether it failed."""
    wanted = wanted_runs(settings)
    failures: list[bool] = []
    for identity, kind in zip(values_of(measurements, "identity"), values_of(measurements, "kind"), strict=True):
        runs = stored.get(identity)
        if runs and not settings.pools(kind):
            failures += [runs[run] for run in wanted[kind] if run in runs]
    return failures


def _in_no_job(measurements: Sequence[Measurement], jobs: Sequence[Job]) -> Sequence[Measurement]:
    planned = {identity for job in jobs for identity in values_of(job.measurements, "identity")}
    identities = values_of(measurements, "identity")
    return chosen(measurements, (place for place, identity in enumerate(identities) if identity not in planned))


def _steps_of(chunk: Chunk, start: float, settings: FitSettings, database: Database, job_work: float) -> Iterator[Step]:
    measurements = chunk.measurements
    stored = look_up(database, Parcel(measurements)).take() if measurements else {}
    jobs, declined = plan(measurements, settings, stored, job_work)
    for number, job in enumerate(jobs[:-1], 1):
        yield Step(start + (chunk.progress - start) * number / len(jobs), Parcel(job))
    failures = _earlier_failures(measurements, stored, settings)
    yield Step(
        chunk.progress,
        Parcel(jobs[-1]) if jobs else None,
        chunk,
        unfitted=_in_no_job(measurements, jobs),
        declined=declined,
        already_stored=len(failures),
        failed_before=sum(failures),
    )


def plan_steps(chunks: Iterator[Chunk], settings: FitSettings, database: Database, job_work: float) -> Iterator[Step]:
    """The steps of each chunk as it is read. Pooled fits come last, since they need all of a device's sweeps."""
    to_pool: list[Measurement] = []
    progress = 0.0
    while chunk := read(Parcel(chunks)).take():
        yield from _steps_of(chunk, progress, settings, database, job_work)
        progress = chunk.progress
        if settings.pool:
            to_pool += [measurement for measurement in chunk.measurements if settings.pools(measurement.kind)]
    for job in plan_pools(to_pool, settings):
        yield Step(1.0, Parcel(job))
