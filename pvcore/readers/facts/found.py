"""The facts among a file's statements, with where each stands, and what is left over."""

import re
from collections.abc import Iterable
from contextlib import suppress

from pvcore.errors import InputError
from pvcore.measurements import Note
from pvcore.readers.cells.headings import COMMENT_MARKS, Heading, split_heading, with_unit
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.numbers import (
    clean_text,
    is_missing,
    is_number,
    is_quantity,
    shorten,
    split_unit,
)
from pvcore.readers.cells.table import Statement
from pvcore.readers.cells.times import is_date, is_time
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import FACTS
from pvcore.readers.cells.zones import stated_zone
from pvcore.readers.facts.context import NUMERIC, OPTIONS, Facts
from pvcore.readers.facts.devices import DeviceName, is_a_heading, names_the_type, ranked_devices
from pvcore.readers.facts.doubts import (
    disagreeing,
    doubt_about,
    doubts_about_zone,
    may_be_instruments,
    taken_as,
    taken_as_instruments,
    unused_note,
)
from pvcore.readers.facts.groups import names_a_group
from pvcore.readers.facts.keys import (
    OF_OTHER_THINGS,
    beats,
    counts_modules,
    instruments_own,
    is_makers_name,
    is_of_what_precedes,
    is_plain_date,
    is_setting,
    names_an_instrument,
    subject_of_title,
)
from pvcore.readers.facts.moments import UNKEYED, Moments, rank_of, zone_facts, zone_in_remark
from pvcore.readers.facts.options import flag_of
from pvcore.readers.facts.stated import is_zone_key
from pvcore.readers.facts.summary import key_point_named, stated_values
from pvcore.readers.facts.unknown.leftovers import Leftovers, value_of
from pvcore.readers.facts.values import numbers_of

# Besides those of a record, facts that stand above several curves have these keys:
#   "each"           by role, a text for each curve
#   "rows"           lines of several texts, one of which may name a curve and so pick its values
#   "stated"         the key points that the file gives
#   "above_device"   the roles among those "taken" that hold for the whole file
#   "titles"         lines with no key
#   "likely_device"  a name that counts if nothing else names the device, with its origin and a note
LINE_SHOWN = 80  # characters


