"""What a datasheet says of the product beside its ratings: size, tolerance, bifaciality and the like.

No curve depends on these, so a text that cannot be understood gives nothing, and refuses no datasheet.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from pvcore.measurements import Note
from pvcore.measurements.datasheet import POSSIBLE
from pvcore.physics import STC_IRRADIANCE
from pvcore.readers.cells.numbers import plain_characters

Described = dict[str, float]  # by fields of `Datasheet`

EFFICIENCIES = (0.04, 0.30)  # of a module; a size that gives another is in another unit, or is the pallet's
LONGEST_MODULE = 3.5  # m
LARGEST_TOLERANCE = 12.0  # %
BIFACIALITIES = (0.3, 1.0)
NOCTS = (30.0, 70.0)  # °C
USUAL_BIFACIALITY = 0.7  # of PERC cells, the lowest among those on sale
_ASSUMED_BIFACIALITY = Note("", f"The module is bifacial, with no figure given: {USUAL_BIFACIALITY} is assumed.")
_NUMBER = r"\d+(?:[.,]\d+)?"
_METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}
_SIDE = rf"(?:[LWH]\s?[:=]?\s?)?({_NUMBER})\s?(?:\(?±\s?{_NUMBER}\)?)?\s?(?:mm|cm|m|in(?:ch(?:es)?)?|\"|″)?\.?"
_SIZE = re.compile(rf"(?<![\d.,]){_SIDE}\s?(?:\([LWH]\))?\s?[x×*X/]\s?{_SIDE}")


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _size(text: str, label: str, power: float) -> Described:
    """As in `2278 x 1134 x 35 mm`. The unit is the one in which the module's efficiency is possible."""
    ungrouped = re.sub(r"(?<![\d.,])(\d)[ ,.](?=\d{3}(?!\d))", r"\1", text)  # and 2.278 m becomes 2278 mm
    for found in _SIZE.finditer(ungrouped):
        width, length = sorted(map(_number, found.groups()))
        for metres in _METRES.values():
            incident = STC_IRRADIANCE * length * width * metres**2
            if EFFICIENCIES[0] * incident < power < EFFICIENCIES[1] * incident and length * metres < LONGEST_MODULE:
                return {"length": round(length * metres, 6), "width": round(width * metres, 6)}
    return {}


def _tolerance(text: str, label: str, power: float) -> Described:
    """As in `0 ~ +5 W`, `+5/-0 %` or `± 3 %`. The unit may be in the label."""
    text = re.sub(r"^\s*P\w+\s?:|(?<=~)\s?±", "", text)  # as in "Pmax: ±3 %" and "0~±5"
    unit = r"\s?(?:%|Wp?|watts?)?"
    both = re.match(rf"\s*\(?(?:±|\+/-)\s?({_NUMBER}){unit}", text)
    end = rf"([-+]?\s?{_NUMBER}){unit}"
    pair = re.match(rf"\s*\(?{end}\s?(?:~|/|to|bis|a|→|\.{{2,}}|…|-+>?|,|;|\s)\s?{end}", text)
    upward = re.match(rf"\s*\(?\+\s?({_NUMBER}){unit}", text)
    if found := both:
        low, high = -_number(found[1]), _number(found[1])
    elif found := pair:
        low, high = sorted(_number(end.replace(" ", "")) for end in found.groups())
    elif found := upward:
        low, high = 0.0, _number(found[1])
    else:
        return {}
    named = re.search(r"%|(?<![A-Za-z])(Wp?|[Ww]atts?)(?![A-Za-z])", f"{found[0]} {label}")
    if named is None:
        return {"tolerance_low": 0.0} if low == 0 else {}
    percent = 1.0 if named[0] == "%" else 100 / power
    if not -LARGEST_TOLERANCE <= percent * low <= 0 <= percent * high <= LARGEST_TOLERANCE:
        return {}
    return {"tolerance_low": percent * low + 0.0, "tolerance_high": percent * high + 0.0}


def _bifaciality(text: str, label: str, power: float) -> Described:
    """As in `70 ± 5 %` or `0.7`."""
    found = re.match(rf"[^\d]{{0,12}}({_NUMBER})", text)
    if not found:
        return {}
    share = _number(found[1]) / 100 if _number(found[1]) > POSSIBLE["bifaciality"][1] else _number(found[1])
    return {"bifaciality": share} if BIFACIALITIES[0] <= share < BIFACIALITIES[1] else {}


def _noct(text: str, label: str, power: float) -> Described:
    """As in `45 ± 2 °C` or `113 °F (45 °C)`."""
    found = re.match(rf"[^\w]{{0,6}}({_NUMBER})(?!\s?[WAV%]|\d)", text)
    if not found:
        return {}
    degrees = _number(found[1])
    if degrees > POSSIBLE["noct"][1] and "F" in text + label:
        degrees = round((degrees - 32) / 1.8, 1)
    return {"noct": degrees} if NOCTS[0] <= degrees <= NOCTS[1] else {}


