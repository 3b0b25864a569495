"""The steps of a scan: which of an inbox's files have changed, and how to take them so that none can block the rest."""

import math
import os
import time
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import NamedTuple
from uuid import UUID

from prefect import get_client
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run

from db import Database
from db.store import files
from flows.config.reading import NO_READING
from flows.config.settings import Inbox
from flows.intake.find import Found, absolute, inside
from flows.tasks.files import FileGroup, find_files
from flows.tasks.kinds import Parcel, database_task
from flows.tasks.workspace import Workspace
from pvcore.errors import InputError, UsageError
from pvcore.measurements import Refusal
from pvcore.readers import path_text

LONGEST_SETTLING = 10.0  # s that a scan waits for a file; the service comes back for one that needs longer
MOST_TRIES = 3  # with all that changed, then among a few, then alone
SUSPECT_GROUPS = 50  # into which the files of a scan that died are parted
SET_ASIDE = (
    f"the scan's process died {MOST_TRIES} times at this file, perhaps for lack of memory, so it was set aside. "
    "It is tried again when it changes. `pvchar ingest` on it shows what happens"
)


class InboxMissing(InputError):
    """An inbox cannot be read, or has lost all its files at once."""


class Changed(NamedTuple):
    """What a scan must take."""

    files: list[Found | Refusal]
    tries: dict[str, int]  # by path: the scans that died while they had the file in hand
    former_paths: dict[str, list[str]]  # by path: files that have gone, and may have been this one while it was copied


def inbox_named(name: str, workspace: Workspace) -> Inbox:
    for inbox in workspace.settings.inbox:
        if inbox.name == name:
            return inbox
    raise UsageError(f'the settings have no inbox "{name}"')


def find_in_inbox(inbox: Inbox, workspace: Workspace) -> FileGroup:
    try:
        os.scandir(inbox.path).close()
    except OSError as error:
        raise InboxMissing(
            f"the inbox {path_text(inbox.path)} cannot be read: {error.strerror}. Make the folder, or mount its share"
        ) from None
    folder = absolute(inbox.path)
    fitting = workspace.settings.fitting_in(inbox).checked()
    return FileGroup([folder], find_files([folder], NO_READING, workspace), fitting)


@database_task("look for earlier files")
def _had_files(folder: str, database: Database) -> bool:
    with database.reading() as connection:
        return bool(files.known_under(connection, folder))


def require_not_emptied(group: FileGroup, database: Database) -> None:
    """A share that was unmounted leaves an empty folder."""
    folder = path_text(group.paths[0])
    if not group.found and _had_files(folder, database):
        raise InboxMissing(
            f"the inbox {folder} is suddenly empty. If it is a share, mount it again. If it was emptied on purpose, "
            "the next file ends this, and so does `pvchar ingest` on the folder"
        )


@cache
def _ended_by_itself(flow_run_id: str | None) -> bool:
    """A run that failed in an outage could not take back its try, and no file is to blame for it."""
    with suppress(ObjectNotFound), get_client(sync_client=True) as client:
        state = client.read_flow_run(UUID(flow_run_id)).state if flow_run_id else None
        return bool(state and state.is_final() and not state.is_crashed())
    return False


def _deaths(attempts: Mapping[str, files.Attempt]) -> dict[str, int]:
    return {path: tries - _ended_by_itself(last_run) for path, (tries, last_run) in attempts.items()}


def _former_paths(changed: Sequence[Found | Refusal], gone: Sequence[str]) -> dict[str, list[str]]:
    """A copy in progress has some ending after the file's name, or in place of its extension. `gone` is sorted."""
    former = {}
    for file in changed if gone else ():
        if isinstance(file, Found):
            stem = file.name.removesuffix(file.path.suffix)
            former[file.name] = list(gone[bisect_left(gone, f"{stem}.") : bisect_left(gone, f"{stem}/")])
    return former


