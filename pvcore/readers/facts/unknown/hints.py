"""The fact that an unknown key or heading may give, by its unit, by some of its words and by the form of its value."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from pvcore.readers.cells.headings import LONGEST, split_heading
from pvcore.readers.cells.languages import recognised_words
from pvcore.readers.cells.numbers import is_number, is_quantity, split_unit, starts_like_number
from pvcore.readers.cells.times import is_clock, is_date
from pvcore.readers.cells.units import Unit
from pvcore.readers.cells.vocabulary import INSTRUMENT_WORDS, NOT_THE_DEVICE, words
from pvcore.readers.facts.labels import conditions_in
from pvcore.readers.facts.unknown.clarity import (
    IDENTIFYING,
    IRRADIANCE,
    LIGHT,
    TEMPERATURE_SYMBOLS,
    THE_DEVICE,
    is_clear,
)
from pvcore.readers.facts.unknown.identifiers import is_identifier, is_like_model

MOST_OUTPUT = 400.0  # W/m² from the best cells under one sun; more can only be light
DAYLIGHT = (100.0, 1500.0)  # W/m², within which a number with no unit may be an irradiance
WARMTH = (5.0, 90.0)  # °C, the same for a temperature

# These make a value another thing's, a limit or a rating, and not a fact of the measurement.
_OF_SOMETHING_ELSE = (
    NOT_THE_DEVICE
    | INSTRUMENT_WORDS
    | words(
        "coefficient tk stc noct nmot nominal rated corrected correction translated target min max",
        "limit range uncertainty error std tolerance accuracy deviation operating",
        "fluctuation calibration calibrated cal monitor lamp internal cabinet lab laboratory",
        "dry dew bulb wind tamb ta tair outdoor water battery board heatsink alpha beta gamma delta",
        "version p pmax pmp pmpp mpp pm efficiency eff horizontal ghi dni dhi diffuse direct albedo",
        "build copyright baud color colour",
        "cable leads expiry due anneal annealed annealing spin bake firing storage damp",
    )
)
# These make a text the name of a person, a place, an order or a way of working.
_NAMES_OF_OTHER_THINGS = words(
    "operator user engineer customer client order project job site plant location address report certificate",
    "file filename folder directory host path",
    "recipe mode method standard spectrum filter port interface com gpib visa ip format",
    "schema encoding unit units manufacturer make material technology setup station line shift page pallet inverter",
    "direction status result verdict parameter channel step run test",
)
_DURATIONS = words("duration elapsed delay integration settling soaking wait total length sunrise sunset")
_QUANTITIES = {
    "temperature": words("temperature temp thermocouple tset rtd") | TEMPERATURE_SYMBOLS,
    "irradiance": IRRADIANCE,
    "area": words("area"),
}
# Columns of these hold numbers of the size of a condition.
_OTHER_NUMBERS = words(
    "tilt azimuth angle elevation humidity rh pressure load resistance step index point count latitude"
)
_SURELY_LIGHT = words("sun suns illumination intensity")  # in whatever unit
_OF_A_NUMBER = _SURELY_LIGHT.union({"cells"}, *_QUANTITIES.values())
_NO_OBJECTION = {
    "irradiance": words("lamp simulator flasher meter monitor"),  # these make or measure it
    "time": words("simulator flasher tracer tester"),  # a report's first line has the instrument and the time
}
_DEGREES = re.compile(r"(?i)[°º℃(\[]|deg|celsius|kelvin")
_SENSOR = re.compile(r"(?i)(tc?|pt ?1000?|ntc)[ _-]?[0-9]{0,2}")  # `T2`, `Pt100`
_STAMP = re.compile(r"20[0-9]{2}[01][0-9][0-3][0-9]([0-9]{6})?|1[2-9][0-9]{8}([0-9]{3}|\.[0-9]+)?")  # or Unix seconds


class Strength(IntEnum):
    POSSIBLE = 1  # the user is told
    LIKELY = 2  # the measurement is flagged
    CLEAR = 3  # it is read, and the user is told


class Hint(NamedTuple):
    role: str
    strength: Strength


class _Key(NamedTuple):
    name: str
    words: frozenset[str]
    unit: Unit | None


@lru_cache(maxsize=4096)
def _parsed(key: str) -> _Key:
    name, unit, _ = split_heading(key)
    present = recognised_words(name)
    is_in_degrees = _DEGREES.search(key) or present & {"t", *_QUANTITIES["temperature"]}
    if unit and unit.quantity == "temperature" and not is_in_degrees:
        unit = None  # a last letter, as in `Mode C`
    return _Key(name.strip(), present, unit)


def is_of_something_else(key: str, role: str = "") -> bool:
    """Whether a key's words say that its value is not the measurement's."""
    if len(key) > LONGEST:
        return True
    others = _parsed(key).words & _OF_SOMETHING_ELSE
    return bool(others - _NO_OBJECTION.get(role, frozenset()))


def names_another_thing(key: str) -> bool:
    """Whether a name after this key is plainly not the device's."""
    if is_of_something_else(key):
        return True
    present = _parsed(key).words
    if "port" in present:
        return True
    return present.isdisjoint(THE_DEVICE) and bool(present & (_NAMES_OF_OTHER_THINGS | {"reference"}))


def _number(text: str) -> float:
    """The number that a text begins with. A mark that may be for decimals or for thousands is taken for decimals."""
    found = re.match(r"\s*-?[0-9]+([.,][0-9]+)?", text)
    return float(found[0].replace(",", ".")) if found else 0.0


