"""Storing each measurement once, and loading it again."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sqlalchemy as sa

from db.schema.packing import details_texts, measurement_from, pack_each
from db.schema.tables import copies, devices, measurements, points, sources, time_text
from db.store import devices as device_rows
from db.store import superseding
from db.store.bulk import insert_columns, insert_rows, next_id, rows_where, short_hash, update_where
from pvcore.measurements import KeyPointRecord, Measurement, Source
from pvcore.measurements.identity import STRING_COUNTS
from pvcore.measurements.many import chosen, joined, paths_of, values_of

_M = measurements.c
_LOADED_AT_ONCE = 2000
_AS_THEY_ARE = ("identity", "record", "kind", "irradiance", "temperature", "cells_in_series", "area", *STRING_COUNTS)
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
    identities = values_of(wanted, "identity")
    meant = dict(zip(identities, identities, strict=True))
    if former := device_rows.other_names(connection, set(values_of(wanted, "device")) - {None, ""}):
        for measurement in wanted:
            for name in former.get(measurement.device or "", ()):
                meant.setdefault(replace(measurement, device=name).identity, measurement.identity)
    select = sa.select(_M.identity, _M.id, _M.superseded, _M.device_id, _M.excluded)
    rows = sorted(rows_where(connection, select, _M.identity, meant), key=lambda row: not row.superseded)
    return {meant[row.identity]: row for row in rows}


def _source_ids(connection: sa.Connection, wanted: Sequence[Source]) -> list[int]:
    """The id of each source. Those that are new are stored."""
    distinct = dict.fromkeys(wanted)
    select = sa.select(sources.c.id, sources.c.path, sources.c.sha256, sources.c.header)
    select = select.where(sources.c.sha256.in_({source.sha256 for source in distinct}))
    rows = rows_where(connection, select, sources.c.path, (source.path for source in distinct))
    ids = {Source(row.path, row.sha256, row.header): row.id for row in rows}
    unknown = [source for source in distinct if source not in ids]
    new = {source: number for number, source in enumerate(unknown, next_id(connection, sources))}
    insert_rows(connection, sources, [(number, *source) for source, number in new.items()])
    ids |= new
    return [ids[source] for source in wanted]


def _beside_key_points(new: Sequence[Measurement]) -> dict[str, list[Any]]:
    if KeyPointRecord.kind not in values_of(new, "kind"):
        return {}
    records = [item if isinstance(item, KeyPointRecord) else None for item in new]
    return {
        "rated_p_mp": [record and record.rated.p_mp for record in records],
        "power_class": [record and record.power_class for record in records],
        "rear_p_mp": [record and record.rear.p_mp for record in records],
    }


def _insert(connection: sa.Connection, new: Sequence[Measurement], owners: dict[bytes, int]) -> dict[bytes, int]:
    """Returns their ids, by identity."""
    if not new:
        return {}
    first_id = next_id(connection, measurements)
    ids = range(first_id, first_id + len(new))
    columns = {name: values_of(new, name) for name in _AS_THEY_ARE}
    columns |= {
        "id": list(ids),
        "origin": list(map(short_hash, values_of(new, "origin"))),
        "source_id": _source_ids(connection, values_of(new, "source")),
        "device_id": [owners[identity] for identity in columns["identity"]],
        "named_by_file": list(map(int, values_of(new, "named_by_file"))),
        "measured_at": list(map(time_text, values_of(new, "measured_at"))),
        "superseded": [0] * len(new),
        "excluded": [0] * len(new),
        "details": details_texts(new),
    }
    insert_columns(connection, measurements, columns | _beside_key_points(new))
    insert_columns(connection, points, {"measurement_id": ids, "packed": pack_each(new)})
    return dict(zip(columns["identity"], ids, strict=True))


def _note_copies(connection: sa.Connection, arrivals: Sequence[tuple[int, str]]) -> None:
    """`arrivals` has the id of each measurement that was not stored just now, with the path that it came from."""
    select = sa.select(_M.id, _M.source_id, sources.c.path).join_from(measurements, sources)
    stored = {row.id: row for row in rows_where(connection, select, _M.id, (number for number, _ in arrivals))}
    found = {(stored[number].source_id, path) for number, path in arrivals if stored[number].path != path}
    noted = rows_where(connection, sa.select(copies), copies.c.source_id, (source for source, _ in found))
    insert_rows(connection, copies, sorted(found - set(map(tuple, noted))))


def _revived(again: Sequence[tuple[Any, Measurement]]) -> list[Measurement]:
    """Those that were superseded, and are now read as they were at first.

    Where two copies are read with different facts, the one in force stays so, however often they are read.
    """
    in_force = {item.origin for row, item in again if not row.superseded}
    return [item for row, item in again if row.superseded and item.origin not in in_force]


def _device_names(given: Sequence[Measurement]) -> list[str]:
    return [name or UNNAMED for name in values_of(given, "device")]


def _owners(
    connection: sa.Connection,
    unknown: Sequence[Measurement],
    known: dict[bytes, Any],
    corrected: Sequence[tuple[Any, Measurement]],
) -> dict[bytes, int]:
    """The id of each measurement's device, by identity. Devices that are new are stored."""
    owners = {item.identity: row.device_id for row, item in corrected if row.named_by_file and item.named_by_file}
    owners |= {identity: row.device_id for identity, row in known.items()}
    named = zip(values_of(unknown, "identity"), _device_names(unknown), strict=True)
    names = {identity: name for identity, name in named if identity not in owners}
    device_ids = device_rows.register(connection, names.values())
    return owners | {identity: device_ids[name] for identity, name in names.items()}


