"""The steps that deal with files: finding them, telling which have changed, and forgetting those that are gone."""

import hashlib
import os
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from db import Database
from db.store import files
from flows.config.fitting import Fitting
from flows.config.reading import NO_READING, Reading
from flows.config.settings import Inbox
from flows.intake.find import Finder, Found, absolute, inside
from flows.tasks.kinds import Parcel, database_task
from flows.tasks.workspace import Workspace
from pvcore.errors import InputError, UsageError
from pvcore.measurements import Refusal
from pvcore.methods.settings import FitSettings
from pvcore.readers import FileReading, path_text
from pvcore.readers.facts.options import ReadOptions
from pvcore.version import __version__


class FileGroup(NamedTuple):
    """Files that are all fitted alike."""

    paths: list[Path]  # as they were named
    found: list[Found | Refusal]
    fitting: FitSettings

    def scan_of(self, file: Found | FileReading) -> files.Scan:
        """What is recorded of a file, so that a change of it, of its options or of pvchar shows."""
        return files.Scan(file.size, file.modified, _digest(file.options, str(self.fitting)))


@cache
def _digest(options: ReadOptions, fitting: str) -> str:
    return hashlib.sha256(f"{options.text}{fitting}{__version__}".encode()).hexdigest()[:16]


def find_files(paths: Sequence[Path], reading: Reading, workspace: Workspace) -> list[Found | Refusal]:
    return Finder(reading, workspace.settings, workspace.roots).find(paths)


def find_groups(paths: Sequence[Path], reading: Reading, fitting: Fitting, workspace: Workspace) -> list[FileGroup]:
    """The files under these paths, parted by the inbox whose fitting options they take."""
    groups = []
    for inbox, neighbours in groupby(paths, workspace.settings.inbox_of):
        named = list(neighbours)
        settings = fitting.over(workspace.settings.fitting_in(inbox)).checked()
        groups.append(FileGroup(named, find_files(named, reading, workspace), settings))
    return groups


def inbox_named(name: str, workspace: Workspace) -> Inbox:
    for inbox in workspace.settings.inbox:
        if inbox.name == name:
            return inbox
    raise UsageError(f'the settings have no inbox "{name}"')


def find_in_inbox(inbox: Inbox, workspace: Workspace) -> FileGroup:
    try:
        os.scandir(inbox.path).close()
    except OSError as error:
        raise InputError(f"the inbox {path_text(inbox.path)} cannot be read: {error.strerror}") from None
    folder = absolute(inbox.path)
    fitting = workspace.settings.fitting_in(inbox).checked()
    return FileGroup([folder], find_files([folder], NO_READING, workspace), fitting)


@database_task("find changed files")
def find_changed(group: Parcel[FileGroup], inbox: Inbox, workspace: Workspace) -> Parcel[list[Found | Refusal]]:
    """The inbox's files that are not as they were last scanned. An inbox within it has a scan of its own."""
    others = (other.path for other in workspace.settings.inbox if other.path != inbox.path)
    nested = [absolute(path) for path in others if inside(path, [inbox.path])]
    with workspace.database.reading() as connection:
        names = (file.name for file in group.content.found if isinstance(file, Found))
        last_scans = files.last_scans(connection, names)
    changed: list[Found | Refusal] = []
    for file in group.content.found:
        if isinstance(file, Refusal):
            changed.append(file)
        elif any(file.path.is_relative_to(folder) for folder in nested):
            continue
        elif last_scans.get(file.name) == group.content.scan_of(file):
            workspace.tally.unchanged += 1
        else:
            changed.append(file)
    return Parcel(changed)


@database_task("forget removed files")
def forget_removed(group: Parcel[FileGroup], database: Database) -> None:
    """Drop the refusals of what is gone from these folders, and of folders that can be read again."""
    present = {file.source if isinstance(file, Refusal) else file.name for file in group.content.found}
    folders = tuple(path_text(path).rstrip(os.sep) + os.sep for path in group.content.paths)
    with database.reading() as connection:
        refused = files.refused_paths(connection)
    gone = [path for path in refused if (path + os.sep).startswith(folders) and path not in present]
    if gone:
        with database.writing() as connection:
            files.forget(connection, gone)
