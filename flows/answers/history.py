"""A stored device's history and its state among its siblings, for the commands and the report."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from db.store import devices, models, stc
from pvcore.analysis import siblings
from pvcore.analysis.curves import Columns, calibrate
from pvcore.analysis.history import History, analyze
from pvcore.analysis.stc import Translated, translate
from pvcore.errors import InputError
from pvcore.modules.pvsyst import predict
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE


class DeviceHistory(NamedTuple):
    device: str
    history: History
    method: str  # a sentence on which curves were used, and how they were brought to STC


def _translated(curves: Columns, basis: models.Basis) -> tuple[Translated, str]:
    """Without a datasheet or a model, a device is calibrated for the occasion. That model is not stored."""
    translated = translate(curves, basis.measured, basis.datasheet)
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
    translated, how = _translated(curves, models.basis_of(connection, device))
    history = analyze(curves, translated)
    used = len(history.used.get("time", ()))
    left_out = " The rest are dim, distrusted or without a time." if used < len(curves["time"]) else ""
    return DeviceHistory(
        device.name, history, f"{used:,} of {len(curves['time']):,} curves, at STC {how}.{left_out}" if used else ""
    )


def _state(connection: Any, name: str) -> siblings.State:
    device = devices.find(connection, name)
    curves, basis = stc.curve_columns(connection, device.id), models.basis_of(connection, device)
    known = device.name, device.module_type, basis.datasheet
    if len(curves["time"]):
        count, values, message = siblings.recent_values(curves, _translated(curves, basis)[0])
        if device.module_type and not basis.datasheet:
            message = f'{message} No datasheet is stored for "{device.module_type}".'.strip()
        return siblings.State(*known, count, values, message)
    if basis.measured:
        return siblings.State(
            *known,
            1,
            predict(basis.measured, STC_IRRADIANCE, STC_TEMPERATURE)._asdict()
            | {"resistance_series": basis.measured.R_s, "resistance_shunt": basis.measured.R_sh_ref},
            "From its matrix.",
        )
    if basis.datasheet:
        return siblings.State(*known, 0, siblings.ratings(basis.datasheet), "Rated values.")
    return siblings.State(*known, 0, {}, "No measurement in use has a fit of its own: run `pvchar refit`.")


def comparison_of(connection: Any, names: Sequence[str]) -> list[dict[str, Any]]:
    """A row for each device. A module type's name stands for its devices, and no name for all that were measured."""

    def measured(module_type: str | None = None) -> list[str]:
        return [row["device"] for row in devices.listing(connection, module_type) if row["curves"] or row["matrices"]]

    shown: dict[str, siblings.State] = {}
    unknown = []
    wanted: Sequence[str | None] = [devices.present_name(connection, name) for name in names]
    for name in wanted or [None]:
        try:
            shown |= {own: _state(connection, own) for own in measured(name) or filter(None, [name])}
        except InputError as error:
            unknown.append({"device": name, "status": "failed", "message": str(error)})
    types = {state.module_type for state in shown.values() if state.module_type}
    others = [_state(connection, name) for kind in types for name in measured(kind) if name not in shown]
    return siblings.compare(list(shown.values()), others) + unknown
