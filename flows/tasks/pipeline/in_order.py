"""Doing things one after another, in a thread beside the one that asks for them."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import ParamSpec, Self

Arguments = ParamSpec("Arguments")


class InOrder:
    """Nothing is done after a call that failed, or a file would count as stored to its end.

    `add` blocks while more than `waiting` calls are unfinished, and raises what an earlier one raised.
    """

    def __init__(self, waiting: int) -> None:
        self._waiting = waiting
        self._thread = ThreadPoolExecutor(1)
        self._unfinished: deque[Future[None]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        try:
            if error_type is None:
                self._wait_until(0)
        finally:
            self._thread.shutdown(cancel_futures=True)

    def add(
        self, call: Callable[Arguments, None], *arguments: Arguments.args, **named: Arguments.kwargs
    ) -> Future[None]:
        before = self._unfinished[-1] if self._unfinished else None
        context = copy_context()  # in which Prefect keeps the flow run that a task belongs to
        added = self._thread.submit(context.run, _after, before, partial(call, *arguments, **named))
        self._unfinished.append(added)
        self._wait_until(self._waiting)
        return added

    def _wait_until(self, unfinished: int) -> None:
        while len(self._unfinished) > unfinished:
            self._unfinished.popleft().result()


def _after(before: Future[None] | None, call: Callable[[], None]) -> None:
    if before:
        before.result()
    call()
