"""Finding the measurements that `pvchar remove` hides, or brings back."""

import os

import sqlalchemy as sa

from db.schema.tables import batches, fits, measurements, sources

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


def was_ingested(connection: sa.Connection, path: str, sha256: str) -> bool:
    same = (sources.c.path == path) | (sources.c.sha256 == sha256)
    return bool(connection.scalar(sa.select(sa.exists().where(same))))
