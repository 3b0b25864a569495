"""The measurements that `pvchar remove` hides, or brings back."""

import os
from collections.abc import Sequence

import sqlalchemy as sa

from db.schema.tables import batches, copies, fits, measurements, removals, sources
from db.store.bulk import delete_where, insert_rows, rows_where
from db.store.devices import set_excluded

_M = measurements.c
_IN_FORCE = sa.select(_M.id).where(~_M.superseded)


def of_source(connection: sa.Connection, path: str, sha256: str | None) -> list[int]:
    """Those of a file, of a copy of it, or of all the files in a folder."""
    start = path.rstrip(os.sep) + os.sep
    named = (sources.c.path == path) | (sa.func.substr(sources.c.path, 1, len(start)) == start)
    select = _IN_FORCE.join(sources)
    return list(connection.scalars(select.where(named))) or list(
        connection.scalars(select.where(sources.c.sha256 == sha256))
    )


def of_run(connection: sa.Connection, flow_run_id: str) -> list[int]:
    """Those that this run was the first to fit. A run that only fitted them again did not bring them."""
    its_batches = sa.select(batches.c.id).where(batches.c.flow_run_id == flow_run_id)
    earlier = fits.alias()
    has_earlier_fit = sa.exists().where(earlier.c.measurement_id == _M.id, earlier.c.id < fits.c.id)
    select = _IN_FORCE.join(fits).where(fits.c.batch_id.in_(its_batches), ~has_earlier_fit)
    return list(connection.scalars(select))


def of_device(connection: sa.Connection, device_id: int) -> list[int]:
    return list(connection.scalars(_IN_FORCE.where(_M.device_id == device_id)))


def hide(connection: sa.Connection, ids: Sequence[int], with_device: bool) -> None:
    in_use = [row.id for row in rows_where(connection, sa.select(_M.id).where(~_M.excluded), _M.id, ids)]
    delete_where(connection, removals.c.measurement_id, in_use)
    insert_rows(connection, removals, [(number, with_device) for number in in_use])
    set_excluded(connection, in_use, True)


def bring_back(connection: sa.Connection, ids: Sequence[int]) -> int:
    """Those that `hide` hid, and not those that were excluded before it. Returns their number."""
    removed = [
        row.measurement_id for row in rows_where(connection, sa.select(removals), removals.c.measurement_id, ids)
    ]
    delete_where(connection, removals.c.measurement_id, removed)
    set_excluded(connection, removed or ids, False)  # a reading with other options is hidden without being listed
    return len(removed or ids)


def was_ingested(connection: sa.Connection, path: str, sha256: str) -> bool:
    same = (sources.c.path == path) | (sources.c.sha256 == sha256)
    return bool(connection.scalar(sa.select(sa.exists().where(same) | sa.exists().where(copies.c.path == path))))
