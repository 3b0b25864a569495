"""Dates and times, to UTC. An ambiguous one is reported, never guessed."""

import re
import time
import unicodedata
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache

from pvcore.measurements import Note
from pvcore.readers.cells.dates import NUMERIC_DATE, AmbiguousDate, parse_date
from pvcore.readers.cells.numbers import MISSING, is_number, shorten
from pvcore.readers.cells.zones import AMBIGUOUS_ZONES, ZONE_PATTERN, fixed_zone

FIRST_YEAR = 1975  # clocks that were never set start in 1970, 1904 or 1900
CLOCK_ERROR = 2 * 86400  # s by which a time may lie ahead, through a wrong zone or a fast clock
FAR_AHEAD = 15  # years, beyond which a time is not kept: it would stay its device's newest
LONGEST_TIME = 80  # characters
REIWA_ZERO = 2018  # the year before the first of the Japanese era

_CLOCK = re.compile(
    r"(?<![0-9])(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,:](?P<fraction>[0-9]+))?)?"
    rf"\s*(?:(?P<half>[ap])\.? ?m\b\.?)?\s*\(?(?P<zone>(?:{ZONE_PATTERN})\b)?\)?",
    re.IGNORECASE,
)
# Other ways to write a date or a time of day, and the usual one.
_REWRITINGS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"令和 ?([0-9]{1,2})(?= ?年)", lambda found: str(REIWA_ZERO + int(found[1]))),
    (r"([0-9]{4}) ?年 ?([0-9]{1,2}) ?月 ?([0-9]{1,2}) ?日?", r"\1/\2/\3 "),
    (r"\([月火水木金土日]\)|[月火水木金土日]曜日|(星期|周)[一二三四五六日天]", " "),
    (r"([0-9]{1,2})[时時点]([0-9]{2})分?(?:([0-9]{2})秒)?", lambda found: ":".join(found.groups("00"))),
    (r"(?:上午|午前) ?([0-9:]+)", r"\1 am"),
    (r"(?:下午|午後) ?([0-9:]+)", r"\1 pm"),
    (r"\b([0-9]{1,2}) ?h ?([0-9]{2})(?:[m:]([0-9]{2})s?)?\b", lambda found: ":".join(found.groups("00"))),
    (r"\b(?:ore|um|at|às|las) ([0-9]{1,2})\.([0-9]{2})$", r"\1:\2"),
    (r"\b([0-9]{1,2})[.:]([0-9]{2}) ?(uhr|h)$", r"\1:\2"),
    (r"(?<![0-9:])([0-9]{1,2}) ?([ap]m)\b", r"\1:00 \2"),
    (
        rf"^({NUMERIC_DATE.pattern})[t_ ]+([0-9]{{2}})[-_.]?([0-9]{{2}})(?:[-_.]?([0-9]{{2}}))?$",
        lambda found: f"{found[1]} {':'.join(found.groups('00')[-3:])}",
    ),
)
_CLOCK_WITHOUT_COLONS = re.compile(r"([01][0-9]|2[0-3])([-.])[0-5][0-9](\2[0-5][0-9])?")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00)?$")
# Other numbers are a running time. Spreadsheets' days reach from 1995 to 2050, and Unix seconds from 1979 past 2100.
_EXCEL_DAYS, _UNIX_SECONDS = (34_700, 55_000), (3e8, 5e9)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_LABVIEW_SECONDS = 2_082_844_800  # from 1904, where LabVIEW's clock starts, to 1970
_YEAR = 365.25 * 86400  # s
_NO_ZONE = Note("", "The time has no zone and was taken as UTC: pass --timezone if it is local time.")


class _AmbiguousZone(ValueError):
    """An abbreviation stands for several zones."""


