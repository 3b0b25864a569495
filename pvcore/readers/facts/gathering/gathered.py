"""The facts so far, with where each stands; and at the end, the gaps filled from what was left over."""

import re
from contextlib import suppress

from pvcore.errors import InputError
from pvcore.measurements import Note
from pvcore.readers.cells.headings import COMMENT_MARKS, Heading, split_heading
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.numbers import (
    clean_text,
    is_number,
    is_quantity,
    shorten,
    split_unit,
)
from pvcore.readers.cells.table import Statement
from pvcore.readers.cells.units import unit_named
from pvcore.readers.facts.context import NUMERIC, OPTIONS, Facts
from pvcore.readers.facts.doubts import (
    disagreeing,
    doubts_about_zone,
    may_be_instruments,
    taken_as,
    unused_note,
)
from pvcore.readers.facts.gathering.devices import DeviceName, is_a_heading, names_the_type, ranked_devices
from pvcore.readers.facts.gathering.moments import Moments, rank_of, with_colons, zone_as_time, zone_facts
from pvcore.readers.facts.gathering.values import numbers_of
from pvcore.readers.facts.keys import (
    beats,
    is_setting,
)
from pvcore.readers.facts.options import flag_of
from pvcore.readers.facts.unknown.leftovers import Leftovers, value_of

# Besides those of a record, facts that stand above several curves have these keys:
#   "each"           by role, a text for each curve
#   "rows"           lines of several texts, one of which may name a curve and so pick its values
#   "stated"         the key points that the file gives
#   "above_device"   the roles among those "taken" that hold for the whole file
#   "titles"         lines with no key
#   "likely_device"  a name that counts if nothing else names the device, with its origin and a note
LINE_SHOWN = 80  # characters