@database_task("find changed files")
def find_changed(group: Parcel[FileGroup], inbox: Inbox, workspace: Workspace) -> Parcel[Changed]:
    """The inbox's files that are not as they were last scanned. An inbox within it has a scan of its own."""
    found, folder = group.content.found, path_text(group.content.paths[0])
    with workspace.database.reading() as connection:
        known = files.known_under(connection, folder)
        last_scans = files.last_scans(connection, (file.name for file in found if isinstance(file, Found)))
        attempts = files.unfinished_attempts(connection)
    others = (other.path for other in workspace.settings.inbox if other.path != inbox.path)
    nested = [absolute(path) for path in others if inside(path, [inbox.path])]
    changed: list[Found | Refusal] = []
    for file in found:
        if isinstance(file, Refusal):
            changed.append(file)
        elif any(file.path.is_relative_to(folder) for folder in nested):
            continue
        else:
            last, now = last_scans.get(file.name), group.content.scan_of(file)
            if last is None or last.settings != now.settings:
                changed.append(file)
            elif (last.size, last.modified) != (now.size, now.modified):
                changed.append(file._replace(resume=last.checkpoint))
            else:
                workspace.tally.unchanged += 1
    return Parcel(Changed(changed, _deaths(attempts), _former_paths(changed, sorted(known - last_scans.keys()))))


def let_settle(changed: Changed, inbox: Inbox) -> None:
    """A watched inbox's scan starts as soon as a file appears, and uses the settling time to get ready."""
    modified = [file.modified / 1e9 for file in changed.files if isinstance(file, Found)]
    if not (inbox.is_watched and modified):
        return
    import pvcore

    pvcore.fit_many([pvcore.Curve([0, 1, 2, 3, 4, 5], [5, 5, 4.9, 4.5, 3, 0])])  # type: ignore[arg-type]
    waits = (moment + inbox.settle - time.time() for moment in modified)
    time.sleep(max((wait for wait in waits if 0 < wait < LONGEST_SETTLING), default=0.0))


@database_task("set aside")
def set_aside(culprit: Parcel[Found], group: Parcel[FileGroup], workspace: Workspace) -> None:
    file = culprit.content
    refusal = Refusal(file.name, "", SET_ASIDE)
    with workspace.database.writing() as connection:
        new = files.record_refusals(connection, [], [refusal], flow_run.id)
        files.record_scans(connection, {file.name: group.content.scan_of(file)})
        # Once it has changed, it gets one try, alone.
        files.set_attempts(connection, {file.name: files.Attempt(MOST_TRIES - 1)})
    workspace.tally.add_refusals([refusal], new)


def in_batches(changed: Changed, group: FileGroup, workspace: Workspace) -> Iterator[list[Found | Refusal]]:
    """All the files at once. After a scan has died, those that it had in hand come last, and ever fewer at a time."""
    by_tries: list[list[Found | Refusal]] = [[] for _ in range(MOST_TRIES)]
    for file in changed.files:
        tries = changed.tries.get(file.name, 0) if isinstance(file, Found) else 0
        if isinstance(file, Found) and tries >= MOST_TRIES:
            set_aside(Parcel(file), Parcel(group), workspace)
        else:
            by_tries[tries].append(file)
    untried, suspects, alone = by_tries
    for batch, size in ((untried, len(untried)), (suspects, math.ceil(len(suspects) / SUSPECT_GROUPS)), (alone, 1)):
        for start in range(0, len(batch), size or 1):
            yield batch[start : start + size]


@database_task("note the attempt")
def _note(database: Database, attempts: Parcel[dict[str, files.Attempt]]) -> None:
    with database.writing() as connection:
        files.set_attempts(connection, attempts.content)


@contextmanager
def attempt(batch: Sequence[Found | Refusal], changed: Changed, database: Database) -> Iterator[None]:
    """Count a try against these files, and clear their count if the scan gets through them."""
    names = [file.name for file in batch if isinstance(file, Found)]
    _note(database, Parcel({name: files.Attempt(changed.tries.get(name, 0) + 1, flow_run.id) for name in names}))
    yield
    _note(database, Parcel(dict.fromkeys(names, files.Attempt(0))))
