"""The last check, which knows nothing of layout: is a fact that a measurement lacks written anywhere in its file?"""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from pvcore.measurements import Note
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.numbers import is_quantity, shorten
from pvcore.readers.cells.table import LONGEST_SAMPLE, Row
from pvcore.readers.cells.times import is_date
from pvcore.readers.facts.context import OPTIONS
from pvcore.readers.facts.doubts import aside_note, unused_note
from pvcore.readers.facts.options import flag_of
from pvcore.readers.facts.unknown.hints import Strength, hint_of
from pvcore.readers.facts.unknown.identifiers import is_identifier

MOST_CELLS = 40  # of a row; notes stand at its start

_PARTING = re.compile(r"[=：|\t\u3000]|(?<!\d):|:(?!\d)|\s{2,}|\.{3,}| [-–—>]+ |[【】]")
_NUMBERS = ("irradiance", "temperature", "area", "cells_in_series")
_NAMES = ("device", "module_type")


def _role_of(key: str, value: str, names: Names) -> str | None:
    role = names.heading(key).role
    if role in _NUMBERS:
        return role if is_quantity(value) and re.search("[1-9]", value) else None
    if role == "time":
        return role if is_date(value) else None
    if role in _NAMES:
        return role if is_identifier(value) and not names.heading(value).unit else None
    plain = names.plain_text(key)
    hint = hint_of(plain, value) if plain and role is None else None
    return hint.role if hint and hint.strength == Strength.CLEAR and hint.role != "clock" else None


def _note(role: str, key: str, value: str) -> Note:
    text = f'"{shorten(key)}: {shorten(value)}" stands in the file, and was not used for this measurement'
    remedy = "write it above its own table" if role == "time" else f"pass {flag_of(OPTIONS[role])}"
    message = f"{text}: if it holds for it, {remedy}"
    return aside_note(message) if role in _NAMES else unused_note(message)


@lru_cache(maxsize=1024)
def _doubts_in(cells: tuple[str, ...], names: Names) -> dict[str, Note]:
    parts = (part.strip(" *#-") for cell in cells for part in _PARTING.split(cell[:LONGEST_SAMPLE]))
    doubts: dict[str, Note] = {}
    for key, value in pairwise(filter(None, parts)):
        if key[0].isalpha() and (role := _role_of(key, value, names)) and role not in names.named:
            doubts.setdefault(role, _note(role, key, value))
    return doubts


def doubts_anywhere(rows: Iterable[Row], names: Names) -> dict[str, Note]:
    """By role, a note on the first key that has a value beside it. It is shown only where nothing gave that fact."""
    doubts: dict[str, Note] = {}
    for row in rows:
        if not (row.cells[0][:1].isdigit() and row.cells[-1][-1:].isdigit()):
            doubts = _doubts_in(tuple(row.cells[:MOST_CELLS]), names) | doubts
    return doubts
