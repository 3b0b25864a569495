"""A measurement's device, time and conditions, from what its file, the file's name and the user say."""

from datetime import UTC
from pathlib import PurePath
from typing import Any

from pvcore.errors import InputError
from pvcore.measurements import Note, Source
from pvcore.readers.cells.decoding import WESTERN
from pvcore.readers.cells.numbers import clean_text, parse_number
from pvcore.readers.cells.times import parse_time, zone_named
from pvcore.readers.facts.options import ReadOptions

# By role: those of NUMERIC, "device", "module_type", "time" as text, "utc" if its heading says so, and "notes".
Facts = dict[str, Any]

# Beyond these a reading is a sensor's error code, or in another unit.
POSSIBLE = {"irradiance": (-50, 3e6), "temperature": (-270, 200), "cells_in_series": (0.9, 1e5), "area": (1e-8, 1e9)}
NUMERIC = tuple(POSSIBLE)
_OPTIONS = {role: role for role in ("device", "module_type", *NUMERIC)}
_OPTIONS |= {"cells_in_series": "cells", "time": "timestamp"}
_NO_MATCH = Note("conditions", "The file's name does not match --name-pattern.")


class Context:
    """All that is known about a file before its content is read."""

    def __init__(self, source: Source, options: ReadOptions, guessed_encoding: str | None = None) -> None:
        self.source, self.options, self.guessed_encoding = source, options, guessed_encoding
        path, pattern = PurePath(source.path), options.name_regex()
        found = pattern.search(path.name) if pattern else None
        self.stem = clean_text(path.stem)
        self.zone = zone_named(options.timezone) if options.timezone else None
        self.notes = (_NO_MATCH,) if pattern and not found else ()
        self.overrides = self._overrides(found.groupdict() if found else {})

    def _overrides(self, in_name: dict[str, str | None]) -> Facts:
        """What the user says, outright or through the file's name. It beats what the file says."""
        facts = {}
        for role, option in _OPTIONS.items():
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

    def fields(self, facts: Facts, date_order: str | None = None, overrides: Facts | None = None) -> dict[str, Any]:
        """Keyword arguments for a `Measurement`, from one record's facts, each of which is a single value."""
        overrides = self.overrides if overrides is None else overrides
        given, notes = facts | overrides, facts.get("notes", ()) + self.notes
        device = given.get("device")
        fields = {"device": device or self.stem, "named_by_file": not device, "module_type": given.get("module_type")}
        for role, (low, high) in POSSIBLE.items():
            value, counted = given.get(role), role == "cells_in_series"
            if value is None:
                continue
            if (low < value < high and not (counted and value % 1)) or role in overrides:
                fields[role] = int(value) if counted else value
            else:
                advice = f"name its unit in the file, or pass --{_OPTIONS[role]}"
                notes += (Note("conditions", f"The {role} {value:g} is not possible and was not used: {advice}."),)
        if time := given.get("time"):
            zone = UTC if "utc" in facts and "time" not in overrides else self.zone
            fields["measured_at"], about_time = parse_time(time, zone, self.options.date_order or date_order)
            notes += about_time
        if self.guessed_encoding and device and not device.isascii() and "device" not in overrides:
            notes += (self._encoding_note(),)
        fields["notes"] = notes
        return fields
