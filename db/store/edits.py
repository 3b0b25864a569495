"""A file that is read again: which of its earlier measurements the new reading replaces.

A file's name may be used again for a new sweep, and a log may drop its oldest curves. Neither replaces anything.
"""

import os
import sys
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import PurePath
from typing import NamedTuple

import sqlalchemy as sa

from db.connection import TableRow
from db.schema.tables import batches, copies, devices, fits, measurements, removals, sources
from db.store import latest
from db.store.bulk import delete_where, insert_rows, rows_where, update_where
from db.store.devices import mark_changed
from db.store.measurements import load
from pvcore.measurements import Measurement
from pvcore.measurements.likeness import same_record
from pvcore.version import __version__

_M = measurements.c
_AT_ONCE = 2000  # measurements that are loaded
_FEW = 30  # among so many, every one is tried as the new form of a record, whatever its name


class FileRead(NamedTuple):
    """A file that was read from its start to its end."""

    path: str
    sha256: str
    ids: Collection[int]  # of its measurements as they are now
    former_paths: Sequence[str] = ()  # what it was called while it was being copied
    companions: Sequence[str] = ()  # files beside it that an earlier release took for measurements
    has_refusals: bool = False


class ThisRun(NamedTuple):
    """The measurements that are in force only since this run began."""

    first_new_id: int = sys.maxsize
    revived_ids: frozenset[int] = frozenset()

    def with_more(self, new_ids: Collection[int], revived_ids: Collection[int]) -> "ThisRun":
        return ThisRun(min(self.first_new_id, min(new_ids, default=sys.maxsize)), self.revived_ids.union(revived_ids))


def _earlier(connection: sa.Connection, files: Sequence[FileRead], before_id: int) -> dict[str, list[TableRow]]:
    """By path, the measurements in force from these files under any name, or from a copy in an earlier release."""
    first_fit = sa.select(sa.func.min(fits.c.batch_id)).where(fits.c.measurement_id == _M.id).correlate(measurements)
    version = sa.select(batches.c.version).where(batches.c.id == first_fit.scalar_subquery()).scalar_subquery()
    columns = (_M.id, _M.source_id, _M.device_id, _M.excluded, _M.measured_at.is_not(None).label("timed"))
    is_copied = sa.exists().where(copies.c.source_id == _M.source_id).correlate(measurements).label("copied")
    select = sa.select(*columns, sources.c.path, sources.c.sha256, is_copied, (version != __version__).label("older"))
    select = select.join_from(measurements, sources).where(~_M.superseded, _M.id < before_id).order_by(_M.id)
    path_of = {name: file.path for file in files for name in (*file.former_paths, *file.companions, file.path)}
    found = defaultdict(list)
    for row in rows_where(connection, select, sources.c.path, path_of):
        found[path_of[row.path]].append(row)
    originals = sa.select(copies.c.source_id, copies.c.path, sources.c.path.label("original")).join_from(
        copies, sources
    )
    renamed = {
        row.source_id: row.path
        for row in rows_where(connection, originals, copies.c.path, (file.path for file in files))
        if row.original not in path_of and not os.path.lexists(row.original)
    }
    for row in rows_where(connection, select, _M.source_id, renamed):
        found[renamed[row.source_id]].append(row)
    copy_of = {file.sha256: file.path for file in files}
    for row in rows_where(connection, select.where(version != __version__), sources.c.sha256, copy_of):
        if row.path not in path_of and row.source_id not in renamed:
            found[copy_of[row.sha256]].append(row)
    return found


def _loaded(connection: sa.Connection, ids: Sequence[int]) -> Iterator[tuple[int, Measurement]]:
    for start in range(0, len(ids), _AT_ONCE):
        part = ids[start : start + _AT_ONCE]
        yield from zip(part, load(connection, part), strict=True)


def _keys(measurement: Measurement) -> list[object]:
    """What an edited record is likely to have kept."""
    moment = measurement.measured_at and measurement.measured_at.replace(second=0, microsecond=0)
    return [hash(measurement.values().tobytes()), measurement.record, (measurement.device, moment)]


