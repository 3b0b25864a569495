"""The two kinds of task, and how large values are passed to them."""

from collections.abc import Callable
from typing import Generic, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.states import State

from db import DatabaseUnavailable

Content = TypeVar("Content")
Arguments = ParamSpec("Arguments")
RETRY_DELAYS = [1.0, 2.0, 4.0, 8.0, 15.0]  # s; long enough for a database server to restart


class Parcel(Generic[Content]):
    """Carries a task's argument or result. Prefect walks through lists and dataclasses, but not through this."""

    def __init__(self, content: Content) -> None:
        self.content = content

    def take(self) -> Content:
        """The content, given up: Prefect holds on to a task's argument and result until the flow ends."""
        return vars(self).pop("content")


def _is_outage(_task: object, _run: object, state: State) -> bool:
    return isinstance(state.data, DatabaseUnavailable)


def plain_task(name: str) -> Callable[[Callable[Arguments, Content]], Task[Arguments, Content]]:
    """A task that is never skipped for a cached result: the database alone knows what is done."""
    return task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)


def database_task(name: str) -> Callable[[Callable[Arguments, Content]], Task[Arguments, Content]]:
    """A plain task that is tried again after an outage. It runs in the flow's own process."""

    def decorate(function: Callable[Arguments, Content]) -> Task[Arguments, Content]:
        return plain_task(name)(function).with_options(
            retries=len(RETRY_DELAYS), retry_delay_seconds=RETRY_DELAYS, retry_condition_fn=_is_outage
        )

    return decorate
