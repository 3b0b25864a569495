"""A measurement's device, time and conditions, from what its file, the file's name and the user say."""

import os
import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from pvcore.errors import InputError
from pvcore.measurements import Account, Note, Source
from pvcore.measurements.common import COUNTS
from pvcore.readers.cells.decoding import WESTERN
from pvcore.readers.cells.numbers import clean_text, is_number, parse_number
from pvcore.readers.cells.times import parse_time
from pvcore.readers.cells.zones import zone_named
from pvcore.readers.facts.groups import groups_above, name_in_group
from pvcore.readers.facts.options import ReadOptions, flag_of

# What is known of one record. The keys are the roles of NUMERIC, "device", "module_type", "time" as text, and:
#   "utc", "zone"  where a heading or a key gives the time's zone
#   "days_later"   the midnights since the time's date
#   "notes"        for the user
#   "doubts"       by role, a note for the user if nothing gives that fact
#   "anywhere"     by role, a note for the user if the fact is neither given, doubted nor "declined" on purpose
#   "contested"    by role, a note for the user unless an option gives that fact
#   "taken"        the same, for what was read from an unknown key
#   "unitless"     where the temperature has no unit
#   "groups"       by key, the statements of an inverter or a batch; "device_label" is the device's key in plain words
#   "origins"      by role, where it was found
#   "unused"       the parts of the file that were passed over
Facts = dict[str, Any]

# Beyond these a reading is a sensor's error code, or in another unit.
POSSIBLE = {
    "irradiance": (-50, 3e6),
    "temperature": (-270, 200),
    "cells_in_series": (0.9, 1e5),
    "area": (1e-8, 1e9),
    "modules_in_series": (0.9, 1e4),
    "strings_in_parallel": (0.9, 1e4),
}
HOTTEST = 100.0  # °C; a higher number with no unit is more likely in K or °F
NUMERIC = tuple(POSSIBLE)
# What loggers and sensors write for no reading, within those ranges.
ERROR_CODES: dict[str, frozenset[float]] = {
    "irradiance": frozenset({6999, 7999, 9999, 9999.9, 32767, 65535, 99999, 999999}),
    "temperature": frozenset({-99, -99.9, -99.99, -127, -128}),
    "area": frozenset(),
}
OPTIONS = {role: role for role in ("device", "module_type", *NUMERIC)}
OPTIONS |= {"cells_in_series": "cells", "time": "timestamp"}
_ROUNDED_NAME = Note(
    "conditions",
    "A spreadsheet has rounded the serial number, so several devices may share it: save its column as text.",
)
_WHOLE_DAY = re.compile(r"[^:]{6,20}?([T ]00:00(:00)?)?")  # as a spreadsheet holds a date
_NO_MATCH = Note("conditions", "The file's name does not match --name-pattern.")


def column_option(role: str) -> str:
    return flag_of(("time" if role == "time" else OPTIONS.get(role, role)) + "_column")


def is_possible(role: str, value: float, facts: Facts) -> bool:
    """Whether a file's value for a role of NUMERIC is used."""
    low, high = POSSIBLE[role]
    if role in COUNTS:
        return low < value < high and not value % 1
    if value > HOTTEST and role == "temperature" and "unitless" in facts:
        return False
    return low < value < high and value not in ERROR_CODES[role]


def is_whole_day(time: str) -> bool:
    return bool(_WHOLE_DAY.fullmatch(time))


def _impossible(role: str, value: float) -> Note:
    if role == "temperature" and HOTTEST < value < 4 * HOTTEST:
        return Note(
            "conditions", f"The temperature {value:g} is unlikely in °C, and was not used: pass --temperature-unit."
        )
    advice = f"pass {flag_of(OPTIONS[role])}"
    if role not in COUNTS:
        advice = f"if it is no sensor's error code, pass --{role}-unit; or {advice}"
    return Note("conditions", f"The {role} {value:g} is not possible and was not used: {advice}.")


def _with_groups(device: str | None, facts: Facts, is_final: bool) -> tuple[str | None, Facts]:
    """The device's whole name, and the facts with an account of the groups."""
    stated = facts["groups"].values()
    above = groups_above(stated, facts.get("device_label", ""), device) if device and not is_final else []
    unused = [f"{group.place}: {group.key}: {group.values[0]}" for group in stated if group not in above]
    facts = facts | {"unused": [*facts.get("unused", ()), *unused]}
    if not (device and above):
        return device, facts
    places = [facts["origins"].get("device", "the file"), *(group.place for group in above)]
    facts["origins"] = facts["origins"] | {"device": ", after ".join(places)}
    return name_in_group([group.values[0] for group in above], device), facts


def _not_yet_told(anywhere: dict[str, Note], given: Facts, notes: tuple[Note, ...]) -> tuple[Note, ...]:
    """Of the notes on facts that stand somewhere in the file, those that a record lacks with no word of why."""
    lacking = [role for role in anywhere if role not in given or (role in ("device", "time") and not given[role])]
    if not lacking or any(note.flag in ("conditions", "time") for note in notes):
        return ()
    told = {*given.get("doubts", ()), *given.get("declined", ())}
    return tuple(anywhere[role] for role in lacking if role not in told)


class Position(NamedTuple):
    """The place in a long log before which all curves are complete, and what reading on from it needs."""

    line: int  # the first of its piece
    rows: int  # of that piece that lie before it
    curves: int
    sweeps_before: int
    date_order: str | None
    merged_device: str


