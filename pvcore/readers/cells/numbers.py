"""Numbers and names as people and spreadsheets write them in a cell."""

import math
import re
import unicodedata
from collections.abc import Iterable

from pvcore.errors import InputError
from pvcore.readers.cells.units import Unit, unit_named

MISSING = {"", "-", "--", "–", "—", "n/a", "na", "nan", "null", "none", "#n/a", "#nv", "=na()", "n.a."}
_STATISTICS = (
    "total totals subtotal grandtotal sum summe somme suma somma soma totale 合计 合計",
    "mean average avg median mittelwert mittel moyenne media média promedio 平均 平均值 平均値",
    "min max minimum maximum mínimo máximo minimo massimo 最小 最大 最小值 最大值 最小値 最大値",
    "std stdev stddev stdabw standarddeviation variance",
)
TOTALS = frozenset(" ".join(_STATISTICS).split())
NAMES_SHOWN = 12

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,' ][0-9]{3}(?![0-9]))*(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # a decimal mark or a thousands mark
_NUMBER_START = re.compile(r"\s*[-+−–]?\s*\(?[.,]?\d")
_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\ufeff\u200b]")


def clean_text(text: str) -> str:
    """A name with its accents composed, control characters dropped and white space made plain."""
    if not (text.isascii() and text.isprintable()):
        text = _CONTROL.sub("", unicodedata.normalize("NFC", text.encode(errors="replace").decode()))
    return " ".join(text.split())


def is_missing(text: str) -> bool:
    return text.strip().lower() in MISSING


def is_total(text: str) -> bool:
    """Whether this is the label of a row that a spreadsheet's user added below the data."""
    return text.strip(' :"').lower().replace(" ", "").replace(".", "") in TOTALS


def plain_characters(text: str) -> str:
    """The text in its plainest characters. A raised digit, whether power or footnote, does not join its number."""
    return unicodedata.normalize("NFKC", re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹])", "^", text))


def _plain(text: str) -> str:
    """The text with plain digits, and with a minus in front however it was written."""
    text = text.strip()
    if not text.isascii():
        text = plain_characters(text).replace("−", "-").replace("–", "-").replace("’", "'").strip()
    if text[-1:] == ")" and text[0] == "(":
        return "-" + text[1:-1]
    if text[-1:] == "-" and len(text) > 1:
        return "-" + text[:-1]
    return text


def is_number(text: str) -> bool:
    return (_NUMBER.fullmatch(text) or _NUMBER.fullmatch(_plain(text))) is not None


def starts_like_number(text: str) -> bool:
    return _NUMBER_START.match(text) is not None


def split_unit(text: str) -> tuple[str, Unit | None]:
    """`8.21 A` as its number and its unit. Any other text comes back whole, with no unit."""
    if _NUMBER.fullmatch(text):
        return text, None
    plain = _plain(text)
    found = _NUMBER.match(plain)
    if found and found.end() < len(plain) and (unit := unit_named(plain[found.end() :])):
        return found[0], unit
    return text, None


def is_quantity(text: str) -> bool:
    """Whether the cell is a number, with or without a unit."""
    return _NUMBER.fullmatch(text) is not None or is_number(text) or split_unit(text)[1] is not None


def is_grouped(text: str) -> bool:
    """Whether a number's one mark may be for decimals or for thousands."""
    return _GROUPED.fullmatch(text.strip()) is not None


def _mark_shown(text: str) -> str | None:
    """The decimal mark that a number gives away, if it does."""
    point, comma = text.rfind("."), text.rfind(",")
    if point == comma or _GROUPED.fullmatch(text):
        return None
    last, other = (".", ",") if point > comma else (",", ".")
    return other if text.count(last) > 1 else last


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that gives it away."""
    for cell in cells:
        text = cell if _NUMBER.fullmatch(cell) else _plain(split_unit(cell)[0])
        if _NUMBER.fullmatch(text) and (mark := _mark_shown(text)):
            return mark
    return None


def _parse_odd_number(text: str, decimal: str | None) -> float:
    plain = _plain(text)
    if not _NUMBER.fullmatch(plain):
        return math.nan
    mark = _mark_shown(plain) or decimal
    if mark is None and "," in plain:
        raise InputError(f'"{plain}" may have a decimal or a thousands comma: pass --decimal comma or --decimal point')
    digits = re.sub(r"[.' ]" if mark == "," else r"[,' ]", "", plain)
    try:
        return float(digits.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return math.nan


def parse_number(text: str, decimal: str | None) -> float:
    """The finite number in a cell. `decimal` settles cells like 1,234. Raises `InputError` with the cause."""
    try:
        value = float(text)
    except ValueError:
        value = None
    if value is None or decimal == "," or "_" in text:
        value = _parse_odd_number(text, decimal)
    if not math.isfinite(value):
        raise InputError(f'"{shorten(text)}" is not a number' if text.strip() else "is empty")
    return value


def shorten(text: str, most: int = 40) -> str:
    text = clean_text(text[: 4 * most])
    return text if len(text) <= most else text[: most - 1] + "…"


def quoted(names: Iterable[str]) -> str:
    shown = [f'"{shorten(name)}"' for name in names if name.strip()]
    return ", ".join(shown[:NAMES_SHOWN]) + (", …" if len(shown) > NAMES_SHOWN else "")
