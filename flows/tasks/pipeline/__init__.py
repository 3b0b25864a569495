"""Chunks in; fits made in parallel, and stored in order. One thread reads, the workers fit, and one thread stores."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import Future
from contextlib import closing

from prefect.futures import PrefectFuture

from flows.intake.chunks import Chunk
from flows.tasks.extraction import extract
from flows.tasks.kinds import Parcel
from flows.tasks.pipeline.in_order import InOrder
from flows.tasks.pipeline.planning import Step, plan_steps
from flows.tasks.pipeline.reporting import report
from flows.tasks.pipeline.storing import Storer
from flows.tasks.workers import Workers
from flows.tasks.workspace import Workspace
from pvcore.methods.jobs import Made
from pvcore.methods.settings import FitSettings

MOST_CHUNKS_AHEAD = 4  # read and not yet stored, so that memory does not grow with the number of workers

Fitted = PrefectFuture[Parcel[Made]]


def fit_and_store(
    chunks: Generator[Chunk, None, None], settings: FitSettings, workers: Workers, storer: Storer, workspace: Workspace
) -> None:
    """Make the fits of these chunks that the database lacks, store them, and count them in the workspace."""

    def finish(step: Step, fitted: Fitted | None) -> None:
        made = fitted.result().take() if fitted else Made()
        if step.job:
            step.job.take()  # its memory is needed for the chunks to come
        report(step, storer.store(step, made), settings, workspace)

    waiting = workers.size + 1  # steps: enough to keep every worker busy
    chunks_ahead: deque[Future[None]] = deque()
    with closing(chunks), InOrder(waiting) as storing:
        for step in plan_steps(chunks, settings, workspace.database, workers.job_work):
            fitted = workers.runner.submit(extract, {"job": step.job}) if step.job else None
            stored = storing.add(finish, step, fitted)
            if step.chunk:
                chunks_ahead.append(stored)
            if len(chunks_ahead) > MOST_CHUNKS_AHEAD:
                chunks_ahead.popleft().result()