class Context:
    """All that is known about a file before its content is read. `name` is its own, if it lies in an archive."""

    def __init__(
        self,
        source: Source,
        options: ReadOptions,
        guessed_encoding: str | None = None,
        *,
        explain: bool = False,
        name: str = "",
        neighbour: Callable[[str], str] = lambda name: "",
    ) -> None:
        self.source = source
        self.options = options
        self.guessed_encoding = guessed_encoding
        self.explain = explain
        self.neighbour = neighbour  # the text of another file in its folder, or none
        self.resume: Position | None = None  # where to go on from
        self.reached: Position | None = None  # where a later reading can go on from
        self.instrument = ""
        self.date_order = options.date_order
        self.file_name = os.path.basename(name or source.path)  # noqa: PTH119 - pathlib would slow many small files
        self.stem = clean_text(os.path.splitext(self.file_name)[0])  # noqa: PTH122
        self.zone = zone_named(options.timezone) if options.timezone else None
        pattern = options.name_regex()
        found = pattern.search(self.file_name) if pattern else None
        self.notes = (_NO_MATCH,) if pattern and not found else ()
        self.overrides = self._overrides(found.groupdict() if found else {}) if options.has_any else {}

    def _overrides(self, in_name: dict[str, str | None]) -> Facts:
        """What the user says, outright or through the file's name. It beats what the file says."""
        facts: Facts = {}
        for role, option in OPTIONS.items():
            value = getattr(self.options, option, None)
            if value is None and (text := in_name.get(option)):
                try:
                    value = parse_number(text, ".") if role in NUMERIC else text
                except InputError as error:
                    raise InputError(f"in the file's name, {option} {error}") from None
            if value is not None:
                facts[role] = value if role in NUMERIC else clean_text(value)
        return facts

    def _encoding_note(self) -> Note:
        text = f"The file is not UTF-8, and its names were read as {self.guessed_encoding}: pass --encoding to be sure."
        return Note("" if self.guessed_encoding == WESTERN else "encoding", text)

    def _account(self, facts: Facts, overrides: Facts, fields: dict[str, Any]) -> Account:
        origins = dict(facts.get("origins", {}))
        for role, option in OPTIONS.items():
            if fields.get("measured_at" if role == "time" else role) is None:
                origins.pop(role, None)
            elif role in overrides:
                is_option = getattr(self.options, option, None) is not None
                origins[role] = f"the option {flag_of(option)}" if is_option else "the file's name, by --name-pattern"
            elif role == "device" and fields["named_by_file"]:
                origins[role] = "the file's name"
            else:
                origins.setdefault(role, "the file")
        if "time" in origins:
            origins["measured_at"] = origins.pop("time")
        return Account(self.instrument, tuple(origins.items()), tuple(facts.get("unused", ())))

    def moment(self, time: str, facts: Facts, date_order: str | None) -> tuple[datetime | None, tuple[Note, ...]]:
        """As `parse_time`, in the zone that the facts state or else in the user's."""
        stated_zone = facts.get("zone") or (UTC if "utc" in facts else None)
        return parse_time(time, stated_zone or self.zone, self.options.date_order or date_order or self.date_order)

    def fields(self, facts: Facts, date_order: str | None = None, overrides: Facts | None = None) -> dict[str, Any]:
        """Keyword arguments for a `Measurement`, from one record's facts, each of which is a single value.

        A long log's curves do not all pass here. A new rule on the value of an irradiance, a temperature or a time
        needs a trait in `pvcore.readers.curves.making.alike.find_templates` too.
        """
        overrides = self.overrides if overrides is None else overrides
        given = facts | overrides if overrides else facts
        notes = facts.get("notes", ()) + self.notes
        device = given.get("device")
        if device and device[0] in "='":  # as written to keep a spreadsheet from dropping zeros
            device = re.sub(r"""^="(.+)"$|^'([0-9]+)$""", r"\1\2", device)
        if "groups" in facts:
            device, facts = _with_groups(device, facts, "device" in overrides)
        fields = {"device": device or self.stem, "named_by_file": not device, "module_type": given.get("module_type")}
        for role in NUMERIC:
            if role not in given or (value := given[role]) is None:
                continue
            if role in overrides or is_possible(role, value, facts):
                fields[role] = int(value) if role in COUNTS else value
            else:
                notes += (_impossible(role, value),)
        if time := given.get("time"):
            moment, about_time = self.moment(time, {} if "time" in overrides else facts, date_order)
            if "days_later" in facts and moment and "time" not in overrides:
                moment += timedelta(facts["days_later"])
            fields["measured_at"] = moment
            notes += about_time
        if self.guessed_encoding and device and not device.isascii() and "device" not in overrides:
            notes += (self._encoding_note(),)
        if device and "E+" in device and is_number(device):
            notes += (_ROUNDED_NAME,)
        if doubts := facts.get("doubts"):
            known = given | {"time": fields.get("measured_at"), "zone": facts.get("zone") or self.zone}
            known["clock"] = None if known["time"] and is_whole_day(given["time"]) else True
            notes += tuple(note for role, note in doubts.items() if known.get(role) is None)
        if anywhere := facts.get("anywhere"):
            notes += _not_yet_told(anywhere, given, notes)
        for about in ("taken", "contested"):
            if about in facts:
                notes += tuple(note for role, note in facts[about].items() if role not in overrides)
        fields["notes"] = notes
        if self.explain:
            fields["account"] = self._account(facts, overrides, fields)
        return fields
