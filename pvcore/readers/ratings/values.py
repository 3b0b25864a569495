"""The cells of a table of key points, as values in pvchar's units."""

import hashlib
import re
from typing import Any

from pvcore.errors import InputError
from pvcore.measurements import Note
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.readers.cells.numbers import clean_text, is_missing, parse_number, plain_characters, split_unit
from pvcore.readers.cells.rating_names import COEFFICIENTS, KEY_POINTS, OF_ONE_CLASS, OF_RECORDS, TEXTS, Entry
from pvcore.readers.cells.units import Unit

STC = {"irradiance": STC_IRRADIANCE, "temperature": STC_TEMPERATURE}
QUANTITIES = {
    "i_sc": "current",
    "v_oc": "voltage",
    "i_mp": "current",
    "v_mp": "voltage",
    "p_mp": "power",
    "alpha_sc": "current/K",
    "beta_voc": "voltage/K",
    "gamma_pmp": "power/K",
    "efficiency_200": "percent",
    "fill_factor": "percent",
}
# Every cell's Voc and power fall by more than this in %/K. A smaller figure is a fraction: a spreadsheet holds
# -0.35 % as -0.0035.
LEAST_FALL = 0.02
LEAST_RISE = 0.003  # the same for Isc
_FRACTIONS = Note("", "The temperature coefficients are fractions, as in cells formatted as %, and were read as such.")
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


def value_of(name: str, text: str, unit: Unit | None, mark: str | None, values: dict[str, Any]) -> float:
    """One cell's number in pvchar's units. `values` has the key points, to which a coefficient may be relative."""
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
    if unit.quantity != QUANTITIES.get(name, name) and not relative:
        raise InputError(f"is in a unit of {unit.quantity}")
    return _coefficient(name, value, unit, values) if name in COEFFICIENTS else unit.convert(value)


def _undo_percent_format(entry: Entry, values: dict[str, Any]) -> None:
    """Where the falling coefficients are a hundred times too small for %/K, all were stored as fractions."""
    ratings = {"alpha_sc": values["i_sc"], "beta_voc": values["v_oc"], "gamma_pmp": 100.0}
    percents = {name: 100 * values[name] / rating for name, rating in ratings.items() if values.get(name) and rating}
    small = [name for name in ("beta_voc", "gamma_pmp") if -LEAST_FALL < percents.get(name, 0) < 0]
    if not small:
        return
    if abs(percents.get("alpha_sc", 1)) < LEAST_RISE or entry.cells.get("alpha_sc", ("", None))[1] is None:
        small += ["alpha_sc"] * (abs(values.get("alpha_sc", 1)) < LEAST_RISE)
    for name in small:
        unit = entry.cells[name][1]
        if unit is None and "gamma_pmp" in small:
            values[name] *= ratings[name]
        elif unit is not None and unit.quantity in ("relative/K", "percent"):
            values[name] *= 100
        else:
            continue
        values["notes"] = (_FRACTIONS,)


def values_of(entry: Entry, mark: str | None) -> dict[str, Any]:
    """A datasheet's or a matrix row's values. The key points come first, since coefficients are relative to them."""
    if entry.fault:
        raise InputError(entry.fault)
    values: dict[str, Any] = {}
    for name in dict.fromkeys((*KEY_POINTS, *entry.cells)):
        if name not in entry.cells:
            raise InputError(f"the table of key points has no column for {name}")
        text, unit = entry.cells[name]
        if name in KEY_POINTS or not (name in OF_RECORDS or is_missing(text)):
            try:
                values[name] = clean_text(text) if name in TEXTS else value_of(name, text, unit, mark, values)
            except InputError as error:
                raise InputError(f"{name} {error}") from None
    if "area" in values:
        text, unit = entry.cells["area"]
        area = area_in_cm2(values["area"], values.get("irradiance"), values["i_mp"] * values["v_mp"])
        if unit is None and split_unit(text)[1] is None:
            values["area"] = area
        elif area != values["area"] and (values.get("cells_in_series") or 1) > 1:
            del values["area"]  # that of one cell
    _undo_percent_format(entry, values)
    return values


def area_in_cm2(area: float, irradiance: float | None, power: float) -> float:
    """An area with no unit. One too small for the power is in m², as libraries give it."""
    incident = (STC_IRRADIANCE if irradiance is None else irradiance) * area / 1e4
    return area * 1e4 if incident < power else area


def number_in(entry: Entry, name: str, mark: str | None) -> float | None:
    """One of an entry's numbers, or None if it has none that can be read."""
    if name not in entry.cells:
        return None
    text, unit = entry.cells[name]
    try:
        return value_of(name.removeprefix("rated_").removeprefix("rear_"), text, unit, mark, {})
    except InputError:
        return None


def text_in(entry: Entry, *names: str) -> str:
    """The first of these cells that is filled."""
    for name in names:
        if name in entry.cells and not is_missing(text := entry.cells[name][0]):
            return clean_text(text)
    return ""


def origin_of(values: object) -> bytes:
    return hashlib.sha256(ascii(values).encode()).digest()[:16]
