"""Storing each measurement once, and loading it again."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from db import devices as device_rows
from db.bulk import insert_rows, next_id, rows_where, short_hash, update_where
from db.packing import details_text, measurement_from, pack, unpack
from db.tables import devices, measurements, points, sources, time_text
from pvcore.measurements import Curve, Measurement, Source

_M = measurements.c
UNNAMED = "unnamed"  # the device of a measurement that was made in Python without one


class Stored(NamedTuple):
    ids: dict[bytes, int]  # by identity
    new: set[int]
    superseded: int


def look_up(connection: sa.Connection, wanted: Sequence[Measurement]) -> dict[bytes, Any]:
    """The row of each measurement that is stored, by identity. One stored under a former name counts."""
    meant = {one.identity: one.identity for one in wanted}
    if former := device_rows.other_names(connection, {one.device for one in wanted if one.device}):
        for one in wanted:
            for name in former.get(one.device or "", ()):
                meant.setdefault(replace(one, device=name).identity, one.identity)
    select = sa.select(_M.identity, _M.id, _M.superseded, _M.device_id)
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


def _corrected(connection: sa.Connection, arriving: Sequence[Measurement], device_ids: dict[str, int]) -> list[Any]:
    """Measurements in use that were read from the same bytes as an arriving one, with other facts.

    Equal bytes in two files, for two named devices, are two measurements.
    """
    by_origin = defaultdict(list)
    for one in arriving:
        if one.origin:
            by_origin[short_hash(one.origin)].append(one)
    select = sa.select(_M.id, _M.device_id, _M.origin, _M.named_by_file, sources.c.path).join(sources)
    return [
        row
        for row in rows_where(connection, select.where(~_M.superseded), _M.origin, by_origin)
        if any(
            row.named_by_file or row.path == one.source.path or row.device_id == device_ids[one.device or UNNAMED]
            for one in by_origin[row.origin]
        )
    ]


def _completed(connection: sa.Connection, arriving: Sequence[Measurement]) -> list[Any]:
    """Curves that were cut short by the end of a growing file, and have now arrived whole."""
    curves = {(one.source.path, one.record): one for one in arriving if isinstance(one, Curve)}
    last_of_source = sa.select(sa.func.max(_M.id)).where(_M.source_id == sources.c.id).scalar_subquery()
    earlier = sa.select(last_of_source).where(sources.c.sha256.not_in({one.source.sha256 for one in curves.values()}))
    last = rows_where(connection, earlier.select_from(sources), sources.c.path, (path for path, _ in curves))
    select = sa.select(_M.id, _M.device_id, _M.record, _M.measured_at, sources.c.path, points.c.packed)
    select = select.select_from(measurements.join(sources).join(points)).where(_M.kind == "curve", ~_M.superseded)
    found = []
    for row in rows_where(connection, select, _M.id, (row[0] for row in last)):
        if (curve := curves.get((row.path, row.record))) and curve.measured_at == row.measured_at:
            before, now = unpack(row.packed).reshape(2, -1), curve.values().reshape(2, -1)
            sure = max(before.shape[1] - 1, 1)  # the last number may have been cut
            if np.array_equal(before[:, :sure], now[:, :sure]) and not np.array_equal(before, now):
                found.append(row)
    return found


def _insert(connection: sa.Connection, new: dict[int, Measurement], device_ids: dict[str, int]) -> None:
    source_ids = _source_ids(connection, (one.source for one in new.values()))
    rows = [
        (
            *(number, one.identity, short_hash(one.origin), source_ids[one.source], one.record, one.kind),
            *(device_ids[one.device or UNNAMED], int(one.named_by_file), time_text(one.measured_at)),
            *(one.irradiance, one.temperature, one.cells_in_series, one.area, 0, 0, details_text(one)),
        )
        for number, one in new.items()
    ]
    insert_rows(connection, measurements, rows)
    insert_rows(connection, points, [(number, pack(one.values())) for number, one in new.items()])


def store(connection: sa.Connection, given: Sequence[Measurement], as_read: bool = True) -> Stored:
    """Store those that are new. With `as_read` they come from their files, and supersede earlier readings."""
    known = look_up(connection, given)
    distinct = {one.identity: one for one in reversed(given)}  # of equal ones, the first
    distinct = {one.identity: distinct[one.identity] for one in given}
    unknown = [one for identity, one in distinct.items() if identity not in known]
    revived = [
        one for identity, one in distinct.items() if as_read and identity in known and known[identity].superseded
    ]
    types = {one.device or UNNAMED: None for one in (*unknown, *revived)}
    typed = (one for one in given if one.module_type and not (one.named_by_file and one.identity in known))
    device_ids = device_rows.register(connection, types | {one.device or UNNAMED: one.module_type for one in typed})
    for one in given:  # a file's name is not its device's present name if it is a renamed copy
        if one.module_type and one.named_by_file and (row := known.get(one.identity)):
            name = connection.execute(sa.select(devices.c.name).where(devices.c.id == row.device_id)).scalar_one()
            device_rows.register(connection, {name: one.module_type})

    outdated = [*_corrected(connection, [*unknown, *revived], device_ids), *_completed(connection, unknown)]
    update_where(connection, _M.id, (row.id for row in outdated), superseded=True)
    update_where(connection, _M.id, (known[one.identity].id for one in revived), superseded=False)
    new = dict(enumerate(unknown, next_id(connection, measurements)))
    if new:
        _insert(connection, new, device_ids)
    device_rows.mark_changed(connection, [*(row.device_id for row in outdated), *(device_ids[name] for name in types)])
    ids = {identity: row.id for identity, row in known.items()} | {one.identity: k for k, one in new.items()}
    return Stored(ids, set(new), len({row.id for row in outdated}))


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
