"""Dates and times, to UTC. An ambiguous one is reported, never guessed."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from pvcore.errors import UsageError
from pvcore.measurements import Note
from pvcore.readers.cells import MISSING, shorten

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?<![0-9])([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]+))?)?\s*([ap]m)?\s*"
    r"(z|(?:utc|gmt)?[-+][0-9]{1,2}(?::?[0-9]{2})?|utc|gmt)?"
)
_NUMERIC_DATE = re.compile(r"([0-9]{1,4})[-./]([0-9]{1,2})[-./]([0-9]{1,4})")
_EXCEL_DAYS, _UNIX_SECONDS = (25_000, 75_000), (3e8, 5e9)  # both reach from the 1970s past 2100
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
        found = _NUMERIC_DATE.search(text)
        if found and len(found[3]) == 4 and max(int(found[1]), int(found[2])) > 12:
            return "dmy" if int(found[1]) > 12 else "mdy"
    return None


class _Ambiguous(ValueError):
    pass


def _date(text: str, order: str | None) -> tuple[int, int, int]:
    if found := _NUMERIC_DATE.search(text):
        if re.search(r"[a-z]{3}", re.sub(r"(mon|tue|wed|thu|fri|sat|sun)\w*", "", text)):
            raise ValueError  # a zone's abbreviation, which can mean several
        a, b, c = map(int, found.groups())
        if len(found[1]) == 4:
            return a, b, c
        if len(found[3]) == 4:
            order = order_shown([text]) or (order if order != "ymd" else None) or ("dmy" if a == b else None)
        if order is None:
            raise _Ambiguous
        year, month, day = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}[order]
        return year + (2000 if year < 70 else 1900 if year < 100 else 0), month, day
    months = [at + 1 for at, name in enumerate(_MONTHS) if re.search(rf"(?<![a-z]){name}", text)]
    day, year = sorted(map(int, re.findall(r"[0-9]+", text)))
    if len(months) != 1 or year < 1900:
        raise ValueError
    return year, months[0], day


def _parse(text: str, order: str | None) -> datetime | None:
    if re.fullmatch(r"[0-9]{14}|[0-9]{8}[_ ][0-9]{6}", text):
        return datetime.strptime(re.sub("[_ ]", "", text), "%Y%m%d%H%M%S")
    if re.fullmatch(r"[0-9]+([.,][0-9]*)?(e[-+]?[0-9]+)?", text) and not re.fullmatch(r"(19|20)[0-9]{6}", text):
        number = float(text.replace(",", "."))
        for seconds in (number, number / 1e3):
            if _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]:
                return datetime.fromtimestamp(seconds, UTC)
        if _EXCEL_DAYS[0] < number < _EXCEL_DAYS[1]:
            return datetime(1899, 12, 30) + timedelta(seconds=round(number * 86400))
        return None  # a running time, not a date
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        clock = _CLOCK.search(text)
    if clock is None:
        return datetime(*_date(text, order))
    if clock[0] == text:
        return None  # a time of day alone
    hour = int(clock[1]) % 12 + 12 * (clock[5] == "pm") if clock[5] else int(clock[1])
    rest = int(clock[2]), int(clock[3] or 0), int((clock[4] or "").ljust(6, "0")[:6])
    return datetime(*_date(text.replace(clock[0], " "), order), hour, *rest, tzinfo=_offset(clock[6] or ""))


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