def _pass_on_exclusions(
    connection: sa.Connection, corrected: Sequence[tuple[Any, Measurement]], ids: dict[bytes, int]
) -> None:
    for excluded in (False, True):
        successors = (ids[item.identity] for row, item in corrected if row.excluded == excluded)
        update_where(connection, _M.id, successors, excluded=excluded)


def store(connection: sa.Connection, given: Sequence[Measurement], arrival: Arrival = FROM_FILES) -> Stored:
    """Store those that are new. A reading takes over the device and the exclusion of one that it supersedes."""
    known = look_up(connection, given)
    identities = values_of(given, "identity")
    places: dict[bytes, int] = {}  # where each first stands
    for place, identity in enumerate(identities):
        places.setdefault(identity, place)
    unknown = chosen(given, (place for identity, place in places.items() if identity not in known))
    read_again = chosen(given, (place for identity, place in places.items() if identity in known))
    again = [(known[item.identity], item) for item in read_again] if arrival.from_files else []
    revived = _revived(again)
    arriving = joined([unknown, revived])

    device_ids: dict[Any, int] = device_rows.known_ids(connection, set(_device_names(arriving)))
    corrected = superseding.corrected(connection, arriving, device_ids)
    owners = _owners(connection, unknown, known, corrected)
    stated = values_of(given, "module_type")
    types = {owners[identity]: stated[place] for identity, place in places.items() if stated[place]}
    device_rows.state_types(connection, types, arrival.module_type)
    outdated = [row for row, _ in corrected] + superseding.completed(connection, unknown)

    new_ids = _insert(connection, unknown, owners)
    ids = {identity: row.id for identity, row in known.items()} | new_ids
    outdated_ids = {row.id for row in outdated}
    revived_ids = {ids[item.identity] for item in revived}
    update_where(connection, _M.id, outdated_ids, superseded=True)
    update_where(connection, _M.id, revived_ids, superseded=False)
    _pass_on_exclusions(connection, corrected, ids)
    changed = [row.device_id for row in outdated] + [owners[key] for key in values_of(arriving, "identity")]
    device_rows.mark_changed(connection, changed)
    if arrival.from_files and len(unknown) < len(given):
        inserted = {places[identity] for identity in new_ids}
        paths = paths_of(given)
        others = [(ids[identity], paths[place]) for place, identity in enumerate(identities) if place not in inserted]
        _note_copies(connection, others)
    hidden_ids = {row.id for row, _ in again if row.excluded}
    return Stored(ids, set(new_ids.values()), len(outdated_ids), revived_ids, hidden_ids)


def _under_every_name(connection: sa.Connection, ids: Sequence[int]) -> dict[bytes, int]:
    """The ids, by the identity that each measurement would have under any name that its device has had."""
    loaded = load(connection, ids)
    former = device_rows.other_names(connection, {item.device for item in loaded if item.device})
    found = {}
    for number, item in zip(ids, loaded, strict=True):
        for name in (item.device, *former.get(item.device or "", ())):
            found[replace(item, device=name, named_by_file=False).identity] = number
    return found


def supersede_twins(connection: sa.Connection, ids: Sequence[int]) -> int:
    """After a merger: supersede those of the moved measurements that their new device had already."""
    moved = set(ids)
    twins: set[int] = set()
    select = sa.select(_M.id, _M.identity).where(~_M.superseded)
    for start in range(0, len(ids), _LOADED_AT_ONCE):
        wanted = _under_every_name(connection, ids[start : start + _LOADED_AT_ONCE])
        rows = rows_where(connection, select, _M.identity, wanted)
        twins.update(wanted[row.identity] for row in rows if row.id not in moved)
    update_where(connection, _M.id, twins, superseded=True)
    return len(twins)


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
