"""The long-running service: a Prefect server, the deployments, and the runner that starts their runs."""

import asyncio
import hashlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import psutil
from filelock import Timeout

from db import Database, DatabaseUnavailable
from db.errors import DatabaseLocked
from flows.config.service import check_service
from flows.config.settings import SERVICE_DATABASE, SERVICE_FOLDER, SERVICE_SETTINGS, Inbox, Settings
from flows.pages.viewer.server import Viewer
from flows.service import api, home
from flows.service.links import run_links
from flows.service.names import Names
from flows.service.server import Server, lasting_server
from flows.service.trigger import Service
from pvcore.errors import PvcharError

Say = Callable[[str], None]


@contextmanager
def _claimed(settings: Settings, shared_server: str | None) -> Iterator[Path]:
    """The service's own folder. A service is known by its port, or on another's server by its name."""
    if shared_server:
        key = hashlib.sha256(f"{shared_server} {settings.name}".encode()).hexdigest()[:12]
        clash = "a service of this name is running on this Prefect server: give this one another with --name"
    else:
        key = str(settings.server.port)
        clash = f"pvchar is already serving on port {key}: stop it, or choose another with --port"
    folder = home.service_folder(key)
    try:
        held = home.service_lock(folder).acquire(timeout=2)
    except Timeout:
        raise PvcharError(clash) from None
    with held:
        (folder / "address").write_text("")
        yield folder


def _check_database(database: Database, say: Say) -> None:
    database.on_wait = say
    try:
        database.prepare(create=True)
    except (DatabaseUnavailable, DatabaseLocked) as error:
        say(f"Warning: {error}. Each run will try again.")


def _prepare_runs(settings: Settings, address: str, url: str, folder: Path) -> None:
    """Set what the runs inherit. This must come before Prefect is imported, as it reads its environment once."""
    home.point_prefect_at(url)
    os.environ.setdefault("PREFECT_LOGGING_LOGGERS_PREFECT_TASK_RUNS_LEVEL", "WARNING")
    os.environ[SERVICE_SETTINGS] = settings.model_dump_json(exclude={"database", "notify"})
    os.environ[SERVICE_DATABASE] = address
    os.environ[SERVICE_FOLDER] = str(folder)
    os.chdir(folder)  # Prefect imports from the current folder first, where a user's own flows.py may lie


def _end_runs(server: Server | None) -> None:
    """End what the runner left of its children."""
    children = psutil.Process().children(recursive=True)
    runs = [child for child in children if not server or child.pid != server.process.pid]
    for run in runs:
        with suppress(psutil.Error):
            run.kill()
    psutil.wait_procs(runs, timeout=5)


def _stop_if_server_dies(server: Server, stopping: threading.Event) -> None:
    while not stopping.wait(1):
        if server.has_died:
            signal.raise_signal(signal.SIGTERM)


def _described(inbox: Inbox) -> str:
    if inbox.is_watched:
        when = "watched"
    else:
        when = f"on the schedule {inbox.cron}" if inbox.cron else f"every {inbox.every:g} s"
    return f"Inbox {inbox.name}: {inbox.path}, {when}{'' if inbox.path.is_dir() else '. It does not exist yet'}."


def _run(settings: Settings, url: str, server: Server | None, announce: Callable[[], None]) -> None:
    """Deploy, and then start runs until a signal comes."""
    from flows.service import alerts, automations
    from flows.service.deployments import deploy
    from flows.service.watching import Watcher

    names, stopping = Names(settings.name), threading.Event()
    if server:
        server.wait()
        threading.Thread(target=_stop_if_server_dies, args=[server, stopping], daemon=True).start()
    deployed = deploy(settings.inbox, names)
    automations.register_automations(settings, names)
    automations.expect_scans(settings.inbox)
    if deployed.interrupted:
        text = "The service was stopped during a run. It has started again, and its scans do the rest."
        alerts.emit(alerts.Alert.RUN.event, f"{text} Trigger again any run that was on demand.")
    for inbox, deployment in zip(settings.inbox, deployed.scans, strict=True):
        if inbox.is_watched:
            threading.Thread(target=Watcher(inbox, deployment, Service(url), stopping).watch, daemon=True).start()
    announce()
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(deployed.runner.start())
        if not (server and server.has_died):
            with suppress(httpx.HTTPError):
                automations.stop_expecting_scans(names)
    finally:
        stopping.set()
        _end_runs(server)


def _report_death(server: Server, settings: Settings) -> PvcharError:
    from flows.service.automations import notify_without_server

    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    text = f"the service's Prefect server has died: see {server.log}, and start `pvchar serve` again"
    notify_without_server(settings.notify, Names(settings.name), f"Nothing is being scanned, as {text}.")
    return PvcharError(text)


def serve(settings: Settings, address: str, say: Say) -> None:
    """Run until interrupted or terminated."""
    check_service(settings)
    url, server = api.named_server(), None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        database = stack.enter_context(Database(address, settings.lock_timeout))
        _check_database(database, say)
        folder = stack.enter_context(_claimed(settings, url))
        if url is None:
            say("Starting the Prefect server...")
            server = stack.enter_context(lasting_server(settings.server.host, settings.server.port, folder))
            url = server.url
        viewer = Viewer(database, settings, settings.server.host, settings.server.view_port, run_links)
        _prepare_runs(settings, address, url, folder)
        viewer.run_in_background()

        def announce() -> None:
            (folder / "address").write_text(url)
            for inbox in settings.inbox:
                say(_described(inbox))
            say(f"Database: {database.name}\nThe results are at {viewer.url}")
            say(f"Serving at {url.removesuffix('/api')} (Prefect's UI; API: {url}). Ctrl-C stops it.")

        try:
            _run(settings, url, server, announce)
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            if server and server.has_died:
                raise _report_death(server, settings) from None
            if fault := not isinstance(error, PvcharError | KeyboardInterrupt) and api.fault_of(url):
                raise PvcharError(f"the Prefect server at {url} {fault}") from None
            raise
        if server and server.has_died:
            raise _report_death(server, settings)
    say("Stopped.")
