"""What every flow shares: its surroundings, its tasks' settings, and how it reports its outcome."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any, Generic, TypeVar

from prefect import get_run_logger, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event
from prefect.runtime import flow_run
from prefect.states import Completed, Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from db import DatabaseUnavailable
from flows.config.settings import cores
from flows.tasks.summary import Tally
from flows.tasks.workspace import surrounded, surroundings
from pvcore.errors import PvcharError

Content = TypeVar("Content")
RETRY_DELAYS = [1.0, 2.0, 4.0, 8.0, 15.0]  # s; long enough for a database server to restart
REFUSED_EVENT = "pvchar.input.refused"


class Parcel(Generic[Content]):
    """Carries a task's argument or result. Prefect walks through lists and dataclasses, but not through this."""

    def __init__(self, content: Content) -> None:
        self.content = content

    def take(self) -> Content:
        """The content, given up: Prefect holds on to a task's argument and result until the flow ends."""
        return vars(self).pop("content")


def call(parcel_task: Callable[[Parcel[Any]], Parcel[Content]], argument: Any) -> Content:
    """Run a task from parcel to parcel in this thread, and leave both empty."""
    parcel = Parcel(argument)
    result = parcel_task(parcel).take()
    parcel.take()
    return result


@contextmanager
def task_runner() -> Iterator[Any]:
    """Threads or a Dask cluster. A deployed flow's own runner is fixed, so the flows open theirs themselves."""
    around = surroundings()
    if around.settings.dask:
        from flows.tasks.dask import dask_runner

        with dask_runner(around.settings.dask) as (runner, around.workers):
            yield runner
    else:
        around.workers = around.settings.threads or cores()
        with ThreadPoolTaskRunner[Any](max_workers=around.workers) as runner:
            yield runner


def _outage(_: object, __: object, state: State) -> bool:
    return isinstance(state.data, DatabaseUnavailable)


def plain_task(name: str, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A task that is never skipped for a cached result: the database alone knows what is done."""
    return task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False, **options)


def database_task(name: str) -> Callable[[Callable[..., Any]], Any]:
    """A task that is tried again after an outage. It runs in the flow's own process."""
    return plain_task(name, retries=len(RETRY_DELAYS), retry_delay_seconds=RETRY_DELAYS, retry_condition_fn=_outage)


@database_task("open database")
def open_database(create: bool) -> None:
    surroundings().database.prepare(create)


def _text(value: str) -> str:
    """The UI renders a table's cells as Markdown, where a user's text must not become a link or a picture."""
    return re.sub(r"([\\`*\[\]<>])", r"\\\1", value)


def _publish(tally: Tally) -> None:
    reasons: dict[str, list[str]] = {}
    for problem in tally.problems:
        reasons.setdefault(problem.source, []).append(problem.message)
    totals = {"all": tally.statuses + Counter(refused=tally.refused)}
    rows = [
        {"source": _text(source), "stored": counts.total() - counts["refused"]}
        | {name: counts[name] for name in ("flagged", "failed", "refused")}
        | {"reasons": _text(" ".join(reasons.get(source, [])[:3]))}
        for source, counts in (totals | tally.files).items()
    ]
    create_table_artifact(rows, description=tally.summary())
    if tally.troubles:
        listed = [{"source": one.source, "record": one.record, "message": one.message} for one in tally.problems[:20]]
        name = PurePath(tally.problems[0].source).name if tally.problems else "pvchar"
        resource = {"prefect.resource.id": f"pvchar.run.{flow_run.id}", "prefect.resource.name": name}
        emit_event(REFUSED_EVENT, resource, payload={"count": tally.troubles, "problems": listed})


def conclude(work: Callable[[], None]) -> State:
    """Do a flow's work, and give the state that tells the truth about it."""
    with surrounded() as around:
        try:
            work()
        except PvcharError as error:
            around.stopped = error
    tally = around.tally
    _publish(tally)
    for problem in tally.problems[:20]:
        get_run_logger().warning("%s", problem.located)
    around.concluded = True
    if around.stopped:
        return Failed(message=str(around.stopped))
    if not tally.troubles:
        return Completed(message=tally.summary())
    message = tally.summary() + (f" First problem: {tally.problems[0].located}" if tally.problems else "")
    return Completed(name="CompletedWithProblems", message=message) if tally.succeeded else Failed(message=message)