def _edited(
    connection: sa.Connection, gone: Sequence[int], candidates: Sequence[int], beside_unchanged: bool
) -> dict[int, int]:
    """For those of the measurements `gone` that have one, their new form among the candidates, each used once."""
    by_key: dict[object, list[int]] = defaultdict(list)
    for number, candidate in _loaded(connection, candidates):
        for key in _keys(candidate):
            by_key[key].append(number)
    taken: set[int] = set()
    edited = {}
    for start in range(0, len(gone), _AT_ONCE):
        earlier = dict(_loaded(connection, gone[start : start + _AT_ONCE]))
        likely = {
            number: [*chain.from_iterable(by_key[key][:_FEW] for key in _keys(before)), *candidates[:_FEW]]
            for number, before in earlier.items()
        }
        now = dict(_loaded(connection, sorted(set(chain.from_iterable(likely.values())))))
        for number, before in earlier.items():
            free = (candidate for candidate in dict.fromkeys(likely[number]) if candidate not in taken)
            match = next(
                (candidate for candidate in free if same_record(before, now[candidate], beside_unchanged)), None
            )
            if match is not None:
                taken.add(match)
                edited[number] = match
    return edited


def _deleted(rows: Sequence[TableRow], kept: Collection[int], newest_id: int) -> list[int]:
    """Records that were taken out of a file of which most has stayed.

    A log that drops its oldest records has deleted none, and neither has a file that shares its records with another.
    """
    by_source = defaultdict(list)
    for row in rows:
        if not row.copied:
            by_source[row.source_id].append(row)
    deleted = []
    for of_source in by_source.values():
        staying = [row.id for row in of_source if row.id in kept]
        if 2 * len(staying) < len(of_source):
            continue
        rolls = of_source[0].timed or newest_id > of_source[-1].id
        deleted += [row.id for row in of_source if row.id not in kept and not (rolls and row.id < staying[0])]
    return deleted


def _pass_on_exclusions(connection: sa.Connection, successors: Mapping[int, int]) -> None:
    """What was hidden stays so, unless its file or its run was removed: then the edit is the remedy."""
    removed = rows_where(connection, sa.select(removals), removals.c.measurement_id, successors)
    with_device = {row.measurement_id: row.with_device for row in removed}
    hidden = [successor for number, successor in successors.items() if with_device.get(number, True)]
    update_where(connection, _M.id, hidden, excluded=True)
    still_removed = [successors[number] for number, whole in with_device.items() if whole]
    delete_where(connection, removals.c.measurement_id, still_removed)
    insert_rows(connection, removals, [(number, True) for number in still_removed])


def _replaced(connection: sa.Connection, file: FileRead, earlier: Sequence[TableRow], run: ThisRun) -> list[TableRow]:
    present = set(file.ids)
    gone = [row for row in earlier if row.id not in present]
    if not gone:
        return []
    unchanged = {row.id for row in earlier} & present
    candidates = sorted(present - (unchanged - run.revived_ids))
    edited = _edited(connection, [row.id for row in gone], candidates, 2 * len(candidates) <= len(present))
    _pass_on_exclusions(connection, {row.id: edited[row.id] for row in gone if row.excluded and row.id in edited})
    outdated = set(edited)
    if not file.has_refusals:  # else what is missing may only have become unreadable
        misread = (row for row in gone if row.sha256 == file.sha256 or row.path in file.companions)
        outdated.update(row.id for row in misread if row.older)
        other_bytes = [row for row in earlier if row.sha256 != file.sha256]
        newest_id = max(present - set(edited.values()), default=0)
        outdated.update(_deleted(other_bytes, unchanged | edited.keys(), newest_id))
    return [row for row in gone if row.id in outdated]


def replace_earlier(connection: sa.Connection, files: Sequence[FileRead], run: ThisRun) -> dict[str, int]:
    """Supersede what these files no longer say. Returns how many measurements that was, by path."""
    earlier = _earlier(connection, files, run.first_new_id)
    known = [file for file in files if file.path in earlier]
    replaced = {file.path: _replaced(connection, file, earlier[file.path], run) for file in known}
    rows = list(chain.from_iterable(replaced.values()))
    ids = [row.id for row in rows]
    update_where(connection, _M.id, ids, superseded=True)
    latest.update_pools(connection, ids)
    mark_changed(connection, (row.device_id for row in rows))
    return {path: len(of_file) for path, of_file in replaced.items() if of_file}


def namesakes(connection: sa.Connection, new_ids: Collection[int]) -> dict[str, list[str]]:
    """The devices of these measurements that only a file's name has named, and whose files lie in several folders."""
    owners = rows_where(connection, sa.select(_M.device_id).where(_M.named_by_file).distinct(), _M.id, new_ids)
    select = sa.select(devices.c.name, sources.c.path).select_from(measurements.join(devices).join(sources)).distinct()
    select = select.where(_M.named_by_file, ~_M.superseded, ~_M.excluded)
    paths = defaultdict(list)
    for name, path in rows_where(connection, select, _M.device_id, (row.device_id for row in owners)):
        paths[name].append(path)
    return {name: sorted(found) for name, found in paths.items() if len({PurePath(path).parent for path in found}) > 1}
