"""Devices: finding them by name, and the corrections that a user makes to them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import sqlalchemy as sa

from db.connection import TableRow
from db.schema.tables import devices, former_names, measurements, models, sources
from db.store.bulk import insert_rows, next_id, rows_where, update_where
from pvcore.errors import InputError
from pvcore.measurements.datasheet import NAME_SEPARATORS

_M = measurements.c
IN_USE = ~_M.superseded & ~_M.excluded


def known_ids(connection: sa.Connection, names: Iterable[str]) -> dict[str, int]:
    """The device that each name, present or former, stands for."""
    names = list(names)
    found: dict[str, int] = {}
    for name, device in ((former_names.c.name, former_names.c.device_id), (devices.c.name, devices.c.id)):
        found |= dict(map(tuple, rows_where(connection, sa.select(name, device), name, names)))
    return found


def plain_name(name: sa.ColumnElement[str]) -> sa.ColumnElement[str]:
    """A module type's name without what labels and datasheets write differently: case, spaces and dashes."""
    for mark in NAME_SEPARATORS:
        name = sa.func.replace(name, mark, "")
    return sa.func.lower(name)


def type_id(connection: sa.Connection, module_type: str) -> int | None:
    """The device that a module type stands for: that of this name, or the one datasheet that is spelt nearly so."""
    if exact := known_ids(connection, [module_type]).get(module_type):
        return exact
    is_rated = sa.exists().where(_M.device_id == devices.c.id, _M.kind == "datasheet", IN_USE)
    alike = sa.select(devices.c.id).where(plain_name(devices.c.name) == plain_name(sa.literal(module_type)), is_rated)
    found = connection.scalars(alike.limit(2)).all()
    return found[0] if len(found) == 1 else None


def find(connection: sa.Connection, name: str, or_type: bool = False) -> TableRow:
    """A device's row. Raises `InputError`, with the nearest names, if there is none.

    With `or_type`, the name may be spelt as `type_id` allows.
    """
    if device := type_id(connection, name) if or_type else known_ids(connection, [name]).get(name):
        return connection.execute(sa.select(devices).where(devices.c.id == device)).one()
    names = {known.casefold(): known for known in connection.scalars(sa.select(devices.c.name))}
    near = [known for known in names if name.casefold() in known][:3] or get_close_matches(name.casefold(), names)
    hint = "did you mean " + " or ".join(f'"{names[known]}"' for known in near) + "?"
    raise InputError(f'there is no device "{name}": {hint if near else "`pvchar device` lists them"}')


def mark_changed(connection: sa.Connection, ids: Iterable[int]) -> None:
    update_where(connection, devices.c.id, ids, changes=devices.c.changes + 1)


def register(connection: sa.Connection, names: Iterable[str]) -> dict[str, int]:
    """The id for each name, of a new device if need be."""
    wanted = dict.fromkeys(names)
    ids = known_ids(connection, wanted)
    unknown = [name for name in wanted if name not in ids]
    new = {name: device for device, name in enumerate(unknown, next_id(connection, devices))}
    insert_rows(connection, devices, [(device, name, None, None, 0) for name, device in new.items()])
    return ids | new


def state_types(connection: sa.Connection, types: Mapping[int, str], insisted: str | None) -> None:
    """Give devices the module type that was read with them. Reading the same one again undoes no correction."""
    changed = defaultdict(list)
    for row in rows_where(connection, sa.select(devices), devices.c.id, types):
        kind = types[row.id]
        if row.stated_type != kind or row.module_type != kind == insisted:
            changed[kind].append(row.id)
    for kind, ids in changed.items():
        update_where(connection, devices.c.id, ids, module_type=kind, stated_type=kind, changes=devices.c.changes + 1)


def with_own_basis(connection: sa.Connection, ids: Iterable[int]) -> set[int]:
    """Those of the devices that have, or had, a model or a datasheet of their own."""
    wanted = list(ids)
    modelled = rows_where(connection, sa.select(models.c.device_id), models.c.device_id, wanted)
    rated = rows_where(connection, sa.select(_M.device_id).where(_M.kind == "datasheet"), _M.device_id, wanted)
    return {row.device_id for row in (*modelled, *rated)}


