"""Running a flow in the command's own process."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from flows.cli.arguments import Workplace
from flows.cli.output import announce_compiling, progress_bar, say
from pvcore.errors import PvcharError

EVENT_PATIENCE = 30  # s


def _load_meanwhile(database: Any) -> None:
    """Use the wait for the server to load the compiler, and what else the run will need."""
    import pvcore

    pvcore.fit(range(5), [1] * 5)
    import_module("prefect.flow_engine")
    import_module("prefect.task_engine")
    if database.path and not database.path.exists():
        import_module("alembic.command")


def _call(name: str, around: Any, wait_for_server: Any, parameters: dict[str, Any]) -> None:
    import httpx
    from prefect.events.worker import EventsWorker

    from flows.tasks.workspace import surrounded

    flow = getattr(import_module(f"flows.{name}"), name)
    if wait_for_server:
        _load_meanwhile(around.database)
        wait_for_server()
    try:
        with surrounded(around), progress_bar(name.capitalize()) as around.watcher.advance:
            state = flow(**parameters, return_state=True)
        if not around.concluded:
            state.result()  # raises what broke the flow off
    except httpx.HTTPError as error:
        around.stopped = PvcharError(f"the Prefect server stopped answering ({error}): run the command again")
        return
    # Prefect sends its records of tasks in the background. They must go before a temporary server does.
    EventsWorker.drain_all(timeout=EVENT_PATIENCE)


def run_flow(name: str, place: Workplace, printer: Any, paths: Sequence[Path] = (), /, **parameters: Any) -> int:
    """Run the flow of this name, and return the exit status. The slow imports overlap a temporary server's start."""
    from flows.service.server import server_for_command

    settings = place.load()
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")  # the summary says it better
    with server_for_command() as wait_for_server:
        from db import Database
        from flows.tasks.workspace import Surroundings

        around = Surroundings(settings, Database(settings.database_address(place.db)), paths=paths, watcher=printer)
        if wait_for_server:
            say("Starting a temporary Prefect server. A running `pvchar serve` saves this wait.")
        announce_compiling()
        _call(name, around, wait_for_server, parameters)
    tally = around.tally
    if not around.stopped or tally.statuses or tally.already:
        status = printer.close(tally, f"{tally.summary()}\nDatabase: {around.database.name}")
    if around.stopped:
        raise around.stopped
    return status
