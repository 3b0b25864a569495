"""Dates and times, to UTC. An ambiguous one is reported, never guessed."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from pvcore.errors import UsageError
from pvcore.measurements import Note
from pvcore.readers.cells.numbers import MISSING, is_number, shorten

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?<![0-9])(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]+))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*\(?(?P<zone>z|(?:utc|gmt)?[-+][0-9]{1,2}(?::?[0-9]{2})?|utc|gmt)?\)?",
    re.IGNORECASE,
)
_CLOCK_WITHOUT_COLONS = re.compile(
    r"(?<=[0-9]{4}-[0-9]{2}-[0-9]{2})[t_ ]([0-9]{2})[-_.]?([0-9]{2})(?:[-_.]?([0-9]{2}))?$"
)
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00)?$")
_NUMERIC_DATE = re.compile(r"([0-9]{1,4})[-./]([0-9]{1,2})[-./]([0-9]{1,4})")
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
# Other numbers are a running time. Spreadsheets' days reach from 1995 to 2050, and Unix seconds from 1979 past 2100.
_EXCEL_DAYS, _UNIX_SECONDS = (34_700, 55_000), (3e8, 5e9)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_NO_ZONE = Note("", "The time has no zone and was taken as UTC: pass --timezone if it is local time.")


def _offset(text: str) -> tzinfo | None:
    found = re.fullmatch(r"z|(?:utc|gmt)?(?:([-+])([0-9]{1,2}):?([0-9]{2})?)?", text.lower())
    if not found or not text:
        return None
    minutes = int(found[2] or 0) * 60 + int(found[3] or 0)
    return timezone(timedelta(minutes=-minutes if found[1] == "-" else minutes))


def zone_named(name: str) -> tzinfo:
    try:
        return _offset(name) or ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise UsageError(f'--timezone: "{name}" is not a zone like Europe/Berlin, UTC or +02:00') from None


def order_shown(texts: Iterable[str]) -> str | None:
    """`dmy` or `mdy`, if one of these dates gives the order away."""
    for text in texts:
        found = text[4:5] != "-" and _NUMERIC_DATE.search(text)
        if found and len(found[3]) == 4 and max(int(found[1]), int(found[2])) > 12:
            return "dmy" if int(found[1]) > 12 else "mdy"
    return None


def joined_time(parts: Sequence[str]) -> str:
    """The first date among the parts, with the first time of day if the date has none of its own."""
    clocks = [part for part in parts if _CLOCK.fullmatch(part)]
    dates = [part for part in parts if part and part not in clocks]
    date = next((part for part in dates if _NUMERIC_DATE.search(part)), dates[0] if dates else "")
    if not clocks or is_number(date):
        return date
    day = _MIDNIGHT.sub("", date)
    return date if ":" in day else f"{day} {clocks[0]}".strip()


class _Ambiguous(ValueError):
    """The order of day, month and year cannot be told."""


def _full_year(year: int) -> int:
    return year + (2000 if year < 70 else 1900 if year < 100 else 0)


def _numeric_date(found: re.Match[str], order: str | None) -> tuple[int, int, int]:
    a, b, c = map(int, found.groups())
    if len(found[1]) == 4:
        return a, b, c
    if len(found[3]) == 4:
        order = order_shown([found[0]]) or ("dmy" if a == b else None if order == "ymd" else order)
    if order is None:
        raise _Ambiguous
    year, month, day = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}[order]
    return _full_year(year), month, day


def _date(text: str, order: str | None) -> tuple[int, int, int]:
    """Year, month and day."""
    words = re.findall("[a-z]{2,}", _WEEKDAY.sub("", re.sub("(?<=[0-9])(st|nd|rd|th)", "", text)))
    if found := _NUMERIC_DATE.search(text):
        if words:
            raise ValueError  # a zone's abbreviation, which can mean several
        return _numeric_date(found, order)
    (name,), (first, second) = words, map(int, re.findall("[0-9]+", text))
    if max(first, second) < 100 and order is None:
        raise _Ambiguous
    day, year = (second, first) if first > 31 or (order == "ymd" and second <= 31) else (first, second)
    return _full_year(year), _MONTHS.index(name[:3]) + 1, day


def _from_number(number: float) -> datetime | None:
    for seconds in (number, number / 1e3):
        if _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]:
            return datetime.fromtimestamp(seconds, UTC)
    if _EXCEL_DAYS[0] < number < _EXCEL_DAYS[1]:
        return _EXCEL_EPOCH + timedelta(seconds=round(number * 86400))
    return None


def _parse(text: str, order: str | None) -> datetime | None:
    """None for what names no day: a running time, or a time of day alone."""
    if text[4:5] != "-" or ":" not in text:
        if re.fullmatch(r"[0-9]{8}[-_ ]?[0-9]{6}", text):
            return datetime.strptime(re.sub("[-_ ]", "", text), "%Y%m%d%H%M%S")
        if re.fullmatch(r"[-+]?[0-9]+([.,][0-9]*)?(e[-+]?[0-9]+)?", text) and not re.fullmatch("20[0-9]{6}", text):
            return _from_number(float(text.replace(",", ".")))
        text = _CLOCK_WITHOUT_COLONS.sub(lambda found: " " + ":".join(found.groups("00")), text)
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        clock = _CLOCK.search(text)
    if clock is None:
        return datetime(*_date(text, order))
    if clock[0] == text:
        return None
    hour, minute, second = (int(clock[name] or 0) for name in ("hour", "minute", "second"))
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    microsecond = int((clock["fraction"] or "").ljust(6, "0")[:6])
    day = _date(text.replace(clock[0], " "), order)
    return datetime(*day, hour, minute, second, microsecond, _offset(clock["zone"] or ""))


def parse_time(text: str, zone: tzinfo | None, order: str | None) -> tuple[datetime | None, tuple[Note, ...]]:
    """The instant in UTC, or None, and what the user should know about it."""
    plain = text.strip().lower()
    if plain in MISSING:
        return None, ()
    try:
        moment = _parse(plain, order)
        if moment is None or moment.tzinfo:
            return moment and moment.astimezone(UTC), ()
        if zone is None:
            return moment.replace(tzinfo=UTC), (_NO_ZONE,)
        earlier, later = (moment.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    except _Ambiguous:
        advice = "pass --date-order dmy or mdy"
        return None, (Note("time", f'The date "{shorten(text)}" is ambiguous, so no time is stored: {advice}.'),)
    except (ValueError, OverflowError):
        return None, (Note("time", f'"{shorten(text)}" is not a known form of date, so no time is stored.'),)
    if earlier != later:
        return earlier, (Note("time", f'"{shorten(text)}" falls in a clock change, and may be an hour off.'),)
    return earlier, ()
