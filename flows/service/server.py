"""Starting and stopping a Prefect server of our own."""

import os
import secrets
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from flows.config.network import origin
from flows.service import api, home
from pvcore.errors import PvcharError

STOP_PATIENCE = 10  # s
ABANDONED = 7 * 86_400  # s after which a temporary server's folder was left by a killed command
LOG_BYTES = 10 << 20  # at which the log is moved aside, at the next start

_SERVICES = "PREFECT_SERVER_SERVICES_"
# For a service's own server. Each can be changed through the environment variable of its name.
_LASTING = {
    # Prefect's records of runs are dropped after 30 days. Results are not there, but in pvchar's database.
    f"{_SERVICES}DB_VACUUM_ENABLED": "events,flow_runs",
    f"{_SERVICES}DB_VACUUM_RETENTION_PERIOD": str(30 * 86_400),
    # Recording each task's events one by one would take much of a core from the fits.
    f"{_SERVICES}TASK_RUN_RECORDER_BATCH_SIZE": "100",
    f"{_SERVICES}TASK_RUN_RECORDER_READ_BATCH_SIZE": "100",
    f"{_SERVICES}TASK_RUN_RECORDER_FLUSH_INTERVAL": "3",
    f"{_SERVICES}EVENT_PERSISTER_BATCH_SIZE": "100",
    # Prefect's housekeeping, which at its usual pace is most of what an idle service costs.
    f"{_SERVICES}SCHEDULER_LOOP_SECONDS": "20",
    f"{_SERVICES}SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "20",
    f"{_SERVICES}CANCELLATION_CLEANUP_LOOP_SECONDS": "300",
    f"{_SERVICES}CLEANUP_RECONCILER_LOOP_SECONDS": "300",
    f"{_SERVICES}FOREMAN_LOOP_SECONDS": "120",
    f"{_SERVICES}LATE_RUNS_LOOP_SECONDS": "120",
    f"{_SERVICES}PAUSE_EXPIRATIONS_LOOP_SECONDS": "120",
    f"{_SERVICES}REPOSSESSOR_LOOP_SECONDS": "60",
    "PREFECT_SERVER_EVENTS_PROACTIVE_GRANULARITY": "PT15S",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_SERVER_UI_API_URL": "/api",
}


class Server:
    """It starts in the background: `url` is known at once, and `wait` returns when it answers."""

    def __init__(self, folder: Path, host: str, port: int, temporary: bool, settings: dict[str, str]) -> None:
        inherited = {name: value for name, value in os.environ.items() if name not in ("PREFECT_API_URL", "PVCHAR_DB")}
        if temporary:
            inherited = {name: value for name, value in inherited.items() if not name.startswith("PREFECT_")}
        own = {"PREFECT_HOME": str(folder), "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(folder / "ui")}
        self.log = folder / "server.log"
        if self.log.exists() and self.log.stat().st_size > LOG_BYTES:
            self.log.replace(folder / "server.log.1")
        launcher = [sys.executable, "-P", "-m", "flows.service.launcher"]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*launcher, host, str(port), "temporary" if temporary else "lasting"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=folder,
                env=settings | inherited | home.quiet_environment() | own,
                # In a group of its own it does not hear Ctrl-C, so that a flow can still report how it ended.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        answer = self._answer()
        if not answer.isdecimal():
            self.stop()
            raise PvcharError(f"the server cannot listen on {host}, port {port} ({answer}): choose another with --port")
        self.url = f"{origin(host, int(answer))}/api"

    @property
    def has_died(self) -> bool:
        return self.process.poll() is not None

    def _answer(self) -> str:
        assert self.process.stdout
        return self.process.stdout.readline().decode(errors="replace").strip() or "failed"

    def wait(self) -> None:
        while (answer := self._answer()) != "ready":
            if answer == "failed":
                last = self.log.read_text(errors="replace").strip().splitlines()[-1:]
                raise PvcharError(f"the Prefect server did not start: {''.join(last)}")

    def stop(self, gently: bool = True) -> None:
        assert self.process.stdin
        if gently:
            with suppress(OSError, subprocess.TimeoutExpired):
                os.write(self.process.stdin.fileno(), b"stop\n")
                self.process.wait(STOP_PATIENCE)
        self.process.kill()
        self.process.communicate()


@contextmanager
def lasting_server(host: str, port: int, folder: Path) -> Iterator[Server]:
    origins = {"PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{origin(host, port)},http://localhost:{port}"}
    server = Server(folder, host, port, False, _LASTING | origins)
    try:
        yield server
    finally:
        server.stop()


def _keep_as_template(database: Path, template: Path) -> None:
    draft = database.with_name("template.db")
    with closing(sqlite3.connect(database)) as source, closing(sqlite3.connect(draft)) as copy:
        source.backup(copy)
    with suppress(OSError):  # on Windows, if another command is copying it
        draft.replace(template)


@contextmanager
def _temporary_server() -> Iterator[Callable[[], None]]:
    """Each has a database of its own, so that commands never wait for each other. A template saves migrating it."""
    template, secret = home.home() / f"empty-{version('prefect')}.db", ("pvchar", secrets.token_hex(16))
    for left in home.home().glob("temporary-*"):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > ABANDONED:
                shutil.rmtree(left)
    with tempfile.TemporaryDirectory(prefix="temporary-", dir=home.home(), ignore_cleanup_errors=True) as name:
        database, prepared = Path(name, "prefect.db"), template.exists()
        if prepared:
            shutil.copyfile(template, database)
        settings = {
            "PREFECT_SERVER_API_AUTH_STRING": ":".join(secret),
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not prepared),
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # else it still imports every integration
            "PREFECT_SERVER_UI_ENABLED": "false",
            # Nobody will read this server's records of tasks and events, and writing them takes much of a core.
            "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
            "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
            "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
        }
        server = Server(Path(name), "127.0.0.1", 0, True, settings)

        def wait() -> None:
            server.wait()
            if not prepared:
                _keep_as_template(database, template)

        try:
            home.point_prefect_at(server.url, secret)
            os.environ["PREFECT_LOGGING_TO_API_ENABLED"] = "false"
            os.environ["PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED"] = "false"  # both are the same installation
            yield wait
        finally:
            server.stop(gently=False)


@contextmanager
def server_for_command() -> Iterator[Callable[[], None] | None]:
    """Point Prefect at the server that PREFECT_API_URL names, or at a running service, or at a temporary server.

    A temporary one is still starting: call what this yields before the flow.
    """
    url = api.named_server() or next((url for url in home.running_services() if not api.fault_of(url)), None)
    if url:
        home.point_prefect_at(url)
        yield None
    else:
        with _temporary_server() as wait:
            yield wait
