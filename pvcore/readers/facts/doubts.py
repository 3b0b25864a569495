"""Whether something that was not used looks as if it mattered."""

import re
from functools import lru_cache

from pvcore.measurements import Note
from pvcore.readers.cells.headings import LONGEST, split_heading
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.numbers import is_quantity, shorten, split_unit
from pvcore.readers.cells.times import is_date
from pvcore.readers.cells.vocabulary import NOT_THE_DEVICE, words
from pvcore.readers.cells.zones import ambiguous_zone_in
from pvcore.readers.facts.context import column_option

INSTRUMENT_WORDS = words(
    "instrument tracer meter tester smu sourcemeter potentiostat simulator flasher logger analyzer analyser messgerat",
    "gerat appareil equipo strumento 仪器 firmware software keithley keysight agilent",
)
# These make a quantity another thing's, a limit or a rating, and not a condition of the measurement.
_OF_SOMETHING_ELSE = (
    NOT_THE_DEVICE
    | INSTRUMENT_WORDS
    | words(
        "coefficient tc tk stc noct nmot nominal rated corrected correction translated target min max",
        "limit range uncertainty error std tolerance accuracy deviation",
        "fluctuation calibration calibrated cal monitor lamp internal cabinet",
        "dry dew bulb wind tamb ta tair outdoor water battery board heatsink alpha beta gamma delta",
        "version p power pmax pmp pmpp mpp pm efficiency eff horizontal ghi dni dhi diffuse direct albedo",
        "wire cable expiry due",
    )
)
_HINTS = {
    "temperature": words("temperature temp thermocouple tset rtd"),
    "irradiance": words("irradiance irradiation irr pyranometer insolation"),
    "area": words("area"),
    "device": words("serial sn"),
}
_LIGHT = words("light sun solar illumination intensity radiation level e")
_DAYLIGHT = r"1?[0-9]{3}([.,][0-9]*)?"  # a number that may be in W/m²
_DEGREES = re.compile(r"(?i)[°º℃(\[]|deg|celsius|kelvin")
_NAMES = {"time": "the measurement's time", "device": "the device's name", "modules_in_series": "those in series"}


def unused_note(text: str) -> Note:
    return Note("unused", f"{text}. `pvchar inspect` shows how the file is read.")


@lru_cache(maxsize=4096)
def _hinted_role(key: str) -> tuple[str | None, bool]:
    """The role that a key's unit or words hint at, and whether it may be of the measurement at all."""
    name, unit, _ = split_heading(key)
    present = set(english_words(name))
    if present & _OF_SOMETHING_ELSE:
        return None, False
    role = next((role for role, hints in _HINTS.items() if hints & present), None)
    if unit and (unit.quantity != "temperature" or _DEGREES.search(key)):
        role = unit.quantity if unit.quantity in _HINTS else None
    if "reference" in present and role != "irradiance":
        return None, False
    return role, True


def suspected_role(key: str, value: str) -> str | None:
    """The fact that an unknown key or column may give, by its unit, its words or the form of its value."""
    if len(key) > LONGEST:
        return None
    role, is_possible = _hinted_role(key)
    if not is_possible:
        return None
    if is_date(value):
        return "time"
    if role == "device":
        return role
    if role is None and _LIGHT.issuperset(english_words(key) or "-") and re.fullmatch(_DAYLIGHT, value):
        return "irradiance"
    unit = split_unit(value)[1]
    if unit and unit.quantity in _HINTS and (unit.quantity != "temperature" or role or _DEGREES.search(value)):
        return unit.quantity
    return role if is_quantity(value) else None


def doubts_about_zone(heading: str) -> dict[str, Note]:
    name = ambiguous_zone_in(heading)
    text = f"{name} stands for several zones, so the time was taken as UTC: pass --timezone."
    return {"zone": Note("time", text)} if name else {}


def may_be_instruments(key: str, role: str) -> Note:
    option, name = column_option(role), shorten(key.strip("#%:= "))
    remedy = f'pass {option} none if it is, or else {option} "{name}"'
    return unused_note(f'"{name}" follows a line about the instrument, and may be its own: {remedy}')


def doubt_about(key: str, role: str) -> Note:
    option, name = column_option(role), shorten(key.strip("#%:= "), 80)
    what = _NAMES.get(role, f"the {role}")
    return unused_note(f'"{name}" may be {what}, and was not used: pass {option} "{name}", or {option} none')
