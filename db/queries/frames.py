"""Stored data as pandas DataFrames."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

import sqlalchemy as sa

from db.connection import Database
from db.queries.user_sql import run_query
from db.schema.packing import unpack
from db.schema.tables import fits
from db.store import measurements
from pvcore.errors import InputError
from pvcore.measurements import MATRIX_COLUMNS, Curve, KeyPointRecord, Matrix
from pvcore.measurements.key_points import PACKED

if TYPE_CHECKING:
    from pandas import DataFrame


def _frame(data: object, columns: Sequence[str] | None = None) -> "DataFrame":
    import pandas  # slow to import, and the commands do without it

    return pandas.DataFrame(data, columns=columns)


def query(database: Database, sql: str) -> "DataFrame":
    """The rows of a read-only query."""
    with run_query(database, sql) as (names, rows):
        return _frame(list(rows), names)


def points(database: Database, measurement_id: int, fit_id: int | None = None) -> "DataFrame":
    """A curve's points in the order measured, a matrix's rows, or the key points of a datasheet or a flash.

    With a `fit_id`, the column `left_out` says why that fit did not use a point.
    """
    with database.reading() as connection:
        found = measurements.load(connection, [int(measurement_id)])
        is_its_fit = (fits.c.id == int(fit_id or 0)) & (fits.c.measurement_id == int(measurement_id))
        fit = connection.execute(sa.select(fits.c.left_out).where(is_its_fit)).one_or_none()
    if not found:
        raise InputError(f"there is no measurement {measurement_id}")
    if fit_id is not None and fit is None:
        raise InputError(f"measurement {measurement_id} has no fit {fit_id}")
    (measurement,) = found
    if isinstance(measurement, KeyPointRecord):
        return _frame([measurement.values()], PACKED)
    if isinstance(measurement, Matrix):
        return _frame(measurement.rows, MATRIX_COLUMNS)
    if not isinstance(measurement, Curve):
        return _frame([measurement.values()], MATRIX_COLUMNS[2:])
    frame = _frame({"voltage": measurement.voltage, "current": measurement.current})
    if fit:
        reasons = dict(json.loads(fit.left_out or "[]"))
        frame["left_out"] = [reasons.get(point, "") for point in range(len(frame))]
    return frame


def trace(database: Database, fit_id: int) -> "DataFrame":
    """A stochastic run's convergence: the best value of its objective after each number of evaluations."""
    with database.reading() as connection:
        row = connection.execute(sa.select(fits.c.trace).where(fits.c.id == int(fit_id))).one_or_none()
    if row is None:
        raise InputError(f"there is no fit {fit_id}")
    return _frame(unpack(row.trace or b"").reshape(-1, 2), ["evaluations", "best"]).astype({"evaluations": int})
