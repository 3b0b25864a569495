"""The fact that an unknown key or heading may give, by its unit, by some of its words and by the form of its value."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from pvcore.readers.cells.headings import LONGEST, split_heading
from pvcore.readers.cells.languages import english_words, recognised_words
from pvcore.readers.cells.numbers import is_number, is_quantity, split_unit, starts_like_number
from pvcore.readers.cells.times import is_clock, is_date
from pvcore.readers.cells.units import Unit
from pvcore.readers.cells.vocabulary import FACTS, INSTRUMENT_WORDS, NOT_THE_DEVICE, words
from pvcore.readers.facts.labels import conditions_in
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
        "fluctuation calibration calibrated cal monitor lamp internal cabinet",
        "dry dew bulb wind tamb ta tair outdoor water battery board heatsink alpha beta gamma delta",
        "version p pmax pmp pmpp mpp pm efficiency eff horizontal ghi dni dhi diffuse direct albedo",
        "cable expiry due anneal annealed annealing spin bake firing storage damp",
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
_SYMBOLS = FACTS["temperature"][0] - words("temperature temp t tc tm")  # such as `Tmod`
_THE_DEVICE = words("module mod panel cell sample dut uut device string wafer")
_OF_THE_DEVICE = _THE_DEVICE | words("back backsheet rear chuck stage holder") | _SYMBOLS
_IDENTIFYING = words("id number no nr num name reference code label serial sn")
_OF_A_TYPE = words("type model product reference article")
_MEASURING = words(
    "measure measurement measured test tested scan sweep flash",
    "acquisition acquired captured trace curve iv",
)
_OF_ANY_TIME = words("data day dt when start started begin")
_OF_ANOTHER_EVENT = words("next last previous report el ir export print due")
_DURATIONS = words("duration elapsed delay integration settling soaking wait total sunrise sunset")
_QUANTITIES = {
    "temperature": words("temperature temp thermocouple tset rtd") | _SYMBOLS,
    "irradiance": words("irradiance irradiation irr pyranometer pyr insolation poa"),
    "area": words("area"),
}
_LIGHT = words("light sun suns solar illumination intensity radiation level e g lamp")
_SURELY_LIGHT = words("sun suns illumination intensity")  # in whatever unit
_OF_THE_LIGHT = words("lamp simulator flasher meter monitor")  # these make or measure the irradiance
_DEGREES = re.compile(r"(?i)[°º℃(\[]|deg|celsius|kelvin")
_SENSOR = re.compile(r"(?i)(tc?|pt ?1000?|ntc)[ _-]?([a-z]{3,}|[0-9]{0,2})")  # `T2`, `Tpan`, `Pt100`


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
    return bool(others - _OF_THE_LIGHT if role == "irradiance" else others)


def names_another_thing(key: str) -> bool:
    """Whether a name after this key is plainly not the device's."""
    if is_of_something_else(key):
        return True
    present = _parsed(key).words
    return present.isdisjoint(_THE_DEVICE) and not present.isdisjoint(_NAMES_OF_OTHER_THINGS | {"reference"})


def _number(text: str) -> float:
    """Roughly, since the decimal mark is not known."""
    found = re.match(r"\s*(-?[0-9]+)([.,][0-9]+)?", text)
    return float(found[1] + (found[2] or "").replace(",", ".")) if found else 0.0


def roles_by_size(key: str, value: str) -> list[str]:
    """The conditions that a number with no unit could be, under a key of which nothing is known."""
    parsed = _parsed(key)
    if parsed.unit or is_of_something_else(key) or not is_number(value):
        return []
    ranges = {"irradiance": DAYLIGHT, "temperature": WARMTH}
    return [role for role, (low, high) in ranges.items() if low <= _number(value) <= high]


def _time_hint(key: _Key, value: str) -> Hint | None:
    if is_date(value):
        is_plain = bool(key.words) and key.words <= _OF_ANY_TIME
        is_clear = is_plain or (key.words & _MEASURING and not key.words & _OF_ANOTHER_EVENT)
        return Hint("time", Strength.CLEAR if is_clear else Strength.LIKELY)
    if ":" in value and is_clock(value) and not key.words & _DURATIONS:
        return Hint("clock", Strength.CLEAR if key.words & _MEASURING else Strength.LIKELY)
    is_stamp = re.fullmatch(r"20[0-9]{2}[01][0-9][0-3][0-9]([0-9]{6})?|1[2-9][0-9]{8}([0-9]{3}|\.[0-9]+)?", value)
    if is_stamp and not key.words & (_IDENTIFYING | _THE_DEVICE):
        return Hint("time", Strength.LIKELY)
    return None


