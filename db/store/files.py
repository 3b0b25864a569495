"""What is known of files: why they were refused, and how they were when an inbox was last scanned."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from db.schema.tables import attempts, refusals, scans
from db.store.bulk import delete_where, insert_rows, new_batch, next_id, rows_where
from pvcore.measurements import Refusal, RefusalCode

_R = refusals.c


class Scan(NamedTuple):
    size: int
    modified: int  # ns
    settings: str
    checkpoint: str | None = None


def last_scans(connection: sa.Connection, paths: Iterable[str]) -> dict[str, Scan]:
    return {row.path: Scan(*row[1:]) for row in rows_where(connection, sa.select(scans), scans.c.path, paths)}


def record_scans(connection: sa.Connection, scanned: Mapping[str, Scan]) -> None:
    delete_where(connection, scans.c.path, scanned)
    delete_where(connection, attempts.c.path, scanned)
    insert_rows(connection, scans, [(path, *scan) for path, scan in scanned.items()])


def _refusal(row: sa.Row) -> Refusal:
    return Refusal(row.path, row.record, row.message, RefusalCode(row.code))


def record_refusals(
    connection: sa.Connection, reread: Iterable[str], refused: Sequence[Refusal], flow_run_id: str | None
) -> list[Refusal]:
    """Store the new refusals, and return them. Files that were `reread` lose those that did not come again."""
    reread = set(reread)
    select = sa.select(_R.id, _R.path, _R.record, _R.message, _R.code)
    paths = [*reread, *(refusal.source for refusal in refused)]
    before = {_refusal(row): row.id for row in rows_where(connection, select, _R.path, paths)}
    now = dict.fromkeys(refused)
    solved = (number for refusal, number in before.items() if refusal.source in reread and refusal not in now)
    delete_where(connection, _R.id, solved)
    if new := [refusal for refusal in now if refusal not in before]:
        batch = new_batch(connection, flow_run_id)
        rows = [
            (number, refusal.source, refusal.record, refusal.message, batch, refusal.code.value)
            for number, refusal in enumerate(new, next_id(connection, refusals))
        ]
        insert_rows(connection, refusals, rows)
    return new


def known_under(connection: sa.Connection, folder: str) -> set[str]:
    """The paths that were scanned or refused in a folder, and its own if it was refused."""
    start = folder.rstrip(os.sep) + os.sep
    known: set[str] = set()
    for path in (scans.c.path, refusals.c.path):
        inside = sa.func.substr(path, 1, len(start)) == start
        known.update(connection.scalars(sa.select(path).where(inside | (path == folder))))
    return known


class Attempt(NamedTuple):
    tries: int
    flow_run_id: str | None = None  # of the last one, while it is not known how that ended


def unfinished_attempts(connection: sa.Connection) -> dict[str, Attempt]:
    return {row.path: Attempt(row.tries, row.flow_run_id) for row in connection.execute(sa.select(attempts))}


def set_attempts(connection: sa.Connection, by_path: Mapping[str, Attempt]) -> None:
    delete_where(connection, attempts.c.path, by_path)
    insert_rows(connection, attempts, [(path, *attempt) for path, attempt in by_path.items() if attempt.tries])


def forget(connection: sa.Connection, paths: Sequence[str]) -> None:
    """A refused file that was taken away is no longer a problem. If it comes back, it is read again."""
    for table in (refusals, scans, attempts):
        delete_where(connection, table.c.path, paths)


def drop_declined(connection: sa.Connection, places: Iterable[tuple[str, str]]) -> None:
    """Drop the refusals of records, given by file and name, that a method once declined and another has now fitted."""
    wanted = set(places)
    select = sa.select(_R.id, _R.path, _R.record).where(_R.code == RefusalCode.DECLINED.value)
    rows = rows_where(connection, select, _R.path, (path for path, _ in wanted))
    delete_where(connection, _R.id, (row.id for row in rows if (row.path, row.record) in wanted))
