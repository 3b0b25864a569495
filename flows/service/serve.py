"""The long-running service: a Prefect server, the deployments, and the runner that starts their runs."""

import asyncio
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import Timeout

from db import Database, DatabaseUnavailable
from flows.config.settings import Settings
from flows.service import home
from flows.service.schedules import check_service
from flows.service.server import Server, origin
from flows.tasks.workspace import SERVICE_DATABASE, SERVICE_SETTINGS
from pvcore.errors import PvcharError

# Each can be changed through the environment variable of its name.
_SERVER_DEFAULTS = {
    # Prefect's records of runs are dropped after 30 days. Results are not there, but in pvchar's database.
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": str(30 * 86_400),
    "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "20",
    # Recording each task's events one by one would take much of a core from the fits.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "3",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "100",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_SERVER_UI_API_URL": "/api",
}


@contextmanager
def _own_server(settings: Settings, folder: Path) -> Iterator[Server]:
    host, port = settings.server.host, settings.server.port
    origins = {"PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{origin(host, port)},http://localhost:{port}"}
    server = Server(folder, host, port, False, _SERVER_DEFAULTS | origins)
    try:
        yield server
    finally:
        server.stop()


@contextmanager
def _claimed(port: int) -> Iterator[Path]:
    folder = home.service_folder(port)
    try:
        held = home.service_lock(folder).acquire(timeout=2)
    except Timeout:
        raise PvcharError(f"pvchar is already serving on port {port}: stop it, or choose another with --port") from None
    with held:
        (folder / "address").write_text("")
        yield folder


def _check_database(address: str, say: Callable[[str], None]) -> str:
    with Database(address) as database:
        try:
            database.prepare(create=True)
        except DatabaseUnavailable as error:
            say(f"Warning: {error}. Each run will try again.")
        return database.name


def _end_runs(server: Server | None) -> None:
    """End what the runner left of its children."""
    children = [
        child for child in psutil.Process().children(recursive=True) if not server or child.pid != server.process.pid
    ]
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    psutil.wait_procs(children, timeout=5)


def _stop_if_server_dies(server: Server, stopping: threading.Event) -> None:
    while not stopping.wait(1):
        if server.process.poll() is not None:
            signal.raise_signal(signal.SIGTERM)


def serve(settings: Settings, address: str, say: Callable[[str], None]) -> None:
    """Run until interrupted or terminated."""
    check_service(settings)
    database = _check_database(address, say)
    url, server, stopping = home.named_server(), None, threading.Event()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        folder = stack.enter_context(_claimed(settings.server.port))
        if url is None:
            say("Starting the Prefect server...")
            server = stack.enter_context(_own_server(settings, folder))
            url = server.url
        home.point_prefect_at(url)
        os.environ.update({SERVICE_SETTINGS: settings.model_dump_json(exclude={"database"}), SERVICE_DATABASE: address})
        os.environ.setdefault("PREFECT_LOGGING_LOGGERS_PREFECT_TASK_RUNS_LEVEL", "WARNING")
        os.chdir(folder)  # Prefect imports from the current folder first, where a user's own flows.py may lie
        from flows.service.deployments import deploy

        if server:
            server.wait()
            threading.Thread(target=_stop_if_server_dies, args=[server, stopping], daemon=True).start()
        stack.callback(_end_runs, server)
        stack.callback(stopping.set)
        runner = deploy(settings.inbox, own_server=server is not None)
        (folder / "address").write_text(url)
        for inbox in settings.inbox:
            when = f"on the schedule {inbox.cron}" if inbox.cron else f"every {inbox.every:g} s"
            say(f"Inbox {inbox.name}: {inbox.path}, {when}{'' if inbox.path.is_dir() else '. It does not exist yet'}.")
        say(f"Database: {database}\nServing at {url.removesuffix('/api')} (API: {url}). Ctrl-C stops it.")
        try:
            asyncio.run(runner.start())
        except Exception:
            if not server or server.process.poll() is None:
                raise
        if server and server.process.poll() is not None:
            raise PvcharError(f"the Prefect server has died: see {server.log}")
    say("Stopped.")
