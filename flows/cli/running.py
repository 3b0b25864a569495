"""Running a flow in the command's own process."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from flows.cli.arguments import Workplace
from flows.cli.output import announce_compiling, progress_bar, say
from flows.config.settings import Settings
from flows.tasks.summary import RunFailed
from pvcore.errors import PvcharError

if TYPE_CHECKING:
    from db import Database
    from flows.cli.showing import Printer
    from flows.tasks.workspace import Workspace

EVENT_PATIENCE = 30  # s


def _load_meanwhile(database: "Database") -> None:
    """Use the wait for the server to load the compiler, and what else the run will need."""
    import pvcore

    pvcore.fit(range(5), [1] * 5)
    for module in ("prefect.flow_engine", "prefect.task_engine", "flows.ingest"):
        import_module(module)
    if database.path and not database.path.exists():
        import_module("alembic.command")


@contextmanager
def _on_prefect(workspace: "Workspace") -> Iterator[None]:
    import httpx
    from prefect.events.worker import EventsWorker

    try:
        with suppress(RunFailed):  # the workspace has all that there is to say of it
            yield
    except httpx.HTTPError as error:
        workspace.stopped = PvcharError(f"the Prefect server stopped answering ({error}): run the command again")
    else:
        # Prefect sends its records of tasks in the background. They must go before a temporary server does.
        EventsWorker.drain_all(timeout=EVENT_PATIENCE)


@contextmanager
def flow_workspace(
    label: str, settings: Settings, place: Workplace, printer: "Printer", paths: Sequence[Path] = ()
) -> Iterator["Workspace"]:
    """Around a flow's import and call: a Prefect server before it, and the closing summary after it.

    Prefect reads its environment when it is imported, so the flow must be imported inside.
    """
    from flows.service.server import server_for_command

    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")  # the summary says it better
    with server_for_command() as wait_for_server:
        from db import Database
        from flows.tasks.workspace import Workspace

        database = Database(settings.database_address(place.db), settings.lock_timeout)
        workspace = Workspace(settings, database, all_paths=paths, progress=printer)
        if wait_for_server:
            say("Starting a temporary Prefect server. A running `pvchar serve` saves this wait.")
        announce_compiling()
        if wait_for_server:
            _load_meanwhile(database)
            wait_for_server()
        with _on_prefect(workspace), progress_bar(label) as printer.advance:
            yield workspace
    tally = workspace.tally
    if not workspace.stopped or tally.statuses or tally.already:
        printer.close(tally, f"{tally.sentences()}\nDatabase: {database.name}")
    if workspace.stopped:
        raise workspace.stopped
