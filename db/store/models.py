"""Module models: storing them, and finding the one that serves a device."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from db.connection import TableRow
from db.schema.tables import MODEL_CORE, MODEL_DESCRIPTION, MODEL_FIELDS, model_measurements, models
from db.schema.tables import measurements as measurement_table
from db.store import devices, measurements
from db.store.bulk import insert_rows, new_batch, next_id, rows_where, set_hash
from pvcore.measurements import Datasheet
from pvcore.results import ModuleModel

_M = measurement_table.c
_COLUMNS = [*sorted(MODEL_CORE, key=lambda name: not name.islower()), *MODEL_DESCRIPTION]  # in the table's order
_IN_USE = ~(
    sa.exists()
    .where(model_measurements.c.model_id == models.c.id, model_measurements.c.measurement_id == _M.id)
    .where(~devices.IN_USE)
)


class Basis(NamedTuple):
    """What is known of a device's behaviour away from its measurements: its own first, else its module type's."""

    measured: ModuleModel | None = None  # from curves or a matrix
    datasheet: Datasheet | None = None
    rated: ModuleModel | None = None  # from the datasheet
    key: str = ""  # changes when `measured` or `datasheet` does
    outdated: bool = False  # its calibration used a measurement that is no longer in use


def _row(number: int, device: int, fit: int | None, inputs: int, batch: int, model: ModuleModel) -> tuple:
    return (number, device, fit, inputs, batch, *(getattr(model, name) for name in _COLUMNS))


def _model(row: TableRow | None) -> ModuleModel | None:
    if row is None:
        return None
    return ModuleModel(**{name: getattr(row, name.lower()) for name in MODEL_FIELDS})


def store_of_fits(connection: sa.Connection, made: Sequence[tuple[int, int, ModuleModel]], batch: int) -> None:
    """Store the models that came with new fits. Each is given with the ids of its fit and its measurement."""
    if not made:
        return
    measured = (measurement for _, measurement, _ in made)
    owners = dict(map(tuple, rows_where(connection, sa.select(_M.id, _M.device_id), _M.id, measured)))
    rows = []
    links = []
    for number, (fit, measurement, model) in enumerate(made, next_id(connection, models)):
        rows.append(_row(number, owners[measurement], fit, measurement, batch, model))
        links.append((number, measurement))
    insert_rows(connection, models, rows)
    insert_rows(connection, model_measurements, links)


def store_calibration(
    connection: sa.Connection, device_id: int, model: ModuleModel, used: Sequence[int], flow_run_id: str | None
) -> bool:
    """Store a model made from the measurements `used`. Returns False if the device's newest one is of the same."""
    inputs = set_hash(used)
    newest = _newest(connection, device_id, models.c.fit_id.is_(None), _IN_USE)
    if newest and newest.inputs == inputs:
        return False
    number = next_id(connection, models)
    insert_rows(connection, models, [_row(number, device_id, None, inputs, new_batch(connection, flow_run_id), model)])
    insert_rows(connection, model_measurements, [(number, measurement) for measurement in used])
    devices.mark_changed(connection, [device_id])
    return True


def _newest(connection: sa.Connection, device_id: int, *conditions: sa.ColumnElement[bool]) -> TableRow | None:
    select = sa.select(models).where(models.c.device_id == device_id, *conditions)
    return connection.execute(select.order_by(models.c.id.desc()).limit(1)).one_or_none()


def basis_of(connection: sa.Connection, device: TableRow) -> Basis:
    of_type = devices.type_id(connection, device.module_type) if device.module_type else None
    owners = [device.id, of_type] if of_type else [device.id]
    measured = rated = sheet_id = None
    for owner in owners:
        measured = measured or _newest(connection, owner, models.c.basis != "datasheet", _IN_USE)
        if sheet_id is None and (sheets := measurements.ids_of_device(connection, owner, "datasheet")):
            sheet_id = sheets[-1]
            rated = _newest(connection, owner, models.c.basis == "datasheet", models.c.inputs == sheet_id)
    datasheet = measurements.load(connection, [sheet_id])[0] if sheet_id else None
    assert datasheet is None or isinstance(datasheet, Datasheet)
    key = f"model {measured.id}" if measured else f"datasheet {sheet_id}" if sheet_id else ""
    calibrated = _newest(connection, device.id, models.c.fit_id.is_(None))
    outdated = calibrated is not None and not (measured and measured.device_id == device.id)
    return Basis(_model(measured), datasheet, _model(rated), key, outdated)


def of_fit(connection: sa.Connection, device_id: int, fit_id: int) -> ModuleModel | None:
    return _model(_newest(connection, device_id, models.c.fit_id == fit_id))