def _usual(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower()
    for pattern, usual in _REWRITINGS:
        text = re.sub(pattern, usual, text)
    return text.strip()


@lru_cache(maxsize=4096)
def is_clock(text: str) -> bool:
    """Whether the text is a time of day alone."""
    if _CLOCK.fullmatch(text):
        return True
    if len(text) >= LONGEST_TIME or not any(map(str.isdigit, text)):
        return False
    return not NUMERIC_DATE.search(text) and _CLOCK.fullmatch(_usual(text)) is not None


@lru_cache(maxsize=4096)
def is_date(text: str) -> bool:
    """Whether the text is a date, with or without a time of day, and no mere number."""
    if not 6 <= len(text) <= LONGEST_TIME or is_number(text) or not re.search("[0-9]{2}", text):
        return False
    try:
        return _parse(text.strip().lower(), None, UTC) is not None
    except AmbiguousDate:
        return True
    except (ValueError, OverflowError):
        return False


def is_time(text: str) -> bool:
    return is_date(text) or is_clock(text)


def joined_time(parts: Sequence[str]) -> str:
    """The first date among the parts, with the first time of day if the date has none of its own."""
    clocks = list(filter(is_clock, parts))
    dates = [part for part in parts if part and part not in clocks]
    numeric = sorted(filter(NUMERIC_DATE.search, dates), key=_is_dotted_clock)
    date = next(iter(numeric + dates), "")
    if not clocks:
        clocks = [re.sub("[-.]", ":", part) for part in dates if part != date and _is_dotted_clock(part)]
    if not clocks and len(dates) == 2 and re.fullmatch(r"([01][0-9]|2[0-3])([0-5][0-9]){2}", dates[1]):
        clocks = [":".join(re.findall("..", dates[1]))]
    if not clocks:
        is_fraction = len(dates) == 2 and re.fullmatch(r"[0-9]{5} 0[.,][0-9]+", " ".join(dates))
        return date + dates[1][1:] if is_fraction else date  # as a spreadsheet counts the day and its time
    if is_number(date):
        day = _day_of_number(date)
        return f"{day} {clocks[0]}" if day else date
    day = _MIDNIGHT.sub("", date)
    return date if ":" in day else f"{day} {clocks[0]}".strip()


def _is_dotted_clock(text: str) -> bool:
    return _CLOCK_WITHOUT_COLONS.fullmatch(text) is not None and not is_number(text)


def _day_of_number(text: str) -> str:
    """A day that is written as 20240314, or as a spreadsheet counts it."""
    if re.fullmatch("20[0-9]{6}", text):
        return f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if re.fullmatch("[0-9]{5}", text) and (moment := _from_number(float(text))):
        return moment.date().isoformat()
    return ""


def with_date(text: str, dated: str) -> str:
    """A time that may name no day, completed by one that is stated further up."""
    if is_clock(text):
        return joined_time([_CLOCK.sub(" ", _usual(dated)).strip(" t"), text])
    if is_number(text) and not re.fullmatch("20[0-9]{6}([0-9]{6})?", text):
        number = re.fullmatch(r"[0-9]{5,19}([.,][0-9]*)?", text)
        return text if number and _from_number(float(text.replace(",", "."))) else dated
    return text


def _from_number(number: float) -> datetime | None:
    for seconds in (number, number / 1e3, number / 1e6, number / 1e9):
        if _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]:
            is_labview = seconds > time.time() + FAR_AHEAD * _YEAR and seconds - _LABVIEW_SECONDS > _UNIX_SECONDS[0]
            return datetime.fromtimestamp(seconds - _LABVIEW_SECONDS * is_labview, UTC)
    if _EXCEL_DAYS[0] < number < _EXCEL_DAYS[1]:
        return _EXCEL_EPOCH + timedelta(seconds=round(number * 86400))
    return None


def _from_clock(clock: re.Match[str], text: str, order: str | None, zone: tzinfo | None) -> datetime:
    hour, minute, second = (int(clock[name] or 0) for name in ("hour", "minute", "second"))
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    microsecond = int((clock["fraction"] or "").ljust(6, "0")[:6])
    day = parse_date(text.replace(clock[0], " "), order)
    if clock["zone"] in AMBIGUOUS_ZONES and zone is None:
        raise _AmbiguousZone
    if (hour, minute, second) == (24, 0, 0):  # as loggers end a day
        return datetime(*day, tzinfo=fixed_zone(clock["zone"] or "")) + timedelta(days=1)
    return datetime(*day, hour, minute, second, microsecond, fixed_zone(clock["zone"] or ""))


def _parse(text: str, order: str | None, zone: tzinfo | None) -> datetime | None:
    """None for what names no day: a running time, or a time of day alone."""
    if text[4:5] != "-" or ":" not in text:
        if re.fullmatch(r"(19|20)[0-9]{6}[-_ ]?[0-9]{6}", text):
            return datetime.strptime(re.sub("[-_ ]", "", text), "%Y%m%d%H%M%S")
        if re.fullmatch(r"[-+]?[0-9]+([.,][0-9]*)?(e[-+]?[0-9]+)?", text) and not re.fullmatch("20[0-9]{6}", text):
            return _from_number(float(text.replace(",", ".")))
        if not (text.isascii() and ":" in text):
            text = _usual(text)
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        clock = _CLOCK.search(text)
    if clock is None:
        return datetime(*parse_date(text, order))
    return None if clock[0] == text else _from_clock(clock, text, order, zone)


def _no_time(text: str, cause: str, advice: str) -> tuple[None, tuple[Note, ...]]:
    return None, (Note("time", f'"{shorten(text)}" {cause}, so no time is stored: {advice}.'),)


def _checked(moment: datetime, text: str, notes: tuple[Note, ...]) -> tuple[datetime | None, tuple[Note, ...]]:
    ahead = moment.timestamp() - time.time()
    if moment.year < FIRST_YEAR or ahead > FAR_AHEAD * _YEAR:
        advice = "check the instrument's clock, and --date-order"
        return _no_time(text, f"lies in the year {moment.year}", advice)
    if ahead > CLOCK_ERROR:
        text = f'"{shorten(text)}" lies in the future: check the instrument\'s clock, and --date-order.'
        return moment, (*notes, Note("time", text))
    return moment, notes


def parse_time(text: str, zone: tzinfo | None, order: str | None) -> tuple[datetime | None, tuple[Note, ...]]:
    """The instant in UTC, or None, and what the user should know about it."""
    plain = text.strip().lower()
    if plain in MISSING:
        return None, ()
    try:
        moment = _parse(plain, order, zone)
        if moment is None:
            return None, ()
        if moment.tzinfo:
            return _checked(moment.astimezone(UTC), text, ())
        if zone is None:
            return _checked(moment.replace(tzinfo=UTC), text, (_NO_ZONE,))
        earlier, later = (moment.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    except AmbiguousDate:
        advice = "pass --date-order dmy or mdy"
        return None, (Note("time", f'The date "{shorten(text)}" is ambiguous, so no time is stored: {advice}.'),)
    except _AmbiguousZone:
        return _no_time(text, "has a zone's short name that stands for several", "pass --timezone")
    except (ValueError, OverflowError):
        return _no_time(text, "is not a known form of date", "write it as 2024-03-14 10:00")
    if earlier != later:
        return earlier, (Note("time", f'"{shorten(text)}" falls in a clock change, and may be an hour off.'),)
    return _checked(earlier, text, ())
