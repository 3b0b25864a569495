"""What becomes of the statements that no known key claims: a clear one is read, and any other raises a doubt."""

import re
from collections import defaultdict
from collections.abc import Iterator

from pvcore.measurements import Note
from pvcore.readers.cells.headings import parse_heading
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.numbers import clean_text, is_missing, is_number, is_quantity, split_unit
from pvcore.readers.cells.table import Statement
from pvcore.readers.cells.units import unit_named, unit_text
from pvcore.readers.facts.doubts import doubt_about
from pvcore.readers.facts.labels import conditions_in
from pvcore.readers.facts.unknown.hints import Hint, Strength, hint_of, is_of_something_else, names_another_thing
from pvcore.readers.facts.unknown.identifiers import is_identifier
from pvcore.readers.facts.unknown.texts import doubts_about_text, phrases_in

_CONDITIONS = re.compile(r"(?i)\W*(test|flash|measurement|measuring) conditions\b|\W*messbedingungen")


def value_of(values: list[str]) -> str:
    """The first value, with its unit if that has a cell of its own."""
    if len(values) > 1 and is_number(values[0]) and unit_named(values[1]):
        return f"{values[0]} {values[1].strip('[]() ')}"
    if len(values) > 1 and is_number(values[1]) and unit_named(values[0]):
        return f"{values[1]} {values[0].strip('[]() ')}"
    value = clean_text(values[0])
    without_remark = value.partition(" (")[0]
    return without_remark if is_quantity(without_remark) else value


def doubt_from(key: str, hint: Hint) -> Note:
    note = doubt_about(key, hint.role)
    return note if hint.strength >= Strength.LIKELY else note._replace(flag="")


def _clear_phrases(text: str) -> Iterator[tuple[str, str, str]]:
    """The role, the leading words and the value of each phrase whose meaning is clear."""
    are_conditions = _CONDITIONS.match(text) is not None
    for lead, value in phrases_in(text):
        unit = split_unit(value)[1]
        role = unit.quantity if unit else "cells_in_series" if value.isdigit() else "time"
        heading = parse_heading(f"{lead} [{unit_text(unit)}]" if unit else lead)
        is_listed = are_conditions and unit is not None and (not lead or _CONDITIONS.match(lead))
        if heading.role == role or is_listed or hint_of(lead, value) == Hint(role, Strength.CLEAR):
            yield role, lead, value
    lead, _, name = text.rpartition(" ")
    if is_identifier(name) and "serial" in parse_heading(lead).label:
        yield "device", lead, name


class Leftovers:
    def __init__(self, names: Names) -> None:
        self.names = names
        self.clear: dict[str, list[Statement]] = defaultdict(list)  # by role
        self.doubts: dict[str, Note] = {}  # by role: the first that is a flag, or else the first

    def doubt(self, role: str, note: Note) -> None:
        is_open = role not in self.doubts or (note.flag and not self.doubts[role].flag)
        if is_open and ("time" if role == "clock" else role) not in self.names.named:
            self.doubts[role] = note

    def _add_phrases(self, text: str, place: str) -> None:
        for role, lead, value in _clear_phrases(text):
            self.clear[role].append(Statement(lead or value, [value], place))

    def _doubt_phrases(self, text: str) -> None:
        """Later clauses of a line about something else may still be about the measurement."""
        for _, lead, value in _clear_phrases(text):
            for role, note in doubts_about_text(f"{lead} {value}").items():
                self.doubt(role, note)

    def add_title(self, title: str, place: str) -> None:
        for role, note in doubts_about_text(title).items():
            self.doubt(role, note)
        self._add_phrases(title, place)

    def add(self, statement: Statement, may_read: bool = True) -> None:
        """Without `may_read` it stands among another thing's facts, and can only raise a doubt."""
        key, value = self.names.plain_text(statement.key), value_of(statement.values)
        if not key or is_missing(value) or value.startswith(key):  # an instrument's own, an empty one, or headings
            return
        if hint := hint_of(key, value):
            self.doubt(hint.role, doubt_from(statement.key, hint))
            if hint.strength == Strength.CLEAR and may_read:
                self.clear[hint.role].append(statement)
        is_plain_number = is_quantity(value) and len(statement.values) < 3 and not conditions_in(key)
        if is_plain_number and not _CONDITIONS.match(key):
            return
        if is_of_something_else(key):
            self._doubt_phrases(", ".join(statement.values).partition(",")[2])
            if is_of_something_else(key, "time"):
                return
            if about_time := doubts_about_text(" ".join(statement.values)).get("time"):
                self.doubt("time", about_time)
            return
        text = f"{key.rstrip(':= ')}: {'; '.join(statement.values)}"
        for role, note in doubts_about_text(text).items():
            is_settled = (hint is not None and role == hint.role) or (role == "device" and names_another_thing(key))
            if not is_settled:
                self.doubt(role, note)
        if may_read and (hint is None or _CONDITIONS.match(key)):
            self._add_phrases(text.replace(": ", " ", 1) if value[:1].isdigit() else text, statement.place)

    def only_clear(self, role: str) -> Statement | None:
        """The statement that clearly gives a fact, unless another gives it differently."""
        candidates = self.clear.get(role, [])
        return candidates[0] if len({value_of(statement.values) for statement in candidates}) == 1 else None
