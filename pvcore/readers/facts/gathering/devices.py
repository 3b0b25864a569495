"""Which of several keys names the device, and under what name."""

import re
from typing import NamedTuple

from pvcore.measurements import Note
from pvcore.readers.cells.headings import parse_heading
from pvcore.readers.cells.numbers import shorten
from pvcore.readers.cells.table import Statement
from pvcore.readers.cells.vocabulary import COUNTERS
from pvcore.readers.facts.doubts import may_be_instruments
from pvcore.readers.facts.unknown.identifiers import is_like_model

SHORT_NAME = 3  # letters, up to which a name may look like a symbol

_PLAIN = {"name", "pv", "fv", "under", "test"}
_NAME = ("name", "nombre")
_PERSON = re.compile(r"[^\W\d_]+\.? [^\W\d_]{2,}")


class DeviceName(NamedTuple):
    statement: Statement
    label: str  # its key in plain words
    of_instrument: bool  # it follows a line about the instrument


def names_the_type(name: DeviceName, beside: str) -> bool:
    """As `Module: Solaris XY-305` does, and `Module: XY-305` beside the label of a serial number or a string."""
    is_of_module = set(name.label.split()) - _PLAIN in ({"module"}, {"panel"})
    value = name.statement.values[0].strip()
    if not is_of_module or name.of_instrument or not is_like_model(value):
        return False
    return " " in value or "serial" in beside or "string" in beside


def _rank(name: DeviceName, labels: list[str]) -> int:
    """A serial number beats a name, and a name beats a count or a person's. The instrument's own come last."""
    value = name.statement.values[0]
    if name.of_instrument:
        return 3
    if "serial" in name.label:
        return 0
    if names_the_type(name, " ".join(labels)):
        return 2
    has_sample = "sample" in labels or "dut" in labels
    is_count = name.label in COUNTERS and value.isdigit()
    return 2 if is_count or (name.label in _NAME and (has_sample or _PERSON.fullmatch(value))) else 1


def is_a_heading(value: str) -> bool:
    """Whether what follows a device's key is the next key, as in a row of headings."""
    is_word = not any(map(str.isdigit, value)) and len(value) > SHORT_NAME
    return is_word and (value.lower() == "value" or parse_heading(value).role in ("time", "irradiance", "temperature"))


def ranked_devices(names: list[DeviceName]) -> tuple[list[DeviceName], Note | None]:
    """The names with the best first, and a note if that one may be the instrument's or is vague."""
    labels = [name.label for name in names]
    ranked = sorted(names, key=lambda name: _rank(name, labels))
    note = None
    if ranked[0].of_instrument:
        note = may_be_instruments(ranked[0].statement.key, "device")
    elif len(ranked) > 1 and ranked[0].label in ("device", *_NAME) and ranked[1].label != ranked[0].label:
        first, second = (shorten(name.statement.key.strip("#%:= ")) for name in ranked[:2])
        is_open = _rank(ranked[0], labels) == _rank(ranked[1], labels) and "string" not in ranked[1].label
        remedy = f'pass --device-column "{first}" if it does, or --device-column "{second}"'
        note = Note("unused" if is_open else "", f'"{first}" was taken to name the device: {remedy}.')
    return ranked, note
