"""What a flow needs besides its parameters, which Prefect stores in clear text."""

import multiprocessing
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from db import Database
from flows.config.settings import Settings, load_settings
from flows.intake.find import absolute
from flows.tasks.progress import Watcher
from flows.tasks.summary import Tally
from pvcore.errors import PvcharError, UsageError
from pvcore.methods.jobs import JOB_WORK

# A service hands its runs its settings, and the database's address, in these variables.
SERVICE_SETTINGS, SERVICE_DATABASE = "PVCHAR_SERVICE_SETTINGS", "PVCHAR_DB"
DASK_JOB_FACTOR = 4  # jobs are larger on Dask, where a task costs ten times as much as on a thread


@dataclass
class Surroundings:
    settings: Settings
    database: Database
    roots: Sequence[Path] | None = None  # the only folders that may be read
    paths: Sequence[Path] = ()  # a command's own; the flow's parameter has room for only the first of them
    watcher: Watcher = field(default_factory=Watcher)
    tally: Tally = field(default_factory=Tally)
    workers: int = 1
    concluded: bool = False  # the flow itself chose its state
    stopped: PvcharError | None = None  # what ended the run early

    @property
    def job_work(self) -> float:
        return JOB_WORK * (DASK_JOB_FACTOR if self.settings.dask else 1)

    def resolve(self, paths: Sequence[str]) -> list[Path]:
        """Absolute paths. For a service, a relative one starts at the first inbox that has it."""
        if not paths or any("\0" in path or not path for path in paths):
            raise UsageError("name at least one file or folder, and no empty one")
        roots = self.roots or [Path()]
        starts = [next((root for root in roots if os.path.lexists(root / path)), roots[0]) for path in paths]
        return list(self.paths) or [absolute(start / path) for start, path in zip(starts, paths, strict=True)]


_SURROUNDINGS: ContextVar[Surroundings] = ContextVar("surroundings")


def surroundings() -> Surroundings:
    return _SURROUNDINGS.get()


def _end_with_service() -> None:
    """A run that outlived a killed service would overlap the runs of the next one."""

    def watch(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os._exit(1)

    if parent := multiprocessing.parent_process():
        threading.Thread(target=watch, args=[parent], daemon=True).start()


def _from_environment() -> Surroundings:
    if served := os.environ.get(SERVICE_SETTINGS):
        _end_with_service()
        settings = Settings.model_validate_json(served)
        return Surroundings(settings, Database(os.environ[SERVICE_DATABASE]), [inbox.path for inbox in settings.inbox])
    settings = load_settings()
    return Surroundings(settings, Database(settings.database_address()))


@contextmanager
def surrounded(given: Surroundings | None = None) -> Iterator[Surroundings]:
    """The surroundings given, else those already in force, else the service's or the settings file's."""
    around = given or _SURROUNDINGS.get(None) or _from_environment()
    token = _SURROUNDINGS.set(around)
    try:
        with around.database:
            yield around
    finally:
        _SURROUNDINGS.reset(token)
