"""Storing each measurement once, and loading it again."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sqlalchemy as sa

from db.schema.packing import details_text, measurement_from, pack
from db.schema.tables import copies, devices, measurements, points, sources, time_text
from db.store import devices as device_rows
from db.store import superseding
from db.store.bulk import insert_rows, next_id, rows_where, short_hash, update_where
from pvcore.measurements import KeyPointRecord, Measurement, Source

_M = measurements.c
_LOADED_AT_ONCE = 2000
UNNAMED = "unnamed"  # the device of a measurement that was made in Python without one


class Arrival(NamedTuple):
    """How measurements and their fits came to be stored."""

    flow_run_id: str | None = None
    from_files: bool = True  # as opposed to from the database; only a reading supersedes another
    module_type: str | None = None  # one that the user named outright, which beats an earlier correction
    asked: Sequence[str] = ()  # settings texts that become the newest, also where their fits were stored before


FROM_FILES = Arrival()


class Stored(NamedTuple):
    ids: dict[bytes, int]  # by identity
    new: set[int]
    superseded: int
    revived: set[int]  # those that had been superseded, and are in force again
    hidden: set[int]  # those that were there before, and are excluded


def look_up(connection: sa.Connection, wanted: Sequence[Measurement]) -> dict[bytes, Any]:
    """The row of each measurement that is stored, by identity. One stored under a former name counts."""
    meant = {one.identity: one.identity for one in wanted}
    if former := device_rows.other_names(connection, {one.device for one in wanted if one.device}):
        for one in wanted:
            for name in former.get(one.device or "", ()):
                meant.setdefault(replace(one, device=name).identity, one.identity)
    select = sa.select(_M.identity, _M.id, _M.superseded, _M.device_id, _M.excluded)
    rows = sorted(rows_where(connection, select, _M.identity, meant), key=lambda row: not row.superseded)
    return {meant[row.identity]: row for row in rows}


def _source_ids(connection: sa.Connection, wanted: Iterable[Source]) -> dict[Source, int]:
    distinct = dict.fromkeys(wanted)
    select = sa.select(sources.c.id, sources.c.path, sources.c.sha256, sources.c.header)
    select = select.where(sources.c.sha256.in_({source.sha256 for source in distinct}))
    ids = {
        Source(*row[1:]): row.id for row in rows_where(connection, select, sources.c.path, (s.path for s in distinct))
    }
    new = dict(enumerate((source for source in distinct if source not in ids), next_id(connection, sources)))
    insert_rows(connection, sources, [(number, *source) for number, source in new.items()])
    return ids | {source: number for number, source in new.items()}


def _insert(connection: sa.Connection, new: dict[int, Measurement], owners: dict[bytes, int]) -> None:
    source_ids = _source_ids(connection, (one.source for one in new.values()))
    rows = [
        (
            *(number, one.identity, short_hash(one.origin), source_ids[one.source], one.record, one.kind),
            *(owners[one.identity], int(one.named_by_file), time_text(one.measured_at)),
            *(one.irradiance, one.temperature, one.cells_in_series, one.area, 0, 0, details_text(one)),
            *(one.modules_in_series, one.strings_in_parallel),
            *((one.rated.p_mp, one.power_class, one.rear.p_mp) if isinstance(one, KeyPointRecord) else (None,) * 3),
        )
        for number, one in new.items()
    ]
    insert_rows(connection, measurements, rows)
    insert_rows(connection, points, [(number, pack(one.values())) for number, one in new.items()])


def _note_copies(connection: sa.Connection, arrivals: Sequence[tuple[int, str]]) -> None:
    """`arrivals` has the id of each measurement that was not stored just now, with the path that it came from."""
    select = sa.select(_M.id, _M.source_id, sources.c.path).join_from(measurements, sources)
    stored = {row.id: row for row in rows_where(connection, select, _M.id, (number for number, _ in arrivals))}
    found = {(stored[number].source_id, path) for number, path in arrivals if stored[number].path != path}
    noted = rows_where(connection, sa.select(copies), copies.c.source_id, (source for source, _ in found))
    insert_rows(connection, copies, sorted(found - set(map(tuple, noted))))


def store(connection: sa.Connection, given: Sequence[Measurement], arrival: Arrival = FROM_FILES) -> Stored:
    """Store those that are new. A reading takes over the device and the exclusion of one that it supersedes."""
    known = look_up(connection, given)
    distinct: dict[bytes, Measurement] = {}
    for one in given:
        distinct.setdefault(one.identity, one)
    unknown = [one for identity, one in distinct.items() if identity not in known]
    again = [(known[key], one) for key, one in distinct.items() if key in known and arrival.from_files]
    # Where two copies are read with different facts, the one in force stays so, however often they are read.
    in_force = {one.origin for row, one in again if not row.superseded}
    revived = [one for row, one in again if row.superseded and one.origin not in in_force]

    named: dict[Any, int] = device_rows.known_ids(connection, {one.device or UNNAMED for one in (*unknown, *revived)})
    corrected = superseding.corrected(connection, [*unknown, *revived], named)
    owners = {one.identity: row.device_id for row, one in corrected if row.named_by_file and one.named_by_file}
    owners |= {identity: row.device_id for identity, row in known.items()}
    homeless = [one for one in unknown if one.identity not in owners]
    named = device_rows.register(connection, (one.device or UNNAMED for one in homeless))
    owners |= {one.identity: named[one.device or UNNAMED] for one in homeless}
    types = {owners[one.identity]: one.module_type for one in distinct.values() if one.module_type}
    device_rows.state_types(connection, types, arrival.module_type)

    outdated = [row for row, _ in corrected] + superseding.completed(connection, unknown)
    new = dict(enumerate(unknown, next_id(connection, measurements)))
    if new:
        _insert(connection, new, owners)
    ids = {identity: row.id for identity, row in known.items()} | {one.identity: k for k, one in new.items()}
    update_where(connection, _M.id, (row.id for row in outdated), superseded=True)
    update_where(connection, _M.id, (ids[one.identity] for one in revived), superseded=False)
    for excluded in (False, True):
        update_where(
            connection,
            _M.id,
            (ids[one.identity] for row, one in corrected if row.excluded == excluded),
            excluded=excluded,
        )
    changed = [*(row.device_id for row in outdated), *(owners[one.identity] for one in (*unknown, *revived))]
    device_rows.mark_changed(connection, changed)
    if arrival.from_files and len(new) < len(given):
        inserted = set(new.values())
        _note_copies(connection, [(ids[one.identity], one.source.path) for one in given if one not in inserted])
    hidden = {row.id for row, _ in again if row.excluded}
    return Stored(ids, set(new), len({row.id for row in outdated}), {ids[one.identity] for one in revived}, hidden)


def supersede_twins(connection: sa.Connection, ids: Sequence[int]) -> int:
    """After a merger: supersede those of the moved measurements that their new device had already."""
    twins, moved = [], set(ids)
    for at in range(0, len(ids), _LOADED_AT_ONCE):
        loaded = dict(
            zip(ids[at : at + _LOADED_AT_ONCE], load(connection, ids[at : at + _LOADED_AT_ONCE]), strict=True)
        )
        names = device_rows.other_names(connection, {one.device for one in loaded.values() if one.device})
        wanted = {
            replace(one, device=name, named_by_file=False).identity: number
            for number, one in loaded.items()
            for name in (one.device, *names.get(one.device or "", ()))
        }
        select = sa.select(_M.id, _M.identity).where(~_M.superseded)
        twins += [
            wanted[row.identity] for row in rows_where(connection, select, _M.identity, wanted) if row.id not in moved
        ]
    update_where(connection, _M.id, twins, superseded=True)
    return len(set(twins))


def ids_of_device(connection: sa.Connection, device_id: int, kind: str | None = None) -> list[int]:
    """The device's measurements that are in use, oldest first."""
    select = sa.select(_M.id).where(_M.device_id == device_id, device_rows.IN_USE).order_by(_M.id)
    return list(connection.scalars(select.where(_M.kind == kind) if kind else select))


def load(connection: sa.Connection, ids: Sequence[int]) -> list[Measurement]:
    """Those of the measurements that exist, in the order of `ids`."""
    select = sa.select(measurements, devices.c.name, sources.c.path, sources.c.sha256, points.c.packed)
    select = select.select_from(measurements.join(devices).join(sources).join(points))
    rows = {row.id: row for row in rows_where(connection, select, _M.id, ids)}
    return [measurement_from(rows[number]) for number in ids if number in rows]
