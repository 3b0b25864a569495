"""The columns that give a curve's time: whole, as date and time of day, or in parts."""

import re
from collections.abc import Sequence
from datetime import date, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple

from pvcore.readers.cells.headings import LONGEST, Heading
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.table import Row
from pvcore.readers.cells.times import is_clock, is_date, joined_time
from pvcore.readers.cells.vocabulary import words
from pvcore.readers.cells.zones import stated_zone, zone_in_heading
from pvcore.readers.facts.stated import is_zone_key

TEXT = "text"  # a date, a time of day, or both
LEAST_FALL = 12  # hours by which a clock must go back for a new day; less may be rows out of order
_PARTS = {
    **{name: name for name in ("year", "month", "day", "hour", "minute", "second")},
    **{"min": "minute", "minutes": "minute", "sec": "second", "seconds": "second", "hours": "hour", "hh": "hour"},
    **{"dd": "day", "ss": "second", "doy": "day of year", "day of year": "day of year", "julian day": "day of year"},
    **{"pm": "half", "ampm": "half", "data": "date"},
    **dict.fromkeys(("hhmm", "hour minute", "hour min", "hrmn"), "hour and minute"),
}
_DURATIONS = words("duration elapsed dauer duree duracion durata relative running sunrise sunset")
_POINTED_CLOCK = re.compile(r"([01]?[0-9]|2[0-3])\.[0-5][0-9]")  # which is no number beside decimal commas
_HALF = re.compile(r"(?i)[ap]\.?m\.?")


@lru_cache(maxsize=4096)
def part_named(text: str) -> str | None:
    """The part of a time that a heading may name."""
    if len(text) > LONGEST:
        return None
    return "zone" if is_zone_key(text) else _PARTS.get(" ".join(english_words(re.sub(r"[(\[].*", "", text))))


def _whole_number(text: str) -> str:
    return re.sub(r"[.,]0*$", "", text)


def _day(parts: dict[str, str]) -> str:
    year = _whole_number(parts["year"])
    year = "20" + year if len(year) == 2 else year
    if "month" in parts:
        month, day = _whole_number(parts["month"]), _whole_number(parts["day"])
        return f"{year}/{month}/{day}" if month.isdecimal() else f"{day} {month} {year}"
    try:
        return (date(int(year), 1, 1) + timedelta(int(parts["day of year"]) - 1)).isoformat()
    except (ValueError, OverflowError):
        return f"day {parts['day of year']} of {year}"


class Clock(NamedTuple):
    columns: list[int]
    parts: list[str]  # what each column holds
    zone: tzinfo | None = None  # that a heading names

    def text(self, cells: Sequence[str]) -> str:
        """The time in one row's cells of these columns."""
        texts = [cell for part, cell in zip(self.parts, cells, strict=True) if part == TEXT]
        parts = dict(zip(self.parts, cells, strict=True))
        if parts.get("year"):
            texts.insert(0, _day(parts))
        if parts.get("hour"):
            hour, minute, second = (_whole_number(parts.get(name) or "0") for name in ("hour", "minute", "second"))
            seconds, point, fraction = second.replace(",", ".").partition(".")
            texts.append(hour if ":" in hour else f"{hour}:{minute:0>2}:{seconds:0>2}{point}{fraction}")
        if digits := parts.get("hour and minute", ""):
            digits = digits.replace(".", ":") if _POINTED_CLOCK.fullmatch(digits) else _whole_number(digits)
            texts.append(digits if ":" in digits else f"{digits[:-2] or 0}:{digits[-2:]:0>2}")
        text = joined_time(texts) or next(filter(is_clock, texts), "")
        if text and parts.get("half"):
            text += " " + parts["half"]
        if text and parts.get("zone"):
            zone = stated_zone(parts["zone"])
            offset = zone.utcoffset(None) if zone else None
            text += " " + (parts["zone"] if offset is None else _offset_text(offset))
        return text


def _offset_text(offset: timedelta) -> str:
    hours, minutes = divmod(round(abs(offset).total_seconds() / 60), 60)
    return f"{'-' if offset < timedelta(0) else '+'}{hours:02}:{minutes:02}"


