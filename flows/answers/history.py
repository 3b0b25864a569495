"""A stored device's history, for the commands and the report."""

from typing import NamedTuple

from db.connection import Connection
from db.queries.user_sql import Row
from db.store import devices, models, stc
from pvcore.analysis.curves import Columns, calibrate, near_stc
from pvcore.analysis.history import History, analyze
from pvcore.analysis.stc import AS_MEASURED, Translated, translate
from pvcore.errors import InputError

_WORDING = {AS_MEASURED: "as measured", "module model": "by the module model"}


class DeviceHistory(NamedTuple):
    device: str
    history: History
    method: str  # a sentence on which curves were used, and how they were brought to STC


def _brought_to_stc(curves: Columns, basis: models.Basis) -> tuple[Translated, str]:
    """Without a datasheet or a model, a device is calibrated for the occasion. That model is not stored."""
    translated = translate(curves, basis.measured, basis.datasheet, basis.rated)
    if translated.method == AS_MEASURED and any(translated.messages):
        try:
            return translate(curves, calibrate(curves)[0], None), "by a model of the device's own curves"
        except InputError:
            if near_stc(curves).all():
                return translate(curves, None, None, roughly=True), "by typical coefficients"
    return translated, _WORDING.get(translated.method, f"by {translated.method}")


def history_of(connection: Connection, name: str) -> DeviceHistory:
    device = devices.find(connection, name)
    curves = stc.curve_columns(connection, device.id)
    if not len(curves["time"]):
        raise InputError(f'"{device.name}" has no curves with a fit of their own: ingest some, or run `pvchar refit`')
    translated, how = _brought_to_stc(curves, models.basis_of(connection, device))
    history = analyze(curves, translated)
    return DeviceHistory(device.name, history, _method(history, len(curves["time"]), how))


def _method(history: History, count: int, how: str) -> str:
    if not history.used:
        return ""
    reasons = ", ".join(f"{number:,} {reason}" for reason, number in history.left_out.items())
    used = f"{len(history.used['time']):,} of {count:,} measurements, at STC {how}."
    return f"{used} Left out: {reasons}." if reasons else used


def _power_fields(history: History) -> Row:
    total, step, soiling = history.total, history.step, history.soiling
    fields: Row = {
        "main_cause": history.cause,
        "losses": {loss.quantity: loss.percent_per_year for loss in history.losses},
        "verdict": history.verdict,
        "total_change": total and total.percent,
        "total_change_low": total and total.low,
        "total_change_high": total and total.high,
        "events": [event._asdict() for event in history.events],
        "caveats": history.caveats,
        "soiling": soiling and soiling._asdict(),
        "left_out": history.left_out,
    }
    if step:
        fields |= {f"sudden_change_{name}": getattr(step, name) for name in ("after", "before", "percent", "cause")}
    return fields


def history_rows(device: str, history: History) -> list[Row]:
    """A row for each quantity. The first is that of Pmax, and has all that is said of the device."""
    shared = {"device": device, "message": history.message}
    rows = [rate._asdict() | {"significant": rate.significant} | shared for rate in history.rates]
    rows[0] |= _power_fields(history)
    return rows
