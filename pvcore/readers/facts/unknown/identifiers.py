"""Whether a text looks like the name of one device, or of a type of module."""

import re

from pvcore.readers.cells.numbers import is_quantity
from pvcore.readers.cells.times import is_clock, is_date

LONGEST_NAME = 40  # characters
MOST_WORDS = 4

_TOKEN = re.compile(r"[A-Za-z0-9][-A-Za-z0-9_./]*[A-Za-z0-9]")
_LETTERS_AND_DIGITS = re.compile(r"(?=.*[0-9])(?=.*[A-Za-z])")
# Spectra, standards, versions, ports, ordinals, sizes and files.
_NO_NAME = re.compile(
    r"(?i)am ?[01]([.,]5)?[gd]?"
    r"|(iec|iso|en|astm|din|utf|rs|cp|pt|com|usb|gpib|ch|v|ver|rev|fw|dh|tc)[-.]?[0-9][-0-9.a]*"
    r"|[0-9]+(st|nd|rd|th|h|nm|hz|-?(wire|cells?|points?|pts))|[0-9.]+x[0-9.]+\w*|.*\.[a-z]{2,4}|.*c?m2|n2|o2"
    r"|(?-i:[0-9.]+([EZ]|[a-z]{1,4}))"  # a number with some unit, or up to the plus of its exponent
)
_WATTS = re.compile(r"(?<![0-9.,])[1-7][0-9][05](?![0-9.,])")


def _is_name(token: str) -> bool:
    if re.fullmatch("[0-9]{6,}", token):
        return True
    if not _LETTERS_AND_DIGITS.match(token) or _NO_NAME.fullmatch(token):
        return False
    return not (is_quantity(token) or is_date(token) or is_clock(token))


def identifiers_in(text: str) -> list[str]:
    """The words that mix letters and digits, or are long numbers, and are nothing known."""
    return list(filter(_is_name, _TOKEN.findall(text)))


def _is_short(text: str) -> bool:
    return len(text) <= LONGEST_NAME and len(text.split()) <= MOST_WORDS


def is_identifier(text: str) -> bool:
    return _is_short(text) and not is_date(text) and bool(identifiers_in(text))


def is_like_model(text: str) -> bool:
    """As `XY-305M` and `Solaris Mono 410` are, which hold a power class. `S120` is a sample's number."""
    if not _is_short(text) or is_quantity(text) or is_date(text) or re.search("[0-9]{4}", text):
        return False
    is_numbered = re.fullmatch(r"(?i)([A-Z]|module?|panel|sample|cell)[-_ ]?[0-9]+", text.strip()) is not None
    return _WATTS.search(text) is not None and re.match(r"[A-Z]", text) is not None and not is_numbered
