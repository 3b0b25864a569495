"""Deciding when somebody must be told. Each alert is a Prefect event, which `automations` turn into messages."""

import hashlib
import logging
import os
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import httpx
from prefect import Flow
from prefect.client.schemas.objects import FlowRun
from prefect.states import State

from flows.config.settings import SERVICE_FOLDER, SERVICE_SETTINGS, Settings
from flows.service.api import api_client
from flows.service.names import Names
from flows.tasks.inbox import InboxMissing
from flows.tasks.summary import RunFailed, Summary

SERVICE_LABEL, INBOX_LABEL = "pvchar.service", "pvchar.inbox"
SCANS_EXPECTED, SCAN_FINISHED = "pvchar.scan.expected", "pvchar.scan.finished"
LINES_A_MESSAGE = 20


class Alert(Enum):
    """Each has its event, and the title of its message."""

    PROBLEM = "pvchar.problem.new", "new problem"
    RUN = "pvchar.run.failed", "a run failed or crashed"
    INBOX = "pvchar.inbox.missing", "an inbox is missing or empty"
    CHECK = "pvchar.check.failed", "a device failed its check"

    def __init__(self, event: str, title: str) -> None:
        self.event = event
        self.title = title


class Mark:
    """A fact about an inbox that outlasts a run's process, and the service too: a file in the service's folder."""

    def __init__(self, inbox: str, fact: str) -> None:
        self._path = Path(os.environ[SERVICE_FOLDER], f"{fact}-{hashlib.sha256(inbox.encode()).hexdigest()[:16]}")

    def __bool__(self) -> bool:
        return self._path.exists()

    def set(self, holds: bool) -> None:
        if holds:
            self._path.touch()
        else:
            self._path.unlink(missing_ok=True)


def needs_another_scan(inbox: str) -> Mark:
    return Mark(inbox, "unfinished")


def emit(event: str, text: str = "", inbox: str = "") -> None:
    """Sent at once, since a run's process may end before Prefect's own queue of events is emptied."""
    owner = Names(Settings.model_validate_json(os.environ[SERVICE_SETTINGS]).name).owner
    resource = {"prefect.resource.id": f"pvchar.{owner}.{inbox}", SERVICE_LABEL: owner, INBOX_LABEL: inbox}
    body = {"id": str(uuid.uuid4()), "occurred": datetime.now(UTC).isoformat(), "event": event, "resource": resource}
    try:
        with api_client(os.environ["PREFECT_API_URL"]) as client:
            client.post("/events", json=[body | {"payload": {"text": text}}]).raise_for_status()
    except httpx.HTTPError as error:
        logging.getLogger("prefect.pvchar").warning("The event %s could not be sent (%s). %s", event, error, text)


def _listed(lines: Sequence[str], where_all_are: str) -> str:
    more = [f"There are more. {where_all_are}"] if len(lines) > LINES_A_MESSAGE else []
    return "\n".join([*lines[:LINES_A_MESSAGE], *more])


def _tell_news(summary: Summary, inbox: str) -> None:
    if summary.new_problems:
        emit(Alert.PROBLEM.event, _listed(summary.new_problems, "The view `problems` has them all."), inbox)
    if summary.failed_checks:
        emit(Alert.CHECK.event, _listed(summary.failed_checks, "`pvchar check` lists them all."), inbox)


class _Failure(NamedTuple):
    alert: Alert
    text: str


def _failure(state: State, result: object, run: str) -> _Failure | None:
    """A run that could use none of its input is no failure of the service: its problems have their own alert."""
    if state.is_completed() or (isinstance(result, RunFailed) and result.stopped_by is None):
        return None
    if isinstance(result, RunFailed) and isinstance(result.stopped_by, InboxMissing):
        return _Failure(Alert.INBOX, f"{run} failed: {result}.")
    cause = (state.message or "").rstrip(".")
    advice = "What was stored is kept, and the next run does the rest. The run's log is in Prefect's UI."
    return _Failure(Alert.RUN, f"{run} {'crashed' if state.is_crashed() else 'failed'}: {cause}. {advice}")


def _result_of(state: State) -> object:
    return getattr(state.data, "result", state.data)  # Prefect may have wrapped it in a record


def _summary_of(result: object) -> Summary | None:
    if isinstance(result, RunFailed):
        return result.summary
    return result if isinstance(result, Summary) else None


def after_run(flow: Flow[..., Any], flow_run: FlowRun, state: State) -> None:
    """The hook of every served run. A scan that fails as the one before did is not news."""
    inbox = flow_run.parameters.get("inbox", "")
    result = _result_of(state)
    summary = _summary_of(result)
    if summary:
        _tell_news(summary, inbox)
    run = f'The scan of the inbox "{inbox}"' if inbox else f"The {flow.name} {flow_run.name}"
    failure = _failure(state, result, run)
    if failure and not (inbox and Mark(inbox, failure.alert.name)):
        emit(failure.alert.event, failure.text, inbox)
    if not inbox:
        return
    if failure:
        Mark(inbox, failure.alert.name).set(True)
        needs_another_scan(inbox).set(failure.alert is Alert.RUN)  # the return of a folder is a change, and is noticed
    else:
        for alert in (Alert.RUN, Alert.INBOX):
            Mark(inbox, alert.name).set(False)
        needs_another_scan(inbox).set(bool(summary and summary.waiting))
    if not state.is_crashed():
        emit(SCAN_FINISHED, inbox=inbox)
