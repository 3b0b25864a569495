"""A stored device's history, for the commands and the report."""

from typing import Any, NamedTuple

from db.store import devices, models, stc
from pvcore.analysis.curves import Columns, calibrate
from pvcore.analysis.history import History, analyze
from pvcore.analysis.stc import Translated, translate
from pvcore.errors import InputError


class DeviceHistory(NamedTuple):
    device: str
    history: History
    method: str  # a sentence on which curves were used, and how they were brought to STC


def translated_on(curves: Columns, basis: models.Basis) -> tuple[Translated, str]:
    """Without a datasheet or a model, a device is calibrated for the occasion. That model is not stored."""
    translated = translate(curves, basis.measured, basis.datasheet, basis.rated)
    if translated.method == "measured at STC" and any(translated.messages):
        try:
            return translate(curves, calibrate(curves)[0], None), "by a model of the device's own curves"
        except InputError:
            pass  # the messages say what is missing
    return translated, {"measured at STC": "as measured", "module model": "by the module model"}.get(
        translated.method, f"by {translated.method}"
    )


def history_of(connection: Any, name: str) -> DeviceHistory:
    device = devices.find(connection, name)
    curves = stc.curve_columns(connection, device.id)
    if not len(curves["time"]):
        raise InputError(f'"{device.name}" has no curves with a fit of their own: ingest some, or run `pvchar refit`')
    translated, how = translated_on(curves, models.basis_of(connection, device))
    history = analyze(curves, translated)
    used = len(history.used.get("time", ()))
    left_out = " The rest are dim, distrusted or without a time." if used < len(curves["time"]) else ""
    return DeviceHistory(
        device.name, history, f"{used:,} of {len(curves['time']):,} curves, at STC {how}.{left_out}" if used else ""
    )