class _Gathering:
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
        self.firsts: dict[str, Statement] = {}  # by key
        self.after_instrument = False
        self.type_may_be_instruments = False
        self.headings: dict[str, Heading] = {}  # of the numbers that were taken
        self.subject = ""  # of the title that the lines stand under

    def add(self, statement: Statement) -> None:
        is_used = self._add_pair(statement) if statement.values else self._add_title(statement)
        if not is_used:
            self.unused.append(statement)
        if not self.devices:
            self.above_device = set(self.leftovers.clear)

    def add_instruments_own(self, statement: Statement) -> None:
        self.unused.append(statement)
        role = self.names.heading(statement.key).role
        if role in ("device", "module_type"):
            self.leftovers.doubt(role, taken_as_instruments(statement.key, role))

    def _found(self, role: str, statement: Statement) -> None:
        self.origins.setdefault(role, f'{statement.place}, "{statement.key.strip(COMMENT_MARKS + ":=")}"')

    def _add_title(self, statement: Statement) -> bool:
        title = statement.key.strip(COMMENT_MARKS + "-=")
        self.subject = subject_of_title(title)
        self.after_instrument = self.subject == "instrument"
        dated = re.fullmatch(r"(\D*?)\s*([0-9].*)", title)
        if "time" not in self.names.named and (is_date(title) or (dated and is_plain_date(*dated.groups()))):
            self.times.add([title if is_date(title) or not dated else dated[2]], UNKEYED)
            self._found("time", statement)
            return True
        if zone := zone_in_remark(title):
            self.facts["zone"] = zone
            self._found("zone", statement)
        if re.search(r"\w", title):
            self.facts.setdefault("titles", []).append(title)
            self.leftovers.add_title(title, statement.place)
        return False

    def _heading(self, key: str, values: list[str]) -> Heading:
        heading = self.names.heading(key)
        if self.subject == "module" and heading.label == "type":
            return heading._replace(label="module type")
        if heading.role is None and (unit := re.sub(r"^[-+0-9.,eE ]+", "", " ".join(values[:2]))):
            plain = heading._replace(text=self.names.plain_text(key))
            heading = self.names.settled(with_unit(plain, unit))  # "Intensity" is an irradiance only by its unit
        return heading

    def _add_pair(self, statement: Statement) -> bool:
        key, values, _ = statement
        if is_time(key) and all(map(is_time, values)) and "time" not in self.names.named:  # there is no key
            return self._add_time(Statement("", [key, *values], statement.place), Heading("", None))
        heading, value = self._heading(key, values), clean_text(values[0])
        role = "device" if heading.label == "id" and "device" not in self.names.named else heading.role
        of_instrument = self.after_instrument and is_of_what_precedes(heading.label)
        self.after_instrument = of_instrument or names_an_instrument(key, value)
        of_instrument &= role not in self.names.named
        if is_missing(value):
            return False
        if (
            self.subject in OF_OTHER_THINGS
            and role not in self.names.named
            and (role != "irradiance" or self.subject == "ratings")
        ):
            if role and role in (*NUMERIC, "device"):
                self.doubts.setdefault(role, doubt_about(key, role))
            if role in (*NUMERIC, "device") or (self.subject == "ratings" and role is None):
                return False
        if len(values) > 1 and role in (None, "curve", "device") and not key_point_named(key):
            self.facts.setdefault("rows", []).append(list(map(clean_text, values)))
        self._doubt_repeated(statement, role)
        if role == "time" or (role in (None, "curve") and "time" not in self.names.named and is_plain_date(key, value)):
            return self._add_time(statement, heading)
        if role in NUMERIC:
            return self._add_number(role, statement, heading)
        if role == "device":
            return self._add_device(statement, heading, of_instrument)
        if role == "module_type" and role not in self.names.named and is_makers_name(value):
            self.after_instrument = True
            return False
        is_open = role not in self.facts or (role == "module_type" and self.type_may_be_instruments)
        if role in FACTS and is_open and heading.label not in ("type", "index"):  # alone, of anything
            if role == "module_type":
                self._doubt_type(key, of_instrument)
            self.facts[role] = value
            self._found(role, statement)
            self._add_each(role, values)
            if role == "curve":
                self.leftovers.add(statement)
            return role == "module_type"
        return self._add_other(statement)

    def _doubt_repeated(self, statement: Statement, role: str | None) -> None:
        """One key with two values may be the facts of two measurements, as after a test that gave no points."""
        first = self.firsts.setdefault(statement.key, statement)
        if role is None or first.place == statement.place or first.values == statement.values:
            return
        if role in (*NUMERIC, "device"):
            remedy = f"pass {flag_of(OPTIONS[role])}, or give each curve a sheet or a block with its own"
        elif role == "time" and len(self.devices) > 1:
            remedy = "delete the times of tests that have no points"
        else:
            return
        note = unused_note(f'"{shorten(statement.key)}" has several values: {remedy}')
        self.facts.setdefault("contested", {})[role] = note

    def _doubt_type(self, key: str, of_instrument: bool) -> None:
        """The instrument's model gives way to a later one."""
        self.type_may_be_instruments = of_instrument
        self.origins.pop("module_type", None)
        if of_instrument:
            self.facts.setdefault("contested", {})["module_type"] = may_be_instruments(key, "module_type")
        else:
            self.facts.get("contested", {}).pop("module_type", None)

    def _add_each(self, role: str, values: list[str]) -> None:
        if len(values) > 1:
            self.facts.setdefault("each", {}).setdefault(role, list(map(clean_text, values)))

    def _add_time(self, statement: Statement, heading: Heading) -> bool:
        if each := self.times.add(statement.values, rank_of(heading)):
            self.facts.setdefault("each", {}).setdefault("time", []).append(each)
        self._found("time", statement)
        self.doubts |= doubts_about_zone(statement.key)
        self.facts |= zone_facts(statement.key, heading)
        return True

    def _compare(self, role: str, statement: Statement, heading: Heading) -> None:
        """Tell of a second value for a condition, if it is another."""
        with suppress(InputError):
            values = (self.facts[role][0], numbers_of(heading, statement.values, self.decimal)[0])
            if not is_setting(heading) and (
                note := disagreeing(role, (self.headings[role].text, heading.text), values)
            ):
                self.facts.setdefault("contested", {}).setdefault(role, note)

    def _add_number(self, role: str, statement: Statement, heading: Heading) -> bool:
        key, values, _ = statement
        if role in self.facts and not beats(heading, self.headings.get(role)):
            self._compare(role, statement, heading)
            return False
        if len(values) == 2 and unit_named(values[0]) and is_number(values[1]):
            values = values[::-1]
        if not re.search(r"\d", values[0]):
            if heading.unit or any(map(is_quantity, values)):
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
        self._found(role, statement)
        return True

    def _add_device(self, statement: Statement, heading: Heading, of_instrument: bool) -> bool:
        if is_makers_name(statement.values[0]) and "device" not in self.names.named:
            self.after_instrument = True
            return False
        if is_a_heading(clean_text(statement.values[0])):
            return False
        self.devices.append(DeviceName(statement, heading.label, of_instrument))
        if "serial" not in heading.label or of_instrument:
            self.facts.setdefault("device", "")  # the order of the facts is part of a curve's origin
        return True

    def _add_other(self, statement: Statement) -> bool:
        key, values, _ = statement
        plain = self.names.plain_text(key)
        if names_a_group(plain) and "device" not in self.names.named:
            self.facts.setdefault("groups", {})[key] = statement
            return True
        if name := key_point_named(plain):
            self.facts.setdefault("stated", []).extend(stated_values(name, plain, values, self.decimal))
            self.origins.setdefault(f"stated {name}", f'{statement.place}, "{key}"')
            return True
        if is_zone_key(plain) and (zone := stated_zone(values[0])):
            self.facts["zone"] = zone
            self._found("zone", statement)
            return True
        if values[0].isdigit() and counts_modules(plain):
            self.leftovers.doubt("modules_in_series", doubt_about(key, "modules_in_series"))
            self.leftovers.clear["modules_in_series"].append(statement)
        self.leftovers.add(statement, may_read=self.subject not in OF_OTHER_THINGS)
        return False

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
            return self._add_number(role, statement, Heading(key, role, unit))
        if role == "device":
            label = "string" if "string" in english_words(key) else "serial"
            return self._add_device(statement, Heading(key, role, label=label), of_instrument=False)
        if role == "module_type":
            self._doubt_type(key, of_instrument=False)
            self.facts[role] = clean_text(values[0])
            self._found(role, statement)
            return True
        return self._add_time(statement, Heading(key, None))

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
        self._found("device", best.statement)
        self._add_each("device", best.statement.values)
        if names_the_type(best, "") and "device" in self.doubts:
            note = self.doubts["device"]  # the name that was passed over may be the better one
        if note:
            facts.setdefault("contested", {}).setdefault("device", note)
        for name in others:
            if "module_type" not in (*facts, *self.names.named) and names_the_type(name, best.label):
                facts["module_type"] = clean_text(name.statement.values[0])
                self._found("module_type", name.statement)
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


def facts_in(statements: Iterable[Statement], decimal: str | None, names: Names) -> Facts:
    """Of two values for one role the first counts. A numeric fact is a list, as a line may give one for each curve."""
    gathering = _Gathering(decimal, names)
    statements = list(statements)
    of_instrument = instruments_own(statements)
    for at, statement in enumerate(statements):
        if at in of_instrument and names.heading(statement.key).role not in names.named:
            gathering.add_instruments_own(statement)
        else:
            gathering.add(statement)
    return gathering.result()
