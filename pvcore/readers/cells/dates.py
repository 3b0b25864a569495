"""Calendar dates, with the month as a number or as a name. An ambiguous one raises `AmbiguousDate`."""

import re
from collections.abc import Iterable

from pvcore.readers.cells.languages import words_of

Day = tuple[int, int, int]  # year, month, day

NUMERIC_DATE = re.compile(r"([0-9]{1,4})[-./] ?([0-9]{1,2})[-./] ?([0-9]{1,4})")
# How the months' names begin, in English, German, French, Spanish, Italian and Portuguese.
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz maer",
    "apr avr abr",
    "may mai mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
_WEEKDAY_OR_FILLER = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun|lun|mer|mie|jeu|jue|gio|ven|vie|sam|sab|dim|dom|die|mit|don|fre|son)[a-z]*"
    r"|mardi|martes|martedi|segunda|terca|quarta|quinta|sexta|feira|mo|di|mi|do|fr|sa|so"
    r"|st|nd|rd|th|er|de|del|of|at|on|um|am|den|le|il|las|as|alle|ore|uhr|[a-z]"
)


class AmbiguousDate(ValueError):
    """The order of day, month and year cannot be told."""


def _full_year(year: int) -> int:
    return year + (2000 if year < 70 else 1900 if year < 100 else 0)


def _in_order(found: re.Match[str], order: str) -> Day:
    a, b, c = map(int, found.groups())
    year, month, day = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}[order]
    return _full_year(year), month, day


def _readings(found: re.Match[str]) -> dict[str, Day]:
    """The orders in which the numbers make a date. A short year comes first only where all three have two digits."""
    orders = ["dmy", "mdy"]
    if all(len(number) == 2 for number in found.groups()):
        orders.append("ymd")
    days = {order: _in_order(found, order) for order in orders}
    return {order: day for order, day in days.items() if 1 <= day[1] <= 12 and 1 <= day[2] <= 31}


def order_shown(texts: Iterable[str]) -> str | None:
    """`dmy`, `mdy` or `ymd`, if one of these dates gives the order away."""
    for text in texts:
        found = text[4:5] != "-" and NUMERIC_DATE.search(text)
        if found and len(found[1]) <= 2 and len(readings := _readings(found)) == 1:
            return next(iter(readings))
    return None


def _numeric_date(found: re.Match[str], order: str | None) -> Day:
    if len(found[1]) == 4:
        return _in_order(found, "ymd")
    readings = _readings(found)
    if len(found[3]) not in (2, 4) and order != "ymd":
        raise ValueError
    if order in readings or (order == "ymd" and len(found[3]) <= 2):
        return _in_order(found, order)
    if not readings:
        raise ValueError
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if found[0].count(".") == 2 and "dmy" in readings:  # no country writes the month first with dots
        return readings["dmy"]
    raise AmbiguousDate


def _month(word: str) -> int:
    for number, starts in enumerate(_MONTHS, 1):
        if word.startswith(tuple(starts.split())):
            return number
    raise ValueError


def parse_date(text: str, order: str | None) -> Day:
    """The date in a text that has no time of day. Raises `ValueError` if it holds anything else."""
    words = [word for word in words_of(text) if word.isalpha() and not _WEEKDAY_OR_FILLER.fullmatch(word)]
    if found := NUMERIC_DATE.search(text):
        if words or re.search("[0-9]", text.replace(found[0], "")):
            raise ValueError
        return _numeric_date(found, order)
    (name,) = words
    first, second = map(int, re.findall("[0-9]+", text))
    month = _month(name)
    if max(first, second) < 100 and order is None:
        raise AmbiguousDate
    day, year = (second, first) if first > 31 or (order == "ymd" and second <= 31) else (first, second)
    return _full_year(year), month, day
