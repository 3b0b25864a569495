"""The conveyor of the ingest and refit flows: chunks in, fits made in parallel, and stored in order."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any

from prefect.runtime import flow_run

from db.queries import results
from db.store import files, fits
from db.store.measurements import Arrival
from flows.intake.chunks import Chunk
from flows.tasks.extraction import extract
from flows.tasks.outcome import Parcel, call, database_task, plain_task, task_runner
from flows.tasks.workspace import surroundings
from pvcore.measurements import Measurement, Refusal
from pvcore.methods.jobs import Job, plan, plan_pools, where
from pvcore.methods.registry import DEFAULT_METHODS
from pvcore.methods.settings import FitSettings
from pvcore.readers import FileReading
from pvcore.results import Fit


@dataclass
class Step:
    """What one transaction stores. A chunk's last step also closes the chunk."""

    progress: float
    chunk: Chunk | None = None
    unfitted: Sequence[Measurement] = ()
    declined: Sequence[Refusal] = ()  # measurements that no chosen method can fit
    already: int = 0  # the chunk's fits that were stored before
    job: Parcel[Job | None] = field(init=False)
    future: Any = None
    fits: list[Fit] = field(default_factory=list)


@plain_task("read")
def read(chunks: Parcel[Iterator[Chunk]]) -> Parcel[Chunk | None]:
    """Not retried here: a file that cannot be read now is a refusal, and the next scan tries it again."""
    return Parcel(next(chunks.content, None))


@database_task("look up")
def look_up(wanted: Parcel[list[Measurement]]) -> Parcel[dict[bytes, dict[tuple[str, int], bool]]]:
    with surroundings().database.reading() as connection:
        return Parcel(fits.stored_runs(connection, wanted.content))


@database_task("store")
def store(work: Parcel[tuple["Pipeline", Step]]) -> Parcel[fits.Saved]:
    pipeline, step = work.content
    with surroundings().database.writing() as connection:
        return Parcel(pipeline.write(connection, step))