def other_names(connection: sa.Connection, names: Iterable[str]) -> dict[str, list[str]]:
    """For each name of a renamed device among these, its other names, present and former."""
    ids = known_ids(connection, names)
    all_names: dict[int, set[str]] = defaultdict(set)
    select = sa.select(devices.c.id, devices.c.name, former_names.c.name).join_from(former_names, devices)
    for device, present, former in rows_where(connection, select, devices.c.id, ids.values()):
        all_names[device].update((present, former))
    return {name: sorted(all_names[device] - {name}) for name, device in ids.items() if device in all_names}


def present_name(connection: sa.Connection, name: str) -> str:
    """The name that a device or a module type goes by now."""
    return find(connection, name).name if known_ids(connection, [name]) else name


def listing(connection: sa.Connection) -> list[dict[str, Any]]:
    """Each device that has a measurement in use or excluded, with their numbers and their first and last times."""
    select = (
        sa.select(
            devices.c.name.label("device"),
            devices.c.module_type,
            sa.func.count().filter(IN_USE & (_M.kind == "curve")).label("curves"),
            sa.func.count().filter(IN_USE & (_M.kind == "datasheet")).label("datasheets"),
            sa.func.count().filter(IN_USE & (_M.kind == "matrix")).label("matrices"),
            sa.func.count().filter(_M.excluded).label("excluded"),
            sa.func.min(_M.measured_at).label("first"),
            sa.func.max(_M.measured_at).label("last"),
            sa.func.count().filter(IN_USE & (_M.kind == "key_points")).label("key_points"),
        )
        .join_from(devices, measurements)
        .where(~_M.superseded)
        .group_by(devices.c.name, devices.c.module_type)
    )
    return sorted(map(dict, connection.execute(select).mappings()), key=lambda row: row["device"])


def measurements_of(connection: sa.Connection, device_id: int) -> list[dict[str, Any]]:
    columns = (
        _M.kind,
        sources.c.path.label("source"),
        _M.record,
        _M.measured_at,
        _M.irradiance,
        _M.temperature,
        _M.excluded,
    )
    select = sa.select(_M.id.label("measurement_id"), *columns).join(sources)
    return list(
        map(
            dict, connection.execute(select.where(_M.device_id == device_id, ~_M.superseded).order_by(_M.id)).mappings()
        )
    )


def rename(connection: sa.Connection, source: TableRow, new: str) -> None:
    """Give a device another name, or merge it into the device of that name. Files with the old name follow it."""
    target = connection.execute(sa.select(devices).where(devices.c.name == new)).one_or_none()
    if source.name == new:
        return
    connection.execute(former_names.delete().where(former_names.c.name == new))
    update_where(connection, devices.c.module_type, [source.name], module_type=new, changes=devices.c.changes + 1)
    if target is None:
        update_where(connection, devices.c.id, [source.id], name=new)
    else:
        for table in (measurements, models, former_names):
            update_where(connection, table.c.device_id, [source.id], device_id=target.id)
        update_where(connection, devices.c.id, [target.id], module_type=target.module_type or source.module_type)
        connection.execute(devices.delete().where(devices.c.id == source.id))
    connection.execute(former_names.insert(), {"name": source.name, "device_id": (target or source).id})
    mark_changed(connection, [(target or source).id])


def set_module_type(connection: sa.Connection, device_id: int, module_type: str | None) -> None:
    update_where(connection, devices.c.id, [device_id], module_type=module_type, changes=devices.c.changes + 1)


def set_excluded(connection: sa.Connection, ids: Iterable[int], excluded: bool, device: TableRow | None = None) -> None:
    """With a `device`, the measurements must be its own."""
    wanted = set(ids)
    select = sa.select(_M.id, _M.device_id).where(_M.device_id == device.id if device else sa.true())
    found = dict(map(tuple, rows_where(connection, select, _M.id, (k for k in wanted if 0 < k < 2**31))))
    if missing := wanted - set(found):
        whose = f'"{device.name}" has' if device else "there is"
        raise InputError(f"{whose} no measurement {min(missing)}: `pvchar device NAME` lists them")
    update_where(connection, _M.id, wanted, excluded=excluded)
    mark_changed(connection, found.values())