def _whole_columns(headings: list[Heading], free: list[int], first: Row) -> list[int]:
    """At most two columns of dates or times of day. Of two whole times, one that names its zone is enough."""
    columns = [k for k in free if headings[k].role == "time"]
    if len(columns) > 1:
        zoned = [k for k in columns if zone_in_heading(headings[k].text)]
        whole = [k for k in zoned if ":" in first.cell(k) and is_date(first.cell(k))]
        if whole or len(zoned) > 1:
            return whole[:1] or zoned[:2]
    if len(columns) > 2:
        columns = [k for k in columns if is_date(first.cell(k)) or is_clock(first.cell(k).strip())] or columns
    return columns[:2]


def _may_be_clock(heading: str, cell: str) -> bool:
    return ":" in cell and is_clock(cell.strip()) and _DURATIONS.isdisjoint(english_words(heading))


def find_clock(headings: list[Heading], free: list[int], first: Row, is_named: bool) -> Clock | None:
    """`free` are the columns that hold no points. With `is_named`, the user has named those of the time."""
    chosen = dict.fromkeys(_whole_columns(headings, free, first), TEXT)
    parts: dict[str | None, int] = {}
    for k in free:
        if headings[k].role is None:
            part = "half" if _HALF.fullmatch(first.cell(k).strip()) else part_named(headings[k].text)
            if part != "half" or _HALF.fullmatch(first.cell(k).strip()):
                parts.setdefault(part, k)
    if "year" in parts and not is_named and not any(is_date(first.cell(k)) for k in chosen):
        days = next(
            (day for day in (("year", "month", "day"), ("year", "day of year")) if parts.keys() >= set(day)), ()
        )
        chosen |= {parts[part]: part for part in days}
    for part in ("date", "day"):  # "Data" is a date in Italian and Portuguese
        if part in parts and not is_named and len(chosen) < 2 and is_date(first.cell(parts[part])):
            chosen[parts[part]] = TEXT
    if not chosen:
        return None
    if len(chosen) == 2 and any(re.fullmatch("-?[0-9]+,[0-9]+", cell.strip()) for cell in first.cells):
        chosen |= {k: "hour and minute" for k in chosen if _POINTED_CLOCK.fullmatch(first.cell(k).strip())}
    if not is_named and not any(":" in first.cell(k) for k in chosen):
        clocks = [k for k in free if headings[k].role is None and _may_be_clock(headings[k].text, first.cell(k))]
        chosen |= dict.fromkeys(clocks[:1], TEXT)
    if "hour" in parts and not is_named and not any(":" in first.cell(k) for k in chosen):
        chosen |= {parts[part]: part for part in ("hour", "minute", "second") if part in parts}
    elif "hour and minute" in parts and not is_named and not any(":" in first.cell(k) for k in chosen):
        chosen[parts["hour and minute"]] = "hour and minute"
    elif "minute" in parts and not is_named:  # "Hora" heads a time of day, or an hour
        hours = [k for k in chosen if chosen[k] == TEXT and re.fullmatch("[0-9]{1,2}", first.cell(k).strip())]
        if hours:
            chosen |= {hours[0]: "hour"} | {parts[part]: part for part in ("minute", "second") if part in parts}
    chosen |= {parts[part]: part for part in ("half", "zone") if part in parts}
    zone = next(filter(None, (zone_in_heading(headings[k].text) for k in chosen)), None)
    return Clock(sorted(chosen), [chosen[k] for k in sorted(chosen)], zone)


class Days:
    """Counts the midnights in a column of times of day, whose date stands once above it."""

    def __init__(self) -> None:
        self.date = ""
        self.last_hour = 0
        self.count = 0

    def later(self, date: str, clock: str) -> int:
        found = re.match(r"([0-9]{1,2}):[0-9:.,]*\s*([aApP][mM])?", clock)
        if not found:
            return 0
        hour = int(found[1]) % 12 + 12 * (found[2].lower() == "pm") if found[2] else int(found[1])
        if date != self.date:
            self.date, self.count = date, 0
        elif self.last_hour - hour >= LEAST_FALL:
            self.count += 1
        self.last_hour = hour
        return self.count