class Pipeline:
    """`from_files` is false for measurements from the database. `scan` gives what a scan records of a file."""

    def __init__(
        self, settings: FitSettings, from_files: bool, module_type: str | None = None, scan: Any = None
    ) -> None:
        self.settings, self.scan, self.around = settings, scan, surroundings()
        self.runs = {
            kind: [(recipe.text, seed) for recipe, seed in settings.runs_for(kind)] for kind in DEFAULT_METHODS
        }
        # A scan's settings are routine. They do not displace those that somebody has tried on a curve since.
        asked = [] if scan else list({text for runs in self.runs.values() for text, _ in runs})
        self.arrival = Arrival(flow_run.id, from_files, module_type, asked)
        self.queue: deque[Future[None]] = deque()
        self.refused: dict[str, list[Refusal]] = defaultdict(list)  # by file, until it is read to its end
        self.to_pool: list[Measurement] = []
        self.planned = 0.0

    def run(self, chunks: Iterator[Chunk]) -> None:
        """This thread reads, the runner's workers fit, and one more thread stores."""
        self.storer = ThreadPoolExecutor(1)
        with task_runner() as self.runner:
            try:
                while chunk := call(read, chunks):
                    self._take(chunk)
                for job in plan_pools(self.to_pool, self.settings):
                    self._submit(Step(1.0), job)
                self._drain(0)
            finally:
                self.storer.shutdown(cancel_futures=True)

    def _take(self, chunk: Chunk) -> None:
        wanted, tally = chunk.measurements, self.around.tally
        stored = call(look_up, wanted) if wanted else {}
        jobs, declined = plan(wanted, self.settings, lambda one: stored.get(one.identity), self.around.job_work)
        tally.measurements += len(wanted)
        self.to_pool += [one for one in wanted if self.settings.pools(one.kind)]
        known = (one for one in wanted if one.identity in stored and not self.settings.pools(one.kind))
        failed = [
            stored[one.identity][run] for one in known for run in self.runs[one.kind] if run in stored[one.identity]
        ]
        tally.failed_before += sum(failed)
        before, self.planned = self.planned, chunk.progress
        for number, job in enumerate(jobs[:-1], 1):
            self._submit(Step(before + (chunk.progress - before) * number / len(jobs)), job)
        fitted = {id(one) for job in jobs for one in job.measurements}
        unfitted = [one for one in wanted if id(one) not in fitted]
        self._submit(Step(chunk.progress, chunk, unfitted, declined, len(failed)), jobs[-1] if jobs else None)

    def _submit(self, step: Step, job: Job | None) -> None:
        step.job = Parcel(job)
        step.future = job and self.runner.submit(extract, {"job": step.job})
        before = self.queue[-1] if self.queue else None
        self.queue.append(self.storer.submit(copy_context().run, self._finish_after, before, step))
        self._drain(self.around.workers + 1)  # enough waiting work to keep every worker busy

    def _drain(self, keep: int) -> None:
        while len(self.queue) > keep:
            self.queue.popleft().result()

    def _finish_after(self, before: Future[None] | None, step: Step) -> None:
        if before:
            before.result()  # nothing is stored after a step that failed, or a file would count as read to its end
        self._finish(step)

    def _finish(self, step: Step) -> None:
        made = step.future.result().take() if step.future else []
        step.job.take()
        step.fits = [fit for fit in made if isinstance(fit, Fit)]
        refused = [
            item
            for item in (*(step.chunk.items if step.chunk else ()), *step.declined, *made)
            if isinstance(item, Refusal)
        ]
        for refusal in refused:
            self.refused[refusal.source].append(refusal)
        saved, tally, watcher = call(store, (self, step)), self.around.tally, self.around.watcher
        for reading in step.chunk.finished if step.chunk else ():
            tally.waiting += not (self.refused.pop(reading.name, None) or reading.complete)
        tally.add_fits(saved.fits.values())
        tally.add_refusals(refused)
        tally.already += step.already + len(step.fits) - len(saved.fits)
        tally.superseded += saved.superseded
        if step.chunk and watcher.wants_results:
            watcher.expect(
                sum(len(self.runs[one.kind]) for one in step.chunk.measurements if not self.settings.pools(one.kind))
            )
        if watcher.wants_results:
            watcher.results(self._rows(step, made))
        watcher.progress(step.progress)

    def write(self, connection: Any, step: Step) -> fits.Saved:
        saved = fits.store(connection, step.fits, self.arrival, step.unfitted)
        if not self.arrival.from_files:
            files.drop_declined(connection, map(where, step.fits))
        else:
            finished: list[FileReading] = step.chunk.finished if step.chunk else []
            refused = [refusal for own in self.refused.values() for refusal in own]
            files.record_refusals(connection, (reading.name for reading in finished), refused, flow_run.id)
            if self.scan:
                files.record_scans(connection, {one.name: self.scan(one) for one in finished if one.complete})
        return saved

    def _rows(self, step: Step, made: list[Fit | Refusal]) -> list[dict[str, Any] | Refusal]:
        """The results that this step completes, as the `results` view has them."""
        with self.around.database.reading() as connection:
            if step.chunk is None:
                pooled = [fit for fit in made if isinstance(fit, Refusal) or fit.pooled]
                return [fit if isinstance(fit, Refusal) else results.pooled_result(connection, fit) for fit in pooled]
            wanted = [one for one in step.chunk.measurements if not self.settings.pools(one.kind)]
            stored = results.results_of(connection, wanted, [run for runs in self.runs.values() for run in runs])
        declined = {where(refusal): [refusal] for refusal in step.declined}
        rows: list[dict[str, Any] | Refusal] = []
        for item in step.chunk.items:
            rows += [item] if isinstance(item, Refusal) else declined.get(where(item)) or stored.get(item.identity, [])
        return rows
