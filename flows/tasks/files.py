"""The steps that deal with files: finding them, and forgetting those that are gone."""

import hashlib
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from db import Database
from db.store import files
from flows.config.fitting import Fitting
from flows.config.reading import Reading
from flows.intake.find import Finder, Found
from flows.tasks.kinds import Parcel, database_task
from flows.tasks.workspace import Workspace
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


@database_task("forget removed files")
def forget_removed(group: Parcel[FileGroup], database: Database) -> None:
    """Drop the refusals and scans of what is gone from these folders, and the refusals of folders that are back."""
    present = {file.source if isinstance(file, Refusal) else file.name for file in group.content.found}
    with database.reading() as connection:
        folders = (path_text(path) for path in group.content.paths if path_text(path) not in present)
        gone = [path for folder in folders for path in files.known_under(connection, folder) if path not in present]
    if gone:
        with database.writing() as connection:
            files.forget(connection, gone)