def _is_within(number: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= number <= limits[1]


def roles_by_size(key: str, value: str) -> list[str]:
    """The conditions that a number with no unit could be, under a key of which nothing is known."""
    parsed = _parsed(key)
    if parsed.unit or is_of_something_else(key) or parsed.words & _OTHER_NUMBERS or not is_number(value):
        return []
    ranges = {"irradiance": DAYLIGHT, "temperature": WARMTH}
    return [role for role, limits in ranges.items() if _is_within(_number(value), limits)]


def _likely(role: str, key: _Key) -> Hint:
    return Hint(role, Strength.CLEAR if is_clear(role, key.name) else Strength.LIKELY)


def _time_hint(key: _Key, value: str) -> Hint | None:
    if is_date(value):
        return _likely("time", key)
    if ":" in value and is_clock(value) and not key.words & _DURATIONS and not value.startswith("00:"):
        return _likely("clock", key)
    if _STAMP.fullmatch(value) and not key.words & (IDENTIFYING | THE_DEVICE):
        return Hint("time", Strength.LIKELY)
    return None


def _hint_by_unit(key: _Key, unit: Unit, number: float) -> Hint | None:
    role = unit.quantity
    if role not in _QUANTITIES or ("reference" in key.words and role != "irradiance"):
        return None
    if role == "irradiance" and "power" in key.words and unit.convert(number) <= MOST_OUTPUT:
        return None
    return _likely(role, key)


def _hint_by_words(key: _Key, value: str) -> Hint | None:
    """For a number with no known unit. Zero is a sensor that is not connected."""
    number = _number(value)
    role = next((role for role, hints in _QUANTITIES.items() if hints & key.words), None)
    if not number or ("reference" in key.words and role != "irradiance"):
        return None
    if role == "temperature" and is_number(value) and _is_within(number, WARMTH):
        return _likely(role, key)
    if role:
        return Hint(role, Strength.LIKELY)
    if is_clear("irradiance", key.name) and "dt" not in key.words and _is_within(number, DAYLIGHT):
        return Hint("irradiance", Strength.LIKELY)
    if key.words & _SURELY_LIGHT and not key.words & (_DURATIONS | _OTHER_NUMBERS | {"time"}):
        return Hint("irradiance", Strength.POSSIBLE)
    is_sensor = _SENSOR.fullmatch(key.name) or (key.name[:1] in "Tt" and is_clear("temperature", key.name))
    if is_sensor and _is_within(number, WARMTH):
        return Hint("temperature", Strength.LIKELY)
    if "series" in key.words and "count" in key.words:
        return Hint("cells_in_series", Strength.POSSIBLE)
    is_parallel = "parallel" in key.words and not key.words & {"series", "serial"}
    if "cells" in key.words and not is_parallel and number >= 1 and not number % 1:
        return Hint("cells_in_series", Strength.LIKELY if "series" in key.words else Strength.POSSIBLE)
    return None


def _name_hint(key: _Key, value: str) -> Hint | None:
    present = key.words
    is_of_device = bool(present & THE_DEVICE) and not present & {"cells", "modules", "strings", "count"}
    is_numbered = "series" in present and (present & IDENTIFYING or (is_of_device and is_identifier(value)))
    is_serial = present & {"serial", "sn"} or {"s", "n"} <= present or is_numbered
    is_type = bool(present & {"type", "model"})
    if names_another_thing(key.name) and not (present & {"product", "article"} or present == {"reference"}):
        return None
    if is_like_model(value) and not is_serial and "comment" not in present:
        is_reference = "reference" in present and not key.name.lower().startswith("réf")  # a type only in French
        is_sure = is_clear("module_type", key.name) and not is_reference
        return Hint("module_type", Strength.CLEAR if is_sure else Strength.POSSIBLE)
    if "reference" in present and "string" not in present:
        return Hint("device", Strength.POSSIBLE) if not is_of_device and is_identifier(value) else None
    if is_serial or (is_of_device and present & IDENTIFYING and not is_type):
        return _likely("device", key) if is_serial or is_identifier(value) else Hint("device", Strength.LIKELY)
    if is_type and present & {"module", "mod", "panel"}:
        return Hint("module_type", Strength.POSSIBLE)
    if is_identifier(value):
        return Hint("device", Strength.LIKELY if is_of_device or present <= IDENTIFYING else Strength.POSSIBLE)
    return None


def _unit_in(key: _Key, value: str) -> Unit | None:
    """The value's unit, or else the key's. A name such as `12C` has none."""
    unit = split_unit(value)[1]
    if unit and unit.quantity == "temperature" and not _DEGREES.search(value) and " " not in value:
        is_named = key.words & _QUANTITIES["temperature"] or _SENSOR.fullmatch(key.name)
        return unit if is_named else key.unit
    return unit or key.unit


def hint_of(key: str, value: str) -> Hint | None:
    """The role `clock` is a time of day with no date."""
    light = conditions_in(value).get("irradiance")
    role = "irradiance" if light or re.search("W ?/ ?c?m", key) else "time" if is_date(value) else ""
    if is_of_something_else(key, role):
        return None
    parsed = _parsed(key)
    if parsed.unit is None and (hint := _time_hint(parsed, value)):
        return hint
    if unit := _unit_in(parsed, value):
        return _hint_by_unit(parsed, unit, _number(value)) if is_quantity(value) else None
    if light and parsed.words & LIGHT:
        return _hint_by_unit(parsed, Unit("irradiance"), light)
    has_odd_unit = starts_like_number(value) and bool(parsed.words & _OF_A_NUMBER)
    if (is_number(value) or has_odd_unit) and (hint := _hint_by_words(parsed, value)):
        return hint
    return _name_hint(parsed, value)
