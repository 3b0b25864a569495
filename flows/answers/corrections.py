"""What `pvchar device` does."""

from collections.abc import Sequence

from db import Database
from db.connection import Connection, TableRow
from db.queries.user_sql import Row
from db.store import devices, latest, measurements
from flows.tasks.stc import update_stc
from flows.tasks.tally import counted
from pvcore.errors import InputError


def listed(database: Database, name: str | None) -> list[Row]:
    with database.reading() as connection:
        if name is None:
            return devices.listing(connection)
        return devices.measurements_of(connection, devices.find(connection, name).id)


def _merge(connection: Connection, source: TableRow, target: TableRow) -> str:
    if source.id == target.id:
        raise InputError(f'"{source.name}" cannot be merged into itself')
    moved = measurements.ids_of_device(connection, source.id)
    devices.rename(connection, source, target.name)
    twins = measurements.supersede_twins(connection, moved)
    merged = f'Merged "{source.name}" into "{target.name}"'
    return f"{merged}, which had {twins:,} of its measurements." if twins else f"{merged}."


def correct(
    database: Database,
    name: str | None,
    renamed: str | None,
    merged: str | None,
    module_type: str | None,
    exclude: Sequence[int],
    include: Sequence[int],
) -> list[str]:
    """Make all the changes or none, and say what was done."""
    done = []
    with database.writing() as connection:
        device = None if name is None else devices.find(connection, name)
        for ids, excluded, verb in ((exclude, True, "Excluded"), (include, False, "Took back")):
            if ids:
                devices.set_excluded(connection, ids, excluded, device)
                latest.update_pools(connection, ids)
                done.append(f"{verb} {counted(len(set(ids)), 'measurement')}.")
        if device and module_type is not None:
            devices.set_module_type(connection, device.id, module_type or None)
            done.append(f'"{name}" is of the type "{module_type}".' if module_type else f'"{name}" has no module type.')
            if module_type and not devices.type_id(connection, module_type):
                done.append("No datasheet of that name is stored yet.")
        if device and renamed:
            taken = devices.known_ids(connection, [renamed]) and devices.present_name(connection, renamed) == renamed
            if taken and renamed != device.name:
                raise InputError(f'there is already a device "{renamed}": to join the two, use --merge')
            devices.rename(connection, device, renamed)
            done.append(f'Renamed "{name}" to "{renamed}".')
        if device and merged:
            done.append(_merge(connection, device, devices.find(connection, merged)))
    update_stc(database)
    return done