def _hint_by_unit(key: _Key, unit: Unit, number: float) -> Hint | None:
    role = unit.quantity
    if role not in _QUANTITIES or ("reference" in key.words and role != "irradiance"):
        return None
    if role == "irradiance":
        is_light = bool(key.words & (_QUANTITIES[role] | _LIGHT))
        if "power" in key.words and unit.convert(number) <= MOST_OUTPUT:
            return None
        is_clear = is_light and key.words.isdisjoint({"back", "rear", "reference", "set", "model"})
    elif role == "area":
        is_clear = "area" in key.words
    else:
        is_clear = bool(key.words & _OF_THE_DEVICE) and "set" not in key.words
    return Hint(role, Strength.CLEAR if is_clear else Strength.LIKELY)


def _hint_by_words(key: _Key, value: str) -> Hint | None:
    """For a number with no known unit."""
    number, is_bare = _number(value), is_number(value)
    role = next((role for role, hints in _QUANTITIES.items() if hints & key.words), None)
    if "reference" in key.words and role != "irradiance":
        return None
    if role:
        is_clear = is_bare and role == "temperature" and key.words & _OF_THE_DEVICE and WARMTH[0] <= number <= WARMTH[1]
        strength = Strength.CLEAR if is_clear and "set" not in key.words else Strength.LIKELY
        return Hint(role, strength) if number else None  # zero is a sensor that is not connected
    if "t" in key.words and key.words & _OF_THE_DEVICE and WARMTH[0] <= number <= WARMTH[1]:
        return Hint("temperature", Strength.LIKELY)
    if key.words & _LIGHT and "dt" not in key.words and DAYLIGHT[0] <= number <= DAYLIGHT[1]:
        return Hint("irradiance", Strength.LIKELY)
    if key.words & _SURELY_LIGHT and number and not key.words & _DURATIONS and "time" not in key.words:
        return Hint("irradiance", Strength.POSSIBLE)
    sensor = _SENSOR.fullmatch(key.name)
    if sensor and WARMTH[0] <= number <= WARMTH[1] and (not sensor[2].isalpha() or key.words & _OF_THE_DEVICE):
        return Hint("temperature", Strength.LIKELY)
    if "cells" in key.words and "parallel" not in key.words and number >= 1 and not number % 1:
        return Hint("cells_in_series", Strength.LIKELY if "series" in key.words else Strength.POSSIBLE)
    return None


def _name_hint(key: _Key, value: str) -> Hint | None:
    present = key.words | {"sn"} if {"s", "n"} <= key.words else key.words
    is_of_device = bool(present & _THE_DEVICE) and not present & {"cells", "modules", "strings", "count"}
    is_serial = bool(present & {"serial", "sn"}) or (
        "series" in present and bool(present & {"number", "no", "nr", "n"})
    )
    if is_like_model(value) and not is_serial and not names_another_thing(key.name):
        is_clear = present & _OF_A_TYPE and "cell" not in present and english_words(key.name)[:1] != ("reference",)
        is_clear = is_clear or key.name.lower().startswith("réf")  # which is a module's type in French
        return Hint("module_type", Strength.CLEAR if is_clear else Strength.POSSIBLE)
    if "reference" in present and "string" not in present:
        return Hint("device", Strength.POSSIBLE) if present == {"reference"} and is_identifier(value) else None
    if is_serial:
        return Hint("device", Strength.CLEAR if is_of_device else Strength.LIKELY)
    if is_of_device and present & _IDENTIFYING and not present & {"type", "model"}:
        return Hint("device", Strength.CLEAR if is_identifier(value) else Strength.LIKELY)
    if present & {"type", "model"} and present & {"module", "mod", "panel"}:
        return Hint("module_type", Strength.POSSIBLE)
    if is_identifier(value) and not names_another_thing(key.name):
        is_likely = is_of_device or bool(present & _IDENTIFYING)
        return Hint("device", Strength.LIKELY if is_likely else Strength.POSSIBLE)
    return None


def hint_of(key: str, value: str) -> Hint | None:
    """The role `clock` is a time of day with no date."""
    is_light = "irradiance" in conditions_in(value) or re.search(r"W ?/ ?c?m", key) is not None
    if is_of_something_else(key, "irradiance" if is_light else ""):
        return None
    parsed = _parsed(key)
    if parsed.unit is None and (hint := _time_hint(parsed, value)):
        return hint
    number, unit = split_unit(value)
    if unit and unit.quantity == "temperature" and not _DEGREES.search(value):
        is_named = parsed.words & _QUANTITIES["temperature"] or _SENSOR.fullmatch(parsed.name) or " " in value
        unit = unit if is_named else None  # a name such as `12C`
    if unit := unit or parsed.unit:
        return _hint_by_unit(parsed, unit, _number(number)) if is_quantity(value) else None
    if parsed.words & (_QUANTITIES["irradiance"] | _LIGHT) and (light := conditions_in(value).get("irradiance")):
        return _hint_by_unit(parsed, Unit("irradiance"), light)
    has_odd_unit = starts_like_number(value) and bool(parsed.words & (_SURELY_LIGHT.union(*_QUANTITIES.values())))
    if (is_number(value) or has_odd_unit) and (hint := _hint_by_words(parsed, value)):
        return hint
    return _name_hint(parsed, value)
