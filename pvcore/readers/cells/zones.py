"""Time zones, as options, headings and times name them."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from pvcore.errors import UsageError

# Hours ahead of UTC. Only abbreviations with one common meaning are here.
_ABBREVIATIONS = {
    **{"wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "sast": 2},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8},
    **{"hst": -10, "brt": -3, "jst": 9, "kst": 9, "sgt": 8, "hkt": 8, "nzst": 12, "nzdt": 13},
    **{"awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11},
}
AMBIGUOUS_ZONES = ("ist", "cst", "bst", "ast", "gst")  # India or Ireland, China or Chicago, and so on
ZONE_PATTERN = "|".join((r"(?:utc|gmt)? ?[-+][0-9]{1,2}(?::?[0-9]{2})?|utc|gmt|z", *_ABBREVIATIONS, *AMBIGUOUS_ZONES))
_OFFSET = re.compile(r"z|(?:utc|gmt)? ?(?:([-+])([0-9]{1,2}):?([0-9]{2})?)?")
_IN_HEADING = re.compile(r"(?:UTC|GMT) ?[-+][0-9:]+|(?<![A-Z])[A-Z]{3,4}(?![A-Z])|[A-Z][a-z]+/[A-Z]\w+")


def fixed_zone(text: str) -> tzinfo | None:
    """The zone of an offset or an abbreviation. Raises `ValueError` for an offset of a day or more."""
    text = text.lower()
    if text in _ABBREVIATIONS:
        return timezone(timedelta(hours=_ABBREVIATIONS[text]))
    found = _OFFSET.fullmatch(text)
    if not found or not text.strip():
        return None
    minutes = int(found[2] or 0) * 60 + int(found[3] or 0)
    return timezone(timedelta(minutes=-minutes if found[1] == "-" else minutes))


def zone_named(name: str) -> tzinfo:
    """The zone that a user names. Here CET has its summer time, as in the database of zones."""
    try:
        if name.lower() in _ABBREVIATIONS:
            return ZoneInfo(name)
        return fixed_zone(name) or ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise UsageError(f'--timezone: "{name}" is not a zone like Europe/Berlin, UTC or +02:00') from None


def stated_zone(text: str) -> tzinfo | None:
    """The zone that a file's value gives: an offset, a number of hours, an abbreviation or a region."""
    text = text.strip().replace("−", "-")
    bracketed = re.match(r"\(((?:UTC|GMT)[-+][0-9:]+)\)", text)
    try:
        if re.fullmatch(r"[-+]?[0-9]{1,2}([.,][0-9]+)?", text):
            return timezone(timedelta(hours=float(text.replace(",", "."))))
        return fixed_zone(bracketed[1] if bracketed else text) or (ZoneInfo(text) if "/" in text else None)
    except (KeyError, ValueError, OSError):
        return None


def ambiguous_zone_in(heading: str) -> str | None:
    return next((name for name in _IN_HEADING.findall(heading) if name.lower() in AMBIGUOUS_ZONES), None)


def zone_in_heading(text: str) -> tzinfo | None:
    """The zone in a heading like `Time (UTC+2)`."""
    spelled = re.sub("(?i)utc|gmt", "UTC", text.replace("−", "-"))
    return next(filter(None, map(stated_zone, _IN_HEADING.findall(spelled))), None)
