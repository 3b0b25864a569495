"""Which of several keys names the device."""

import re
from typing import NamedTuple

from pvcore.measurements import Note
from pvcore.readers.cells.numbers import shorten
from pvcore.readers.cells.table import Statement
from pvcore.readers.cells.vocabulary import COUNTERS

_NAME = ("name", "nombre")
_PERSON = re.compile(r"[^\W\d_]+\.? [^\W\d_]{2,}")


class DeviceName(NamedTuple):
    statement: Statement
    label: str  # its key in plain words
    of_instrument: bool  # it follows a line about the instrument


def _rank(name: DeviceName, has_sample: bool) -> int:
    """A serial number beats a name, and a name beats a count or a person's. The instrument's own come last."""
    value = name.statement.values[0]
    if name.of_instrument:
        return 3
    if "serial" in name.label:
        return 0
    is_count = name.label in COUNTERS and value.isdigit()
    return 2 if is_count or (name.label in _NAME and (has_sample or _PERSON.fullmatch(value))) else 1


def ranked_devices(names: list[DeviceName]) -> tuple[list[Statement], Note | None]:
    """The statements with the best first, and a note if that one is vague and the next would name another device."""
    has_sample = any(name.label in ("sample", "dut") for name in names)
    ranked = sorted(names, key=lambda name: _rank(name, has_sample))
    note = None
    if len(ranked) > 1 and ranked[0].label in ("device", *_NAME) and ranked[1].label != ranked[0].label:
        first, second = (shorten(name.statement.key.strip("#%:= ")) for name in ranked[:2])
        note = Note("", f'"{first}" names the device: if "{second}" does, pass --device-column "{second}".')
    return [name.statement for name in ranked], note
