"""Keeping the values at STC in step with each device's curves, datasheet and model."""

from typing import Any

from db import Database
from db.store import models, stc
from db.store.models import Basis
from pvcore.analysis.curves import calibrate
from pvcore.analysis.stc import translate
from pvcore.errors import InputError

FITS_AT_ONCE = 20_000


def calibrate_device(database: Database, device: Any, flow_run_id: str | None) -> tuple[int, bool]:
    """Fit and store a device's model. Returns the number of curves left out, and whether the model is new."""
    with database.reading() as connection:
        curves = stc.curve_columns(connection, device.id)
    model, used = calibrate(curves)
    with database.writing() as connection:
        ids = curves["measurement_id"][used].astype(int).tolist()
        return int((~used).sum()), models.store_calibration(connection, device.id, model, ids, flow_run_id)


def _basis(database: Database, device: Any, flow_run_id: str | None) -> Basis:
    """A calibration on a measurement that has since been excluded or superseded is made again."""
    with database.reading() as connection:
        basis = models.basis_of(connection, device)
    if basis.outdated:
        try:
            calibrate_device(database, device, flow_run_id)
        except InputError:
            return basis  # too few curves are left
        with database.reading() as connection:
            return models.basis_of(connection, device)
    return basis


def update_stc(database: Database, flow_run_id: str | None = None) -> None:
    """Translate what is new or outdated. The database knows what that is, so a crash before this loses nothing."""
    with database.reading() as connection:
        pending, seen = stc.pending_devices(connection)
    for device in pending:
        basis = _basis(database, device, flow_run_id)
        with database.reading() as connection:
            outdated = stc.outdated_fits(connection, device.id, basis.key)
        for at in range(0, len(outdated), FITS_AT_ONCE):
            with database.writing() as connection:
                curves = stc.curve_columns(connection, device.id, outdated[at : at + FITS_AT_ONCE])
                translated = translate(curves, basis.measured, basis.datasheet) if basis.key else None
                stc.replace(connection, curves["fit_id"].astype(int).tolist(), basis.key, translated)
    if seen:
        with database.writing() as connection:
            stc.settle(connection, seen)
