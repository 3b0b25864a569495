"""Who makes the fits: the caller's task runner, or the threads or the Dask cluster that the settings name."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from prefect.context import FlowRunContext
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from flows.config.settings import Settings, cores
from pvcore.methods.planning import JOB_WORK

REMOTE_JOB_FACTOR = 4  # jobs are larger in other processes, where a task costs ten times as much as on a thread


class AsInSettings(ThreadPoolTaskRunner[Any]):
    """The flows' default runner. It stands for the settings' choice, which is not known until a run begins."""


class Workers(NamedTuple):
    runner: TaskRunner[Any]
    size: int  # the tasks that it can run at once

    @property
    def job_work(self) -> float:
        return JOB_WORK * (1 if isinstance(self.runner, ThreadPoolTaskRunner) else REMOTE_JOB_FACTOR)


def _size_of(runner: TaskRunner[Any]) -> int:
    """A Dask client knows its threads. Prefect's own runners do not tell their size, so the cores stand in for it."""
    client = getattr(runner, "client", None)
    threads = sum(client.nthreads().values()) if hasattr(client, "nthreads") and client else 0
    return threads or cores()


@contextmanager
def workers_for(settings: Settings) -> Iterator[Workers]:
    flow_run = FlowRunContext.get()
    if flow_run and not isinstance(flow_run.task_runner, AsInSettings):
        yield Workers(flow_run.task_runner, _size_of(flow_run.task_runner))
    elif settings.dask:
        from flows.tasks.dask import dask_runner

        with dask_runner(settings.dask) as (runner, threads):
            yield Workers(runner, threads)
    else:
        with ThreadPoolTaskRunner[Any](max_workers=settings.usable_cores) as runner:
            yield Workers(runner, settings.usable_cores)
