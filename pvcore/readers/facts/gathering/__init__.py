"""The facts among a file's statements, with where each stands, and what is left over."""

import re
from collections.abc import Iterable

from pvcore.readers.cells.headings import COMMENT_MARKS, Heading, with_unit
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.numbers import (
    clean_text,
    is_missing,
    shorten,
)
from pvcore.readers.cells.table import Statement
from pvcore.readers.cells.times import is_date, is_time
from pvcore.readers.cells.vocabulary import FACTS
from pvcore.readers.cells.zones import stated_zone
from pvcore.readers.facts.context import NUMERIC, OPTIONS, Facts
from pvcore.readers.facts.doubts import (
    doubt_about,
    taken_as_instruments,
    unused_note,
)
from pvcore.readers.facts.gathering.devices import is_a_heading
from pvcore.readers.facts.gathering.gathered import Gathered
from pvcore.readers.facts.gathering.moments import UNKEYED, zone_in_remark
from pvcore.readers.facts.groups import names_a_group
from pvcore.readers.facts.keys import (
    OF_OTHER_THINGS,
    counts_modules,
    instruments_own,
    is_makers_name,
    is_of_what_precedes,
    is_plain_date,
    names_an_instrument,
    subject_of_title,
)
from pvcore.readers.facts.options import flag_of
from pvcore.readers.facts.stated import is_zone_key
from pvcore.readers.facts.summary import key_point_named, stated_values
from pvcore.readers.facts.unknown.identifiers import is_like_model


