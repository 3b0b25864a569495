"""What the user is told of something that was not used, or that was read though its key is not known."""

import math
from collections.abc import Sequence

from pvcore.measurements import Note
from pvcore.readers.cells.headings import split_heading
from pvcore.readers.cells.numbers import shorten
from pvcore.readers.cells.zones import ambiguous_zone_in
from pvcore.readers.facts.context import column_option

LONGEST_KEY = 80  # characters that are shown
APART = {"irradiance": 50.0, "temperature": 5.0}  # W/m² and K, beyond what two sensors on one module differ by
_NAMES = {
    "time": "the measurement's time",
    "clock": "the measurement's time of day",
    "device": "the device's name",
    "module_type": "the module's type",
    "cells_in_series": "the cells in series",
    "modules_in_series": "the modules in series",
}


def unused_note(text: str) -> Note:
    return Note("unused", f"{text}. `pvchar inspect` shows how the file is read.")


def aside_note(text: str) -> Note:
    """For what is too unsure, or matters too little, for a flag."""
    return Note("", f"{text}.")


def _named(role: str) -> str:
    return _NAMES.get(role, f"the {role}")


def _shown(key: str) -> str:
    return shorten(key.strip("#%:= "), LONGEST_KEY)


def doubts_about_zone(heading: str) -> dict[str, Note]:
    name = ambiguous_zone_in(heading)
    text = f"{name} stands for several zones, so the time was taken as UTC: pass --timezone."
    return {"zone": Note("time", text)} if name else {}


def may_be_instruments(key: str, role: str) -> Note:
    option, name = column_option(role), _shown(key)
    remedy = f'pass {option} none if it is, or else {option} "{name}"'
    return unused_note(f'"{name}" follows a line about the instrument, and may be its own: {remedy}')


def doubt_about(key: str, role: str) -> Note:
    option, name = column_option("time" if role == "clock" else role), _shown(key)
    remedy = f'pass {option} "{name}"'
    if role == "clock":
        remedy = f'pass {option} "DATE,{name}", where DATE is the key of the date'
    elif role in ("irradiance", "temperature", "area") and split_heading(key)[1] is None:
        remedy += f" (with --{role}-unit if the file names none)"
    return unused_note(f'"{name}" may be {_named(role)}, and was not used: {remedy}, or {option} none')


def taken_as(key: str, role: str) -> Note:
    option = column_option("time" if role == "clock" else role)
    return aside_note(f'"{_shown(key)}" was taken as {_named(role)}: pass {option} none if it is not')


def may_name_device(text: str, is_likely: bool) -> Note:
    name = shorten(text)
    message = f'"{name}" may be the device\'s name, and was not used: if it is, pass --device "{name}"'
    return unused_note(message) if is_likely else aside_note(message)


def disagreeing(role: str, keys: Sequence[str], values: Sequence[float]) -> Note | None:
    """A note if the value that was read, which comes first, lies far from another of the same condition."""
    if not abs(values[0] - values[1]) > APART.get(role, math.inf):
        return None
    read, other = map(_shown, keys)
    remedy = f'pass {column_option(role)} "{other}" if that is the device\'s'
    return aside_note(f'The {role} is from "{read}", and "{other}" gives {values[1]:g}: {remedy}')


def taken_as_instruments(key: str, role: str) -> Note:
    name = _shown(key)
    remedy = f'pass {column_option(role)} "{name}" if it is {_named(role)}'
    return aside_note(f'"{name}" stands before a line about firmware, and was taken as the instrument\'s: {remedy}')
