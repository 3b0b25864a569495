"""Devices' curves and key points as columns of numbers, and their stored values at STC."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy import ndarray

from db.schema.tables import DERIVABLE, STC_VALUES, at_stc, devices, fits, former_names, measurements, settings
from db.store.bulk import ROWS_AT_ONCE, as_arrays, delete_where, insert_columns, rows_where, update_where
from db.store.devices import IN_USE, plain_name
from pvcore.measurements.key_points import RATED
from pvcore.results import KEY_POINTS, PARAMETERS

Columns = dict[str, ndarray]

_M, _F = measurements.c, fits.c
_TRANSLATED = _M.kind.in_(("curve", "key_points"))
_FACTS = ("device_id", "source_id", "cells_in_series", *DERIVABLE)
_NUMBERS = {
    "fit_id": _F.id,
    "measurement_id": _M.id,
    **{name: _M[name] for name in _FACTS},
    **{name: _F[name] for name in (*PARAMETERS, *(f"measured_{name}" for name in KEY_POINTS))},
}
_TEXTS = {
    "kind": _M.kind,
    "status": _F.status,
    "flags": _F.flags,
    "model": settings.c.model,
    "basis": at_stc.c.basis,
    "measured_at": _M.measured_at,
    "nameplate": sa.case((_M.rated_p_mp.is_not(None), _M.details)),
}
_OF_BYPASS = ("weak_share", "weak_current", "mismatch_loss")


def pending_devices(connection: sa.Connection) -> tuple[list[Any], dict[int, int]]:
    """The devices whose values at STC may be out of date, and the changes that `settle` then clears."""
    changed = sa.select(devices.c.id, devices.c.changes).where(devices.c.changes > 0)
    seen = dict(map(tuple, connection.execute(changed)))
    kind = devices.alias()
    changed_types = sa.union(
        sa.select(plain_name(kind.c.name)).where(kind.c.changes > 0),
        sa.select(plain_name(former_names.c.name)).join(kind).where(kind.c.changes > 0),
    )
    select = sa.select(devices).where((devices.c.changes > 0) | plain_name(devices.c.module_type).in_(changed_types))
    return (list(connection.execute(select.order_by(devices.c.id))) if seen else []), seen


def settle(connection: sa.Connection, seen: dict[int, int]) -> None:
    """Clear the changes that were seen. A device that has changed again stays pending."""
    for count in set(seen.values()):
        unchanged = sa.case((devices.c.changes == count, 0), else_=devices.c.changes)
        ids = (device for device, changes in seen.items() if changes == count)
        update_where(connection, devices.c.id, ids, changes=unchanged)


def measured_counts(connection: sa.Connection, device_ids: Iterable[int]) -> dict[int, int]:
    """For each of the devices that was measured, its curves and key points in use. One with only a matrix has 0."""
    select = sa.select(_M.device_id, sa.func.count().filter(_TRANSLATED)).where(IN_USE, _M.kind != "datasheet")
    return dict(map(tuple, rows_where(connection, select.group_by(_M.device_id), _M.device_id, device_ids)))


def _principal(*columns: Any) -> sa.Select:
    select = sa.select(*columns).select_from(measurements.join(fits).outerjoin(at_stc))
    return select.where(_TRANSLATED, IN_USE, _F.principal)


def outdated_fits(connection: sa.Connection, device_id: int, basis: str) -> list[int]:
    """The device's principal fits whose values at STC are missing, or were made on another basis."""
    select = _principal(_F.id).where(_M.device_id == device_id, sa.func.coalesce(at_stc.c.basis, "") != basis)
    return sorted(connection.scalars(select))


def fits_at_the_ends(connection: sa.Connection, device_id: int, most: int) -> list[int]:
    """The device's oldest and newest principal fits, so many of each."""
    select = _principal(_F.id).where(_M.device_id == device_id).limit(most)
    oldest = select.order_by(_M.measured_at.asc().nulls_last(), _M.id)
    newest = select.order_by(_M.measured_at.desc().nulls_last(), _M.id.desc())
    return sorted({*connection.scalars(oldest), *connection.scalars(newest)})


def _curves() -> sa.Select:
    return _principal(*_TEXTS.values(), *_NUMBERS.values()).join(settings).order_by(_M.id)


def _as_columns(parts: Iterable[Sequence[Any]]) -> Columns:
    columns = as_arrays(parts, _TEXTS, _NUMBERS)
    columns["time"] = np.array([moment.timestamp() if moment else np.nan for moment in columns.pop("measured_at")])
    nameplates = _nameplates(columns.pop("nameplate"))
    return columns | nameplates


def _nameplates(details: ndarray) -> Columns:
    """The columns RATED. A list repeats a few nameplates, so each text is parsed once."""
    parsed = {text: json.loads(text or "{}") for text in set(details)}
    rated = {text: np.array([facts.get(name) for name in RATED], float) for text, facts in parsed.items()}
    return dict(zip(RATED, np.array([rated[text] for text in details]).reshape(-1, len(RATED)).T, strict=True))


def _with_mismatch(connection: sa.Connection, curves: Columns) -> Columns:
    """Add what each stepped curve's latest fit with bypass diodes found."""
    ids = curves["measurement_id"].astype(int).tolist()
    stepped = {ids[row]: row for row, flags in enumerate(curves["flags"]) if "stepped" in flags}
    select = sa.select(_F.measurement_id, *(_F[name] for name in _OF_BYPASS)).join(settings).order_by(_F.id)
    select = select.where(_F.latest, settings.c.model == "bypass")
    found = np.full((len(ids), len(_OF_BYPASS)), np.nan)
    for measurement, *values in rows_where(connection, select, _F.measurement_id, stepped):
        found[stepped[measurement]] = np.array(values, float)
    return curves | dict(zip(_OF_BYPASS, found.T, strict=True))


def curve_columns(connection: sa.Connection, device_id: int) -> Columns:
    """The device's curves and key points in use, by the names of `results`.

    `time` is in seconds since 1970, and NaN stands for null.
    """
    rows = connection.execute(_curves().where(_M.device_id == device_id))
    return _with_mismatch(connection, _as_columns(rows.partitions(ROWS_AT_ONCE)))


def columns_of_devices(connection: sa.Connection, device_ids: Iterable[int]) -> Columns:
    return _as_columns([rows_where(connection, _curves(), _M.device_id, device_ids)])


def columns_of_fits(connection: sa.Connection, fit_ids: Iterable[int]) -> Columns:
    return _as_columns([rows_where(connection, _curves(), _F.id, fit_ids)])


def replace(connection: sa.Connection, basis: str, columns: Columns) -> None:
    """Store values at STC. The columns are `fit_id`, `method`, `message`, `derived`, STC_VALUES and DERIVABLE."""
    fit_ids = columns["fit_id"].astype(int).tolist()
    delete_where(connection, at_stc.c.fit_id, fit_ids)
    values = {name: columns[name] for name in ("method", "message", "derived", *STC_VALUES, *DERIVABLE)}
    insert_columns(connection, at_stc, {"fit_id": fit_ids, "basis": [basis] * len(fit_ids), **values})