class Gathered:
    def __init__(self, decimal: str | None, names: Names) -> None:
        self.decimal = decimal
        self.names = names
        self.facts: Facts = {}
        self.origins: dict[str, str] = {}
        self.unused: list[Statement] = []
        self.leftovers = Leftovers(names)
        self.doubts = self.leftovers.doubts
        self.notes: list[Note] = []
        self.above_device: set[str] = set()  # the roles that unknown keys gave before the device was named
        self.taken: dict[str, Note] = {}  # by role, on what was read from an unknown key
        self.times = Moments()
        self.devices: list[DeviceName] = []
        self.type_may_be_instruments = False
        self.headings: dict[str, Heading] = {}  # of the numbers that were taken

    def found(self, role: str, statement: Statement) -> None:
        self.origins.setdefault(role, f'{statement.place}, "{statement.key.strip(COMMENT_MARKS + ":=")}"')

    def doubt_type(self, key: str, of_instrument: bool) -> None:
        """The instrument's model gives way to a later one."""
        self.type_may_be_instruments = of_instrument
        self.origins.pop("module_type", None)
        if of_instrument:
            self.facts.setdefault("contested", {})["module_type"] = may_be_instruments(key, "module_type")
        else:
            self.facts.get("contested", {}).pop("module_type", None)

    def add_each(self, role: str, values: list[str]) -> None:
        if len(values) > 1:
            self.facts.setdefault("each", {}).setdefault(role, list(map(clean_text, values)))

    def add_time(self, statement: Statement, heading: Heading) -> bool:
        if zone := zone_as_time(statement.values[0]):
            self.facts["zone"] = zone
            self.found("zone", statement)
            return True
        if each := self.times.add(with_colons(statement), rank_of(heading)):
            self.facts.setdefault("each", {}).setdefault("time", []).append(each)
        self.found("time", statement)
        self.doubts |= doubts_about_zone(statement.key)
        self.facts |= zone_facts(statement.key, heading)
        return True

    def _compare(self, role: str, statement: Statement, heading: Heading) -> None:
        """Tell of a second value for a condition, if it is another."""
        with suppress(InputError):
            values = (self.facts[role][0], numbers_of(heading, statement.values, self.decimal)[0])
            note = disagreeing(role, (self.headings[role].text, heading.text), values)
            if note and not is_setting(heading):
                self.facts.setdefault("contested", {}).setdefault(role, note)

    def add_number(self, role: str, statement: Statement, heading: Heading) -> bool:
        key, values, _ = statement
        if role in self.facts and not beats(heading, self.headings.get(role)):
            self._compare(role, statement, heading)
            return False
        if len(values) == 2 and unit_named(values[0]) and is_number(values[1]):
            values = values[::-1]
        if not re.search(r"\d", values[0]):
            if (heading.unit and re.search(r"\w", values[0])) or any(map(is_quantity, values)):
                remedy = f"pass {flag_of(OPTIONS[role])}"
                self.doubts[role] = unused_note(f'"{shorten(key)}" is followed by words, and was not used: {remedy}')
            return False
        try:
            self.facts[role] = numbers_of(heading, values, self.decimal)
        except InputError as error:
            self.notes.append(Note("conditions", f"The {shorten(key)} above the table was not used: {error}."))
            return False
        self.headings[role] = heading
        self.origins.pop(role, None)
        if role == "temperature" and heading.unit is None and all(map(is_number, values[:2])):
            self.facts["unitless"] = True
        self.found(role, statement)
        return True

    def add_device(self, statement: Statement, heading: Heading, of_instrument: bool) -> bool:
        if is_a_heading(clean_text(statement.values[0])):
            return False
        self.devices.append(DeviceName(statement, heading.label, of_instrument))
        if "serial" not in heading.label or of_instrument:
            self.facts.setdefault("device", "")  # the order of the facts is part of a curve's origin
        return True

    def _lacks(self, role: str) -> bool:
        """A name that counts for less than a serial number gives way to a clear one, if it looks like a type's."""
        if role == "device":
            return all(name.of_instrument or names_the_type(name, "serial") for name in self.devices)
        if role == "time":
            return self.times.lacks_date
        if role == "modules_in_series" and not any("string" in name.label for name in self.devices):
            return False  # a number of modules may be that of a batch
        if role == "clock":
            return self.times.lacks_clock
        return role not in self.facts or (role == "module_type" and self.type_may_be_instruments)

    def _take_clear(self, role: str, statement: Statement) -> bool:
        key, values, _ = statement
        if role in NUMERIC:
            unit = split_heading(key)[1] or split_unit(value_of(values))[1]
            return self.add_number(role, statement, Heading(key, role, unit))
        if role == "device":
            label = "string" if "string" in english_words(key) else "serial"
            return self.add_device(statement, Heading(key, role, label=label), of_instrument=False)
        if role == "module_type":
            self.doubt_type(key, of_instrument=False)
            self.facts[role] = clean_text(values[0])
            self.found(role, statement)
            return True
        return self.add_time(statement, Heading(key, None))

    def _read_leftovers(self) -> None:
        """Fill the gaps from the statements whose keys are unknown, but whose meaning is clear."""
        for role in ("device", "module_type", "time", "clock", *NUMERIC):
            statement = self.leftovers.only_clear(role)
            if statement and role not in self.names.named and self._lacks(role) and self._take_clear(role, statement):
                self.unused = [other for other in self.unused if other is not statement]
                self.doubts.pop(role, None)
                self.taken[role] = taken_as(statement.key, role)

    def _choose_device(self) -> None:
        facts = self.facts
        (best, *others), note = ranked_devices(self.devices)
        facts["device"] = clean_text(best.statement.values[0])
        facts["device_label"] = best.label
        self.found("device", best.statement)
        self.add_each("device", best.statement.values)
        if names_the_type(best, "") and "device" in self.doubts:
            note = self.doubts["device"]  # the name that was passed over may be the better one
        if note:
            facts.setdefault("contested", {}).setdefault("device", note)
        for name in others:
            if "module_type" not in (*facts, *self.names.named) and names_the_type(name, best.label):
                facts["module_type"] = clean_text(name.statement.values[0])
                self.found("module_type", name.statement)
            else:
                self.unused.append(name.statement)

    def result(self) -> Facts:
        facts = self.facts
        if self.leftovers.clear:
            self._read_leftovers()
        if self.times.ranked:
            facts["time"] = self.times.joined()
        if self.devices:
            self._choose_device()
        if self.taken:
            facts |= {"taken": self.taken, "above_device": self.above_device & self.taken.keys()}
        if self.notes:
            facts["notes"] = tuple(self.notes)
        if declined := {self.names.heading(key).role for key, values, _ in self.unused if values}:
            facts["declined"] = declined & {"device", "module_type"}
        unused = list(filter(None, map(_as_shown, self.unused)))
        return facts | {"origins": self.origins, "unused": unused, "doubts": self.doubts}


def _as_shown(statement: Statement) -> str:
    key, values, place = statement
    text = shorten(f"{key.rstrip(':= ')}: {' '.join(values[:4])}" if values else key, LINE_SHOWN)
    return f"{place}: {text}" if re.search(r"\w", text) else ""
