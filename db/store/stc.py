"""A device's curves as columns of numbers, and their stored values at STC."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy import ndarray

from db.schema.tables import STC_VALUES, at_stc, devices, fits, former_names, measurements, models, settings
from db.store.bulk import delete_where, insert_rows, slices
from db.store.devices import IN_USE
from pvcore.results import KEY_POINTS, PARAMETERS

_M, _F = measurements.c, fits.c
_NUMBERS = (*PARAMETERS, *(f"measured_{name}" for name in KEY_POINTS))


def pending_devices(connection: sa.Connection) -> tuple[list[Any], dict[int, int]]:
    """The devices whose values at STC may be out of date, and the changes that `settle` then clears."""
    changed = sa.select(devices.c.id, devices.c.changes).where(devices.c.changes > 0)
    seen = dict(map(tuple, connection.execute(changed)))
    kind = devices.alias()
    changed_types = sa.union(
        sa.select(kind.c.name).where(kind.c.changes > 0),
        sa.select(former_names.c.name).join(kind).where(kind.c.changes > 0),
    )
    own = _M.device_id == devices.c.id
    has_or_had_basis = sa.or_(
        devices.c.module_type.is_not(None),
        sa.exists().where(models.c.device_id == devices.c.id),
        sa.exists().where(own, _M.kind == "datasheet"),
        sa.exists().where(own, _F.measurement_id == _M.id, at_stc.c.fit_id == _F.id),
    )
    select = sa.select(devices).where(
        (devices.c.changes > 0) | devices.c.module_type.in_(changed_types),
        sa.exists().where(own, _M.kind == "curve"),
        has_or_had_basis,
    )
    return (list(connection.execute(select)) if seen else []), seen


def settle(connection: sa.Connection, seen: dict[int, int]) -> None:
    """Clear the changes that were seen. A device that has changed again stays pending."""
    for count in set(seen.values()):
        for part in slices(device for device, changes in seen.items() if changes == count):
            connection.execute(
                devices.update().where(devices.c.id.in_(part), devices.c.changes == count), {"changes": 0}
            )


def _principal(device_id: int, *columns: Any) -> sa.Select:
    select = sa.select(*columns).select_from(measurements.join(fits))
    return select.where(_M.device_id == device_id, _M.kind == "curve", IN_USE, _F.principal)


def outdated_fits(connection: sa.Connection, device_id: int, basis: str) -> list[int]:
    """The device's principal fits whose values at STC are missing, or were made on another basis."""
    select = _principal(device_id, _F.id).outerjoin(at_stc).where(sa.func.coalesce(at_stc.c.basis, "") != basis)
    return sorted(connection.scalars(select))


def curve_columns(
    connection: sa.Connection, device_id: int, fit_ids: Sequence[int] | None = None
) -> dict[str, ndarray]:
    """The device's curves in use, by the names of `results`. `time` is in seconds since 1970; NaN stands for null."""
    texts = {"status": _F.status, "flags": _F.flags, "model": settings.c.model, "measured_at": _M.measured_at}
    numbers = {"fit_id": _F.id, "measurement_id": _M.id}
    numbers |= {name: _M[name] for name in ("irradiance", "temperature", "cells_in_series")}
    numbers |= {name: _F[name] for name in _NUMBERS}
    select = _principal(device_id, *texts.values(), *numbers.values()).join(settings).order_by(_M.id)
    if fit_ids is not None:
        select = select.where(_F.id.in_(fit_ids))
    parts = [_as_columns(rows, list(texts), list(numbers)) for rows in connection.execute(select).partitions(20_000)]
    parts = parts or [_as_columns([], list(texts), list(numbers))]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _as_columns(rows: Sequence[Any], texts: list[str], numbers: list[str]) -> dict[str, ndarray]:
    values = dict(zip(texts + numbers, zip(*rows, strict=True), strict=False))
    columns = {name: np.array(values.get(name, ()), object if name in texts else float) for name in texts + numbers}
    columns["time"] = np.array([moment.timestamp() if moment else np.nan for moment in columns.pop("measured_at")])
    return columns


def replace(connection: sa.Connection, fit_ids: Sequence[int], basis: str, translated: Any | None) -> None:
    """Store a `pvcore.analysis.stc.Translated` for these fits; with None, drop their values."""
    delete_where(connection, at_stc.c.fit_id, fit_ids)
    if translated is not None:
        values = np.column_stack([translated.values[name] for name in STC_VALUES])
        boxed = values.astype(object)
        boxed[~np.isfinite(values)] = None
        rows = [
            (fit, basis, None if message else translated.method, message, *row)
            for fit, message, row in zip(fit_ids, translated.messages, boxed.tolist(), strict=True)
        ]
        insert_rows(connection, at_stc, rows)
