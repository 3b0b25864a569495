"""The ingest flow, and the scan of an inbox."""

import hashlib
import os
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run
from prefect.states import State

from db.store import files
from flows.config.fitting import NO_FITTING, Fitting
from flows.config.reading import NO_READING, Reading
from flows.intake.chunks import read_chunks
from flows.intake.find import Finder, Found, absolute, inside
from flows.tasks.outcome import Parcel, conclude, database_task, open_database
from flows.tasks.pipeline import Pipeline
from flows.tasks.stc import update_stc
from flows.tasks.workspace import surroundings
from pvcore.errors import InputError, UsageError
from pvcore.measurements import Refusal
from pvcore.readers import FileReading, path_text
from pvcore.readers.facts.options import ReadOptions
from pvcore.version import __version__


@database_task("to STC")
def to_stc() -> None:
    update_stc(surroundings().database, flow_run.id)


@database_task("forget removed files")
def forget_removed(paths: Parcel[Sequence[Path]], found: Parcel[Sequence[Found | Refusal]]) -> None:
    """Drop the refusals of what is gone from these folders, and of folders that can be read again."""
    present = {file.source if isinstance(file, Refusal) else path_text(file.path) for file in found.content}
    folders = tuple(path_text(path).rstrip(os.sep) + os.sep for path in paths.content)
    with surroundings().database.reading() as connection:
        gone = [
            path
            for path in files.refused_paths(connection)
            if (path + os.sep).startswith(folders) and path not in present
        ]
    if gone:
        with surroundings().database.writing() as connection:
            files.forget(connection, gone)


@database_task("find changed files")
def last_scans(found: Parcel[Sequence[Found | Refusal]]) -> Parcel[dict[str, files.Scan]]:
    with surroundings().database.reading() as connection:
        names = (path_text(file.path) for file in found.content if isinstance(file, Found))
        return Parcel(files.last_scans(connection, names))


def find_files(paths: Sequence[Path], reading: Reading) -> list[Found | Refusal]:
    return Finder(reading, surroundings().settings, surroundings().roots).find(paths)


def _ingest(paths: Sequence[str], reading: Reading, fitting: Fitting) -> None:
    around = surroundings()
    groups = [(inbox, list(own)) for inbox, own in groupby(around.resolve(paths), around.settings.inbox_of)]
    work = [
        (own, find_files(own, reading), fitting.over(around.settings.fitting_in(inbox)).checked())
        for inbox, own in groups
    ]
    open_database(create=True)
    for own, found, settings in work:
        Pipeline(settings, from_files=True, module_type=reading.module_type).run(read_chunks(found))
        forget_removed(Parcel(own), Parcel(found))
    to_stc()


def _scan(name: str) -> None:
    around = surroundings()
    inbox = next((inbox for inbox in around.settings.inbox if inbox.name == name), None)
    if inbox is None:
        raise UsageError(f'the settings have no inbox "{name}"')
    try:
        with os.scandir(inbox.path):
            folder, settings = absolute(inbox.path), around.settings.fitting_in(inbox).checked()
    except OSError as error:
        raise InputError(f"the inbox {path_text(inbox.path)} cannot be read: {error.strerror}") from None

    @cache
    def digest(options: ReadOptions) -> str:
        return hashlib.sha256(f"{options.text}{settings}{__version__}".encode()).hexdigest()[:16]

    def record(reading: FileReading) -> files.Scan:
        return files.Scan(reading.size, reading.modified, digest(reading.options))

    # An inbox within this one has a scan, and options, of its own.
    nested = [
        absolute(other.path) for other in around.settings.inbox if other is not inbox and inside(other.path, [folder])
    ]
    found = find_files([folder], NO_READING)
    own = [file for file in found if isinstance(file, Refusal) or not any(map(file.path.is_relative_to, nested))]
    open_database(create=True)
    before = last_scans(Parcel(own)).take()
    changed = [
        file
        for file in own
        if isinstance(file, Refusal)
        or before.get(path_text(file.path)) != (file.size, file.modified, digest(file.options))
    ]
    around.tally.unchanged += len(own) - len(changed)
    if changed:
        Pipeline(settings, from_files=True, scan=record).run(read_chunks(changed, inbox.settle))
    forget_removed(Parcel([folder]), Parcel(found))
    to_stc()


@flow(persist_result=False)
def ingest(paths: list[str], reading: Reading = NO_READING, fitting: Fitting = NO_FITTING) -> State:
    """Read, screen, fit and store files and folders.

    Args:
        paths: Files or folders. The service takes only those in its inboxes, and looks there for relative ones.
        reading: What the files do not say, or say wrongly.
        fitting: How to fit.
    """
    return conclude(lambda: _ingest(paths, reading, fitting))


@flow(persist_result=False)
def scan(inbox: str) -> State:
    """Ingest the files of an inbox that changed, or whose settings did, since the last scan.

    Args:
        inbox: The inbox's name in the service's settings.
    """
    return conclude(lambda: _scan(inbox))
