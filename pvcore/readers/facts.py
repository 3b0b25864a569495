"""Device, time and conditions: from the lines above a table, from the file's name, and from the user."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

from pvcore.errors import InputError
from pvcore.measurements import Note, Source
from pvcore.readers.cells import MISSING, clean_text, is_number, parse_number, shorten, split_unit
from pvcore.readers.headings import COMMENT_MARKS, Heading, parse_heading
from pvcore.readers.options import ReadOptions
from pvcore.readers.table import SPACES, Row, Table
from pvcore.readers.times import parse_time, zone_named

NUMERIC = ("irradiance", "temperature", "cells_in_series", "area")
# Beyond these a reading is a sensor's error code, or in another unit.
POSSIBLE = {"irradiance": (-50, 3e6), "temperature": (-270, 200), "cells_in_series": (0.9, 1e5), "area": (1e-8, 1e9)}
_OPTION = {"cells_in_series": "cells"}

Facts = dict[str, Any]  # by role. A numeric one is a list, as a line may give one value for each device in the table.


def key_values(table: Table, rows: Sequence[Row]) -> Iterator[tuple[str, list[str]]]:
    """The `key: value`, `key=value` and `key,value` pairs in some rows; also keys in one row over values in the next."""
    for at, row in enumerate(rows):
        text, cells = table.text_of(row).strip().lstrip(COMMENT_MARKS), [c.strip() for c in row.cells if c.strip()]
        pairs = re.findall(r"(\w[^=,;\t]*?)\s*=\s*([^=,;\s]+(?:,[0-9]+)?)", text[:1000]) if text.count("=") > 1 else []
        keyed = re.fullmatch(r"([^:=\t]{1,80}?)\s*[:=]\s*(.*)", text, re.DOTALL)
        if len(pairs) > 1:
            yield from ((key, [value]) for key, value in pairs)
        elif keyed and table.first.delimiter == SPACES:
            yield keyed[1], [keyed[2]]
        elif keyed and re.search(r"[:=]\s*\S", cells[0]):
            yield (
                keyed[1],
                [
                    keyed[2]
                    if row.cells[0].lstrip()[:1] in "#%"
                    else cells[0].split(text[keyed.end(1) :].strip()[0], 1)[1]
                ],
            )
        elif sum(parse_heading(cell).role is not None for cell in cells) > max(1, len(cells) / 2):
            below = rows[at + 1].cells if at + 1 < len(rows) else []
            yield from ((key, [value]) for key, value in zip(row.cells, below, strict=False))
        elif len(cells) > 1:
            yield cells[0], cells[1:]


def _numbers(heading: Heading, values: list[str], decimal: str | None) -> list[float]:
    stated = heading.unit or next((unit for cell in values[1:2] if (unit := split_unit(f"1 {cell}")[1])), None)
    numbers = []
    for cell in [values[0], *(cell for cell in values[1:] if is_number(cell))]:
        text, unit = split_unit(cell)
        unit = unit or stated
        if unit and unit.quantity != heading.role:
            raise InputError(f'"{shorten(cell)}" is in a unit of {unit.quantity}')
        number = parse_number(text, decimal)
        numbers.append(unit.convert(number) if unit else number)
    return numbers


def facts_in(pairs: Iterator[tuple[str, list[str]]], decimal: str | None) -> Facts:
    """The facts among key-value pairs. Of two for one role the first counts; a date and a time of day are joined."""
    facts: Facts = {"notes": ()}
    for key, values in pairs:
        heading, value = parse_heading(key), clean_text(values[0])
        role = "device" if heading.role == "id" and "index" not in heading.label else heading.role
        if value.lower() in MISSING or heading.by_unit:
            continue
        if role == "time":
            value = " ".join([value, *(cell for cell in values[1:2] if ":" in cell)])
            earlier = facts.get("time", "")
            facts["time"] = (
                f"{earlier} {value}".strip() if (":" in value) != (":" in earlier) or not earlier else earlier
            )
        elif role in NUMERIC and role not in facts:
            try:
                facts[role] = _numbers(heading, values, decimal)
            except InputError as error:
                facts["notes"] += (Note("conditions", f"The {shorten(key)} above the table was not used: {error}."),)
        elif role in ("device", "module_type", "technology", "curve"):
            if role == "device" and "serial" in heading.label and not facts.get("by_serial"):
                facts |= {"device": value, "by_serial": True}
            facts.setdefault(role, value)
    return facts


@dataclass(frozen=True)
class Context:
    """All that is known about a file before its content is read."""

    source: Source
    options: ReadOptions
    guessed_encoding: str | None = None

    @cached_property
    def stem(self) -> str:
        return clean_text(PurePath(self.source.path).stem)

    @cached_property
    def overrides(self) -> Facts:
        """What the user says, outright or through the file's name. It beats what the file says."""
        regex, facts = self.options.name_regex(), {}
        found = regex.search(PurePath(self.source.path).name) if regex else None
        if regex and not found:
            facts["notes"] = (Note("conditions", "The file's name does not match --name-pattern."),)
        named = found.groupdict() if found else {}
        for role in ("device", "module_type", "time", *NUMERIC):
            key = "timestamp" if role == "time" else _OPTION.get(role, role)
            value = getattr(self.options, key, None)
            if value is None and named.get(key):
                try:
                    value = parse_number(named[key], ".") if role in NUMERIC else named[key]
                except InputError as error:
                    raise InputError(f"in the file's name, {key} {error}") from None
            if value is not None:
                facts[role] = value if role in NUMERIC else clean_text(value)
        return facts

    def fields(self, facts: Facts, order: str | None = None) -> dict[str, Any]:
        """Keyword arguments for a `Measurement`, from one record's facts, each of which is a single value."""
        notes, given = (*facts.get("notes", ()), *self.overrides.get("notes", ())), facts | self.overrides
        fields = {"device": given.get("device") or self.stem, "named_by_file": not given.get("device")}
        for role in NUMERIC:
            value = given.get(role)
            if value is not None and role not in self.overrides:
                low, high = POSSIBLE[role]
                if not low < value < high or (role == "cells_in_series" and value % 1):
                    advice = f"name its unit in the file, or pass --{_OPTION.get(role, role)}"
                    notes += (Note("conditions", f"The {role} {value:g} is not possible and was not used: {advice}."),)
                    value = None
            fields[role] = int(value) if value is not None and role == "cells_in_series" else value
        if given.get("time"):
            zone = zone_named(self.options.timezone) if self.options.timezone else None
            fields["measured_at"], about_time = parse_time(given["time"], zone, self.options.date_order or order)
            notes += about_time
        if self.guessed_encoding and "device" not in self.overrides and not (facts.get("device") or "").isascii():
            text = f"The file is not UTF-8, and its names were read as {self.guessed_encoding}: pass --encoding to be sure."
            notes += (Note("encoding", text),)
        return fields | {"notes": notes, "module_type": given.get("module_type")}
