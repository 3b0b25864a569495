"""The JSON format of the ivcurves test sets."""

import hashlib
import json
from collections.abc import Iterator

import numpy as np

from pvcore.errors import InputError
from pvcore.measurements import Curve, Measurement, Refusal
from pvcore.physics import ZERO_CELSIUS
from pvcore.readers import limits
from pvcore.readers.cells.numbers import clean_text, parse_number
from pvcore.readers.facts.context import Context, Facts

Json = dict[str, "Json"] | list["Json"] | str | float | None

NO_TIME = "1970-01-01T00:00:00"  # the format's placeholder


def _number(holder: dict[str, Json], key: str) -> float | None:
    try:
        return None if holder.get(key) in (None, "") else parse_number(str(holder[key]), ".")
    except InputError as error:
        raise InputError(f"{key} {error}") from None


def _points(entry: dict[str, Json], key: str) -> np.ndarray:
    values = entry.get(key)
    if not isinstance(values, list):
        raise InputError(f'there is no list "{key}"')
    if len(values) > limits.CURVE_POINTS:
        raise InputError(f"the curve has more than the limit of {limits.CURVE_POINTS:,} points")
    points = np.empty(len(values))
    for at, value in enumerate(values):
        try:
            points[at] = parse_number(str(value), ".")
        except InputError as error:
            raise InputError(f"point {at + 1} of {key}: {error}") from None
    return points


def read_ivcurves(document: dict[str, Json], context: Context) -> Iterator[Measurement | Refusal]:
    entries = document.pop("IV Curves")
    if not isinstance(entries, list) or not entries:
        raise InputError('this JSON has no list of "IV Curves", as the ivcurves format has')
    other_ids = [key for key in document if key.endswith(" ID")]  # a laboratory's own
    serial = next(filter(document.get, ("Serial Number", "Module ID", *other_ids)), "")
    names = [clean_text(str(document.get(key) or "")) for key in (serial, "Model")]
    shared: Facts = {"device": next(filter(None, names), None)}
    if all(names):
        shared["module_type"] = names[1]
    shared["cells_in_series"] = _number(document, "cells_in_series")
    source = context.source._replace(header=json.dumps(document)[: limits.HEADER_CHARACTERS])
    for number, entry in enumerate(entries, 1):
        record = clean_text(str(entry.get("Index", number))) if isinstance(entry, dict) else str(number)
        try:
            if not isinstance(entry, dict):
                raise InputError("it is not an object")
            kelvin, time = _number(entry, "Temperature"), str(entry.get("Datetime") or NO_TIME)
            facts = shared | {"irradiance": _number(entry, "Irradiance")}
            facts["cells_in_series"] = shared["cells_in_series"] or _number(entry, "cells_in_series")
            facts["temperature"] = kelvin and round(kelvin - ZERO_CELSIUS, 10)
            facts["time"] = None if time.replace(" ", "T").startswith(NO_TIME) else time
            voltage, current = _points(entry, "Voltages"), _points(entry, "Currents")
            origin = hashlib.sha256(ascii(facts).encode() + voltage.tobytes() + current.tobytes()).digest()[:16]
            yield Curve(voltage, current, source=source, record=record, origin=origin, **context.fields(facts))
        except InputError as error:
            yield Refusal(source.path, record, f"curve {record}: {error}")
