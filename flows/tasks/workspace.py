"""What a flow works with besides its parameters, which Prefect stores in clear text."""

import multiprocessing
import os
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from prefect import get_run_logger
from prefect.blocks.system import Secret
from prefect.runtime import flow_run
from pydantic import InstanceOf
from pydantic.json_schema import SkipJsonSchema

from db import Database
from db.address import has_password
from flows.config.settings import SERVICE_SETTINGS, Settings, load_settings
from flows.intake.find import absolute, with_home
from flows.tasks.progress import Progress
from flows.tasks.summary import RunFailed
from flows.tasks.tally import Tally
from pvcore.errors import PvcharError, UsageError

_BLOCK_NAME = re.compile("[a-z0-9-]+")


class Workspace:
    """One run's settings and database, whom it tells of its progress, and its count of what it has done."""

    # With no __dict__, Prefect records this parameter by its type's name alone, and so never sees a password.
    __slots__ = ("all_paths", "database", "progress", "served", "settings", "stopped", "tally")

    def __init__(
        self,
        settings: Settings,
        database: Database,
        *,
        served: bool = False,
        all_paths: Sequence[Path] = (),
        progress: Progress | None = None,
    ) -> None:
        self.settings = settings
        self.database = database
        self.served = served  # the service started the run
        self.all_paths = all_paths  # a command's own; the flow's parameter has room for only the first of them
        self.progress = progress or Progress()
        self.tally = Tally()
        self.stopped: PvcharError | None = None  # what ended the run early

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """A task runner sends the flow's parameters to its workers, which need nothing of this one."""
        return str, ("<Workspace>",)

    @property
    def roots(self) -> list[Path] | None:
        """The only folders that may be read, if there is such a limit."""
        return [inbox.path for inbox in self.settings.inbox] if self.served else None

    def resolve(self, paths: Sequence[str | Path]) -> list[Path]:
        """Absolute paths. For a service, a relative one starts at the first inbox that has it."""
        if self.all_paths:
            return list(self.all_paths)
        if not paths or any(path == "" or "\0" in str(path) for path in paths):
            raise UsageError("name at least one file or folder, and no empty one")
        roots = self.roots or [Path()]
        resolved = []
        for path in paths:
            holding = (root for root in roots if os.path.lexists(root / path))
            resolved.append(absolute(next(holding, roots[0]) / with_home(path)))
        return resolved


# A command hands a flow its workspace. No form shows this parameter, and REST cannot give it a value that is taken.
WorkspaceParameter = SkipJsonSchema[InstanceOf[Workspace] | None]


def _secret(name: str) -> str:
    try:
        block = Secret.load(name, _sync=True)  # type: ignore[call-arg]
    except ValueError:
        raise UsageError(
            f'database: there is no Secret block "{name}". For an SQLite file of that name, write "./{name}"'
        ) from None
    assert isinstance(block, Secret)
    return str(block.get())


def _chosen_address(database: str | Path, served: bool) -> str:
    """The address that a flow's `database` parameter stands for."""
    if isinstance(database, str) and _BLOCK_NAME.fullmatch(database):
        return _secret(database)
    if has_password(str(database)):
        raise UsageError(
            "database: this URL holds a password, and Prefect has recorded it with the run. Delete the run, put the "
            "URL in a Secret block, and pass that block's name"
        )
    if served:
        raise UsageError("database: the service writes only to its own database, or to one in a Secret block")
    return str(database)


def _end_with_service() -> None:
    """A run that outlived a killed service would overlap the runs of the next one."""

    def watch(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os._exit(1)

    if parent := multiprocessing.parent_process():
        threading.Thread(target=watch, args=[parent], daemon=True).start()


def _from_settings(database: str | Path | None) -> Workspace:
    if from_service := os.environ.get(SERVICE_SETTINGS):
        _end_with_service()
        settings = Settings.model_validate_json(from_service)
    else:
        settings = load_settings()
    served = bool(from_service)
    address = _chosen_address(database, served) if database else None
    return Workspace(settings, Database(settings.database_address(address), settings.lock_timeout), served=served)


def workspace_for(database: str | Path | None) -> Workspace:
    """From the service's settings if it started this process, and else from the settings file."""
    try:
        return _from_settings(database)
    except PvcharError as error:
        raise RunFailed(str(error), Tally().summary(flow_run.id), error) from None


@contextmanager
def working_in(workspace: Workspace) -> Iterator[None]:
    """Around a flow's steps. An error that is meant for the user ends them, and is kept for the flow's outcome."""
    logger = get_run_logger()

    def say(sentence: str) -> None:
        logger.warning("%s", sentence)
        workspace.progress.say(sentence)

    workspace.database.on_wait = say
    with workspace.database:
        try:
            yield
        except PvcharError as error:
            workspace.stopped = error
