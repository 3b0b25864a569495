"""How a measurement was read, as the fields of `pvchar inspect`."""

from dataclasses import fields
from datetime import datetime

from pvcore.measurements import Curve, KeyPointRecord, Matrix, Measurement
from pvcore.readers.facts.summary import measured_key_points

Value = str | float | datetime | list[str] | dict[str, str] | None

FACTS = (
    *("device", "module_type", "measured_at", "irradiance", "temperature", "cells_in_series", "area"),
    *("modules_in_series", "strings_in_parallel"),
)
_OF_EVERY_KIND = {field.name for field in fields(Measurement)}


def own_values(measurement: Measurement) -> dict[str, Value]:
    """What only its kind has: a curve's size, or the values of a datasheet or a row of key points."""
    if isinstance(measurement, Curve):
        return {"points": len(measurement.voltage)}
    own = {field.name: getattr(measurement, field.name) for field in fields(measurement)}
    values = {name: value for name, value in own.items() if name not in _OF_EVERY_KIND}
    plain: dict[str, Value] = {name: value for name, value in values.items() if isinstance(value, str | int | float)}
    if isinstance(measurement, KeyPointRecord):
        return plain | measurement.details()
    return {"conditions": len(measurement.rows)} | plain if isinstance(measurement, Matrix) else plain


def rough_key_points(curve: Curve) -> str:
    """They show at a glance whether the units are right."""
    found = measured_key_points(curve.voltage, curve.current) if len(curve.voltage) else {}
    units = {"Isc": "A", "Voc": "V", "Pmax": "W"}
    return ", ".join(f"{name} {found[name]:.4g} {unit}" for name, unit in units.items() if found.get(name, 0) > 0)


def reading_row(measurement: Measurement) -> dict[str, Value]:
    account, notes = measurement.account, measurement.notes
    return {
        "source": measurement.source.path,
        "record": measurement.record,
        "format": account.format,
        "kind": measurement.kind,
        **{name: getattr(measurement, name) for name in FACTS},
        **own_values(measurement),
        "origins": dict(account.origins),
        "unused": list(account.unused),
        "flags": ",".join(dict.fromkeys(note.flag for note in notes if note.flag)),
        "message": " ".join(note.text for note in notes),
    }