def _bypass_diodes(text: str, label: str, power: float) -> Described:
    found = re.search(r"(?<![\w.])(\d{1,2}) ?(?:x )?(?:schottky )?(?:by-?pass[- ]?)?diode", text, re.IGNORECASE)
    found = found or (re.match(r"\s*(\d{1,2})\b(?! ?A)", text) if "diode" in label.lower() else None)
    return {"bypass_diodes": int(found[1])} if found else {}


def _side(text: str, label: str, power: float) -> Described:
    """A library's length or width, in m or mm."""
    found = re.match(rf"\s*({_NUMBER})\s*(mm|m)?\s*$", text)
    if not found or re.search(r"cm|in\b|inch", label.lower()):
        return {}
    metres = _number(found[1]) / 1000 if _number(found[1]) > POSSIBLE["length"][1] else _number(found[1])
    return {"width" if "width" in label.lower() else "length": metres}


def _is_bifacial(text: str, label: str, power: float) -> Described:
    return {"bifaciality": USUAL_BIFACIALITY} if text.strip().lower() in ("1", "y", "yes", "true") else {}


class Subject(NamedTuple):
    """Something that datasheets describe."""

    label: re.Pattern[str]
    read: Callable[[str, str, float], Described]  # from its text, its label and the rated power in W


def _subject(read: Callable[[str, str, float], Described], *labels: str) -> Subject:
    return Subject(re.compile("|".join(labels), re.IGNORECASE), read)


DIODES = _subject(_bypass_diodes, r"j(unction|-)[- ]?box", "anschlussdose", r"diode\w*")
SUBJECTS = (
    _subject(
        _size,
        r"(?<!cell )(?<!pallet )(?<!box )(?<!packaging )(dimensi|abmessung)\w*",
        r"\bma(ß|ss)e\b|\bformat\b|(module|panel|component) size|^size|尺寸",
    ),
    _subject(
        _tolerance,
        r"(power|output|pm\w+|watt\w*|sorting)[- _]?(class |production )?(toleran\w+|sorting|selection|binning)",
        r"^(positive )?toleran\w+(?! (of|on) [^p])( of p\w+| de \w+)?|leistungs(toleranz|sortierung)|功率公差",
    ),
    _subject(
        _bifaciality,
        r"bi-?fa[cz]ialit\w+( (factor|coefficient|ratio))?",
        "bi-?facial (factor|coefficient|ratio|rate)|双面率",
    ),
    _subject(
        _noct,
        r"(?<![a-z])(noct|nmot|notc|tonc)(?![a-z])",
        r"n(omi|or)[mn]al (\w+ )?operating (\w+ )?temp\w*|nennbetriebs\w+( des \w+)?",
    ),
    DIODES,
)
SAYS_BIFACIAL = _subject(_is_bifacial, "^bifacial$")
_OF_TABLES = (*SUBJECTS, _subject(_side, r"^(module )?(length|width)\b"), SAYS_BIFACIAL)


def described(subject: Subject, text: str, label: str, power: float) -> Described:
    """The fields that a text gives, if they are possible."""
    plain = text if text.isascii() else plain_characters(text).replace("−", "-").replace("–", "-")
    fields = subject.read(plain, label, power)
    return fields if all(POSSIBLE[name][0] <= value <= POSSIBLE[name][1] for name, value in fields.items()) else {}


@lru_cache(maxsize=4096)
def subject_of(label: str) -> Subject | None:
    """What a table's heading describes. "Voc at NOCT" is a rating, and no description."""
    if re.search(r"(?<![a-z])([uv]oc|isc|[iuv]mp|voltage|current|measur)", label, re.IGNORECASE):
        return None
    subject = next((subject for subject in _OF_TABLES if subject.label.search(label.strip())), None)
    is_power_at_noct = subject and subject.read is _noct and re.search("power|pm|leistung|eff", label, re.IGNORECASE)
    return None if is_power_at_noct else subject


def description_in(remarks: Sequence[tuple[str, str]], power: float) -> tuple[Described, tuple[Note, ...]]:
    """The fields that a table's labelled texts give, and a note on what had to be assumed."""
    fields: Described = {}
    assumed: Described = {}
    for label, text in remarks:
        if subject := subject_of(label):
            found = described(subject, text, label, power)
            if subject is SAYS_BIFACIAL:
                assumed = found
            else:
                fields = found | fields
    if assumed and "bifaciality" not in fields:
        return fields | assumed, (_ASSUMED_BIFACIALITY,)
    return fields, ()