class _Walk:
    """Goes through the statements in order, and works out what each one gives, and of what."""

    def __init__(self, decimal: str | None, names: Names) -> None:
        self.names = names
        self.gathered = Gathered(decimal, names)
        self.firsts: dict[str, Statement] = {}  # by key
        self.after_instrument = False
        self.subject = ""  # of the title that the lines stand under

    def add(self, statement: Statement) -> None:
        is_used = self._add_pair(statement) if statement.values else self._add_title(statement)
        if not is_used:
            self.gathered.unused.append(statement)
        if not self.gathered.devices:
            self.gathered.above_device = set(self.gathered.leftovers.clear)

    def add_instruments_own(self, statement: Statement) -> None:
        self.gathered.unused.append(statement)
        role = self.names.heading(statement.key).role
        if role in ("device", "module_type"):
            self.gathered.leftovers.doubt(role, taken_as_instruments(statement.key, role))

    def _add_title(self, statement: Statement) -> bool:
        title = statement.key.strip(COMMENT_MARKS + "-=")
        self.subject = subject_of_title(title)
        self.after_instrument = self.subject == "instrument"
        dated = re.fullmatch(r"(\D*?)\s*([0-9].*)", title)
        if "time" not in self.names.named and (is_date(title) or (dated and is_plain_date(*dated.groups()))):
            self.gathered.times.add([title if is_date(title) or not dated else dated[2]], UNKEYED)
            self.gathered.found("time", statement)
            return True
        if zone := zone_in_remark(title):
            self.gathered.facts["zone"] = zone
            self.gathered.found("zone", statement)
        if re.search(r"\w", title):
            self.gathered.facts.setdefault("titles", []).append(title)
            self.gathered.leftovers.add_title(title, statement.place)
        return False

    def _heading(self, key: str, values: list[str]) -> Heading:
        heading = self.names.heading(key)
        if heading.label == "type" and (self.subject == "module" or is_like_model(values[0].strip())):
            return heading._replace(label="module type")
        if heading.role is None and (unit := re.sub(r"^[-+0-9.,eE ]+", "", " ".join(values[:2]))):
            plain = heading._replace(text=self.names.plain_text(key))
            heading = self.names.settled(with_unit(plain, unit))  # "Intensity" is an irradiance only by its unit
        return heading

    def _add_pair(self, statement: Statement) -> bool:
        key, values, _ = statement
        if is_time(key) and all(map(is_time, values)) and "time" not in self.names.named:  # there is no key
            return self.gathered.add_time(Statement("", [key, *values], statement.place), Heading("", None))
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
                self.gathered.doubts.setdefault(role, doubt_about(key, role))
            if role in (*NUMERIC, "device") or (self.subject == "ratings" and role is None):
                return False
        if len(values) > 1 and role in (None, "curve", "device") and not key_point_named(key):
            self.gathered.facts.setdefault("rows", []).append(list(map(clean_text, values)))
        self._doubt_repeated(statement, role)
        if role == "time" or (role in (None, "curve") and "time" not in self.names.named and is_plain_date(key, value)):
            return self.gathered.add_time(statement, heading)
        if role in NUMERIC:
            return self.gathered.add_number(role, statement, heading)
        if role in ("device", "module_type") and role not in self.names.named and is_makers_name(value):
            self.after_instrument = True
            return False
        if role == "device":
            return self.gathered.add_device(statement, heading, of_instrument)
        if role == "module_type" and is_a_heading(value):
            return False
        is_open = role not in self.gathered.facts or (role == "module_type" and self.gathered.type_may_be_instruments)
        if role in FACTS and is_open and heading.label not in ("type", "index"):  # alone, of anything
            if role == "module_type":
                self.gathered.doubt_type(key, of_instrument)
            self.gathered.facts[role] = value
            self.gathered.found(role, statement)
            self.gathered.add_each(role, values)
            if role == "curve":
                self.gathered.leftovers.add(statement)
            return role == "module_type"
        return self._add_other(statement)

    def _doubt_repeated(self, statement: Statement, role: str | None) -> None:
        """One key with two values may be the facts of two measurements, as after a test that gave no points."""
        first = self.firsts.setdefault(statement.key, statement)
        if role is None or first.place == statement.place or first.values == statement.values:
            return
        if role in (*NUMERIC, "device"):
            remedy = f"pass {flag_of(OPTIONS[role])}, or give each curve a sheet or a block with its own"
        elif role == "time" and len(self.gathered.devices) > 1:
            remedy = "delete the times of tests that have no points"
        else:
            return
        note = unused_note(f'"{shorten(statement.key)}" has several values: {remedy}')
        self.gathered.facts.setdefault("contested", {})[role] = note

    def _add_other(self, statement: Statement) -> bool:
        key, values, _ = statement
        plain = self.names.plain_text(key)
        if names_a_group(plain) and "device" not in self.names.named:
            self.gathered.facts.setdefault("groups", {})[key] = statement
            return True
        if name := key_point_named(plain):
            self.gathered.facts.setdefault("stated", []).extend(
                stated_values(name, plain, values, self.gathered.decimal)
            )
            self.gathered.origins.setdefault(f"stated {name}", f'{statement.place}, "{key}"')
            return True
        if is_zone_key(plain) and (zone := stated_zone(values[0])):
            self.gathered.facts["zone"] = zone
            self.gathered.found("zone", statement)
            return True
        if values[0].isdigit() and counts_modules(plain):
            self.gathered.leftovers.doubt("modules_in_series", doubt_about(key, "modules_in_series"))
            self.gathered.leftovers.clear["modules_in_series"].append(statement)
        self.gathered.leftovers.add(statement, may_read=self.subject not in OF_OTHER_THINGS)
        return False


def facts_in(statements: Iterable[Statement], decimal: str | None, names: Names) -> Facts:
    """Of two values for one role the first counts. A numeric fact is a list, as a line may give one for each curve."""
    walk = _Walk(decimal, names)
    statements = list(statements)
    of_instrument = instruments_own(statements)
    for at, statement in enumerate(statements):
        if at in of_instrument and names.heading(statement.key).role not in names.named:
            walk.add_instruments_own(statement)
        else:
            walk.add(statement)
    return walk.gathered.result()
