"""How a flow ends: its artifact, its event, its state, and the summary that it returns."""

import re
from collections import Counter
from pathlib import PurePath
from typing import cast

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.events import emit_event
from prefect.runtime import flow_run
from prefect.states import Completed, Failed, State

from flows.tasks.summary import RunFailed, Summary
from flows.tasks.tally import Tally
from flows.tasks.workspace import Workspace

REFUSED_EVENT = "pvchar.input.refused"
PROBLEMS_NAMED = 20  # in the log and in the event
REASONS_A_FILE = 3  # in the artifact


def _plain(text: str) -> str:
    """The UI renders a table's cells as Markdown, where a user's text must not become a link or a picture."""
    return re.sub(r"([\\`*\[\]<>])", r"\\\1", text)


def _leave_table(tally: Tally) -> None:
    reasons: dict[str, list[str]] = {}
    for problem in tally.problems:
        reasons.setdefault(problem.source, []).append(problem.message)
    totals = {"all": tally.statuses + Counter(refused=tally.refused)}
    rows = []
    for source, counts in (totals | tally.files).items():
        row: dict[str, str | int] = {"source": _plain(source), "stored": counts.total() - counts["refused"]}
        row |= {name: counts[name] for name in ("flagged", "failed", "refused")}
        row["reasons"] = _plain(" ".join(reasons.get(source, [])[:REASONS_A_FILE]))
        rows.append(row)
    create_table_artifact(rows, description=tally.sentences())


def _report_problems(tally: Tally) -> None:
    for problem in tally.problems[:PROBLEMS_NAMED]:
        get_run_logger().warning("%s", problem.located)
    for remark in list(tally.remarks.values())[:PROBLEMS_NAMED]:
        get_run_logger().warning("%s", remark)
    if new := tally.new_problems[:PROBLEMS_NAMED]:
        listed = [{"source": problem.source, "record": problem.record, "message": problem.message} for problem in new]
        name = PurePath(new[0].source).name
        resource = {"prefect.resource.id": f"pvchar.run.{flow_run.id}", "prefect.resource.name": name}
        emit_event(REFUSED_EVENT, resource, payload={"count": tally.troubles, "problems": listed})


def _state(workspace: Workspace) -> State:
    tally = workspace.tally
    summary = tally.summary(flow_run.id)
    if workspace.stopped:
        message = str(workspace.stopped)
        return Failed(message=message, data=RunFailed(message, summary, workspace.stopped))
    if not tally.troubles:
        return Completed(message=summary.message, data=summary)
    message = f"{summary.message} First problem: {summary.problems[0]}" if summary.problems else summary.message
    if tally.succeeded:
        return Completed(name="CompletedWithProblems", message=message, data=summary)
    return Failed(message=message, data=RunFailed(message, summary))


def outcome(workspace: Workspace) -> Summary:
    """What a flow returns. It is a state to Prefect, which ends the run in it and gives the caller its summary."""
    _leave_table(workspace.tally)
    _report_problems(workspace.tally)
    return cast(Summary, _state(workspace))
