"""Datasheets and IEC 61853-1 matrices, from the cells of a table of key points."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pvcore.errors import InputError
from pvcore.measurements import MATRIX_COLUMNS, Datasheet, Matrix, Measurement, Refusal, Source, check_matrix_row
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.readers.cells.numbers import (
    clean_text,
    decimal_mark,
    is_missing,
    parse_number,
    plain_characters,
    split_unit,
)
from pvcore.readers.cells.rating_names import COEFFICIENTS, KEY_POINTS, NAMES, OF_ONE_CLASS, TEXTS, Entry
from pvcore.readers.cells.units import Unit
from pvcore.readers.facts.context import Context

STC = {"irradiance": STC_IRRADIANCE, "temperature": STC_TEMPERATURE}
MARK_SAMPLE = 200  # entries from which the decimal mark is taken
_QUANTITIES = {
    "i_sc": "current",
    "v_oc": "voltage",
    "i_mp": "current",
    "v_mp": "voltage",
    "p_mp": "power",
    "alpha_sc": "current/K",
    "beta_voc": "voltage/K",
    "gamma_pmp": "power/K",
    "efficiency_200": "percent",
}
_TOLERANCE = re.compile(r"\(?([0-9.,]+)\s*(?:±|\+/-)\s*[0-9.,]+\)?")  # as in "-(80±10) mV/K"
_SHARE_TOLERANCE = re.compile(r"(?<=[\dAVWp])\s*\(?(?:±|\+/[-−])\s*[0-9.,]+\s*%\)?\s*$")  # as in "9.5 A ±3 %"
_POWER_OF_TEN = re.compile(r"(?<=\d)\s*[x×*·]\s*10\s*(?:\^\s*|(?=[-−–]))([-−–+]?)([0-9])")
_REMARKED = re.compile(r"([^(\[]+)[(\[].*[)\]]")


def _printed(text: str, name: str) -> tuple[str, Unit | None]:
    """The number and the unit in a value as datasheets print it, with a tolerance, a power of ten or a remark."""
    text = re.sub(r"^\s*([-+−–])\s+", r"\1", plain_characters(text).rstrip("*† "))
    if name in OF_ONE_CLASS:  # in a coefficient, the per cent sign is the unit
        text = _SHARE_TOLERANCE.sub("", text)
    text = _POWER_OF_TEN.sub(r"e\1\2", _TOLERANCE.sub(r"\1", text))
    if remarked := _REMARKED.fullmatch(text):
        number, unit = split_unit(remarked[1])
        if unit and split_unit(text)[1] is None:  # with no unit before them, the brackets may hold one
            return number, unit
    return split_unit(text)


def _cell_count(text: str, mark: str | None) -> float:
    """As in `60`, `6 x 10` or `144 (6 x 24) half cells`."""
    if grid := re.match(r"\s*([0-9]{1,3})\s*[x×*]\s*([0-9]{1,3})\b(?!\s*[x×*])", text):
        return int(grid[1]) * int(grid[2])
    count = re.match(r"\s*([0-9]+)\s*(?:[(\[]|[^\W\dxe]|$)", text)
    return parse_number(count[1] if count else text, mark)


def _coefficient(name: str, value: float, unit: Unit, values: dict[str, Any]) -> float:
    """A temperature coefficient in A/K, V/K or, for the power, %/K."""
    if unit.quantity in ("relative/K", "percent"):
        share = value * unit.factor if unit.quantity == "relative/K" else value / 100
        return share * {"alpha_sc": values["i_sc"], "beta_voc": values["v_oc"], "gamma_pmp": 100}[name]
    if name == "gamma_pmp" and (power := values["i_mp"] * values["v_mp"]):
        return 100 * unit.convert(value) / power
    return unit.convert(value)


def _value(name: str, text: str, unit: Unit | None, mark: str | None, values: dict[str, Any]) -> float:
    if name == "cells_in_series":
        return _cell_count(text, mark)
    try:
        value = parse_number(text, mark)
    except InputError:
        number, own = _printed(text, name)
        unit, value = own or unit, parse_number(number, mark)
    if unit is None:
        return value
    relative = name in COEFFICIENTS and unit.quantity in ("relative/K", "percent")
    if unit.quantity != _QUANTITIES.get(name, name) and not relative:
        raise InputError(f"is in a unit of {unit.quantity}")
    return _coefficient(name, value, unit, values) if name in COEFFICIENTS else unit.convert(value)


def _values(entry: Entry, mark: str | None) -> dict[str, Any]:
    """An entry's values in pvchar's units. The key points come first, since coefficients are relative to them."""
    if entry.fault:
        raise InputError(entry.fault)
    values: dict[str, Any] = {}
    for name in dict.fromkeys((*KEY_POINTS, *entry.cells)):
        text, unit = entry.cells[name]
        if name in KEY_POINTS or not is_missing(text):
            try:
                values[name] = clean_text(text) if name in TEXTS else _value(name, text, unit, mark, values)
            except InputError as error:
                raise InputError(f"{name} {error}") from None
    if "area" in values and entry.cells["area"][1] is None:
        incident = values.get("irradiance", STC_IRRADIANCE) * values["area"] / 1e4
        if incident < values["i_mp"] * values["v_mp"]:  # impossible in cm², so it is in m², as libraries give it
            values["area"] *= 1e4
    return values


def _origin(values: object) -> bytes:
    return hashlib.sha256(ascii(values).encode()).digest()[:16]


def datasheet_from(values: dict[str, Any], source: Source, context: Context, record: str, alone: bool) -> Datasheet:
    """A datasheet from values in pvchar's units. The user's conditions do not apply, since ratings are at STC."""
    allowed = ("cells_in_series", "area", "device") if alone else ("cells_in_series", "area")
    overrides = {role: value for role, value in context.overrides.items() if role in allowed}
    facts = {role: values.get(role) for role in ("cells_in_series", "area")}
    fields = context.fields(facts | {"device": values.get("device") or values.get("module_type")}, None, overrides)
    if fields["named_by_file"] and not alone:
        fields["device"] += f" {values.get('p_mp', values['i_mp'] * values['v_mp']):.4g} W"
    ratings = {key: values[key] for key in (*_QUANTITIES, "technology") if key in values}
    return Datasheet(source=source, record=record, origin=_origin(values), **ratings, **fields)


def _name(entry: Entry) -> str:
    names = (clean_text(entry.cells[role][0]) for role in NAMES if role in entry.cells)
    return next(filter(None, names), "")


def _matrix(entries: list[Entry], mark: str | None, source: Source, context: Context, record: str) -> Matrix:
    rows, given = [], {role: context.overrides[role] for role in STC if role in context.overrides}
    for entry in entries:
        try:
            values = given | _values(entry, mark)
            if missing := [name for name in STC if name not in values]:
                raise InputError(f"{missing[0]} is missing: add it to the table, or pass --{missing[0]}")
            rows.append([values[name] for name in MATRIX_COLUMNS])
            check_matrix_row(*rows[-1])
        except InputError as error:
            raise InputError(f"{entry.place}: {error}") from None
    first = _values(entries[0], mark)
    facts = {role: first.get(role) for role in ("module_type", "cells_in_series", "area", "time")}
    fields = context.fields(facts | {"device": _name(entries[0])})
    fields.update(STC, technology=first.get("technology"))
    return Matrix(np.array(rows), source=source, record=record, origin=_origin((first, rows)), **fields)


def _matrices(entries: list[Entry], mark: str | None, source: Source, context: Context) -> Iterator[Matrix | Refusal]:
    devices = defaultdict(list)
    for entry in entries:
        devices[_name(entry)].append(entry)
    for number, own in enumerate(devices.values(), 1):
        try:
            yield _matrix(own, mark, source, context, str(number))
        except InputError as error:
            yield Refusal(source.path, str(number), str(error))


def _away_from_stc(entry: Entry, mark: str | None) -> bool:
    try:
        values = _values(entry, mark) if entry.cells.keys() & STC else {}
    except InputError:
        return False
    return any(abs(values.get(name, standard) - standard) > 1e-6 for name, standard in STC.items())


def read_key_points(entries: list[Entry], source: Source, context: Context) -> list[Measurement | Refusal]:
    """A datasheet for each entry or, if any is at other conditions than STC, a matrix for each device."""
    cells = (text for entry in entries[:MARK_SAMPLE] for name, (text, _) in entry.cells.items() if name not in TEXTS)
    mark = context.options.decimal_mark or decimal_mark(cells)
    if any(_away_from_stc(entry, mark) for entry in entries):
        return list(_matrices(entries, mark, source, context))
    sheets: list[Measurement | Refusal] = []
    for number, entry in enumerate(entries, 1):
        try:
            sheets.append(datasheet_from(_values(entry, mark), source, context, str(number), len(entries) == 1))
        except InputError as error:
            named = f" ({_name(entry)})" if _name(entry) else ""
            sheets.append(Refusal(source.path, str(number), f"{entry.place}{named}: {error}"))
    return sheets
