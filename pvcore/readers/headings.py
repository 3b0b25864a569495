"""What a column's heading, or the key of a line above the table, stands for."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from pvcore.readers.cells import clean_text
from pvcore.readers.units import Unit, unit_named

COMMENT_MARKS = "#%!;*/' \t"


class Heading(NamedTuple):
    text: str
    role: str | None
    unit: Unit | None = None
    label: str = ""  # what tells it from others of its role, as "dark" does in "darkV"
    by_unit: bool = False  # only its unit gave its role away
    odd_unit: str = ""  # something in brackets that looks like a unit and is not known


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_ELECTRICAL = {
    "voltage": _words(
        "v u volt volts voltage voltages spannung tension tensione tensao voltaje spanning bias potential ewe "
        "电压 電圧 電壓 전압 напряжение"
    ),
    "density": _words("j density stromdichte 电流密度"),
    "current": _words(
        "i amp amps ampere amperes current currents curr cur strom stromstarke courant corriente corrente stroom "
        "intensite intensidad 电流 電流 전류 ток"
    ),
}
_RUN_TOGETHER = re.compile(r"([vuij])(meas|pv|out|raw|corr|cell|mod|dut|dc|fwd|rev|dark|light)|(dark|light)([vuij])")
# These make a heading a key point, a setting or another instrument's reading.
_NOT_A_SWEEP = _words(
    "sc oc mp mpp mpp pm max min maximum minimum open short rated nominal operating optimum system fuse ref reference "
    "monitor sensor limit compliance range step start stop std stdev err error sigma coefficient coeff coef isc voc "
    "imp vmp impp vmpp uoc umpp jsc power p irradiance battery supply fit fitted model curve"
)
_THING = "module modul mod cell cells panel pv device dut sample of the measured meas mean avg average approx actual"
# Each role: the words of which it needs one, and the words that may stand beside them.
_FACTS = {
    "cells_in_series": (_words("cells ns ncells ncels zellen zellenzahl"), _words("in series number no of n count num")),
    "area": (_words("area flache"), _words(f"{_THING} active aperture illuminated total")),
    "irradiance": (
        _words("irradiance irradiation irr irrad g e ee geff gpoa poa einstrahlung bestrahlungsstarke irradiancia "
               "intensity illumination insolation suns"),
        _words(f"{_THING} effective eff light solar global in plane array front level"),
    ),
    "temperature": (
        _words("temperature temp t tc tm tcell tmod tmodule temperatur temperatura modultemperatur zelltemperatur"),
        _words(f"{_THING} back backside rear thermocouple surface junction chuck stage"),
    ),
    "time": (
        _words("timestamp time date datetime zeit datum uhrzeit zeitstempel fecha tmst"),
        _words("and stamp measurement measured test start local utc of the sweep scan"),
    ),
    "module_type": (_words("type model typ"), _words("module modul name")),
    "technology": (_words("technology technologie"), _words("cell")),
    "curve": (_words("curve sweep scan trace run measurement kurve messung"), _words("id no nr number index name iv")),
    "device": (
        _words("device module modul serial sn sample probe dut panel cell seriennummer name"),
        _words("id no nr number"),
    ),
    "id": (_words("id index"), _words("")),
}  # fmt: skip
_NEEDS_UNIT = _words("intensity illumination e")


def split_heading(text: str) -> tuple[str, Unit | None, str]:
    """A heading's name, its unit, and whatever else stood in brackets."""
    name, unit, odd = unicodedata.normalize("NFKC", clean_text(text)).lstrip(COMMENT_MARKS).rstrip(":= "), None, ""
    for inside in re.findall(r"[\[(]([^\[\]()]*)[\])]", name):
        if unit_named(inside):
            unit, name = unit_named(inside), re.sub(rf"[\[(]{re.escape(inside)}[\])]", " ", name)
        else:
            odd = inside
    if unit is None:
        for mark in re.finditer(r"\s*/\s*|[_,\s]+(?:in\s+)?", name[:200], re.IGNORECASE):
            unit = unit_named(name[mark.end() :]) if mark.start() else None
            if unit:
                return name[: mark.start()], unit, odd
    return name, unit, odd


def words_of(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    return re.findall(
        r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", plain)).lower()
    )


def _electrical(text: str, name: str, words: list[str], unit: Unit | None, odd: str) -> Heading | None:
    for at, word in enumerate(words):
        if joined := _RUN_TOGETHER.fullmatch(word):
            words = [*words[:at], *filter(None, joined.groups()), *words[at + 1 :]]
            break
    if _NOT_A_SWEEP.intersection(words):
        return None
    named = [role for role, names in _ELECTRICAL.items() if names.intersection(words)]
    if unit and unit.quantity in _ELECTRICAL:
        label = " ".join(word for word in words if not any(word in names for names in _ELECTRICAL.values()))
        return Heading(text, unit.quantity, unit, label if named else name.strip(), by_unit=not named)
    if unit or not named or ("voltage" in named and len(named) > 1):
        return None
    label = " ".join(word for word in words if not any(word in _ELECTRICAL[role] for role in named))
    looks_like_unit = re.fullmatch(r"[a-zμ]?[av]\W.*|[a-zμ][av]|a\.?u\.?|counts?|lsb|%", odd.lower())
    return Heading(text, named[0], None, label, odd_unit=odd if looks_like_unit else "")


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    if len(text) > 200:
        return Heading(text, None)
    name, unit, odd = split_heading(text)
    words = words_of(name)
    if (bare := unit_named(name)) and bare.quantity in ("voltage", "current", "density") and words != ["v"]:
        return Heading(text, bare.quantity, bare, by_unit=len(name) < 3 or "/" in name)
    known = set(words_of(re.sub(r"\(.*\)", " ", name))) - {word for word in words if word.isdigit()}
    known = {"ns"} if known == {"n", "s"} else {"sn"} if known == {"s", "n"} else known
    for role, (needed, allowed) in _FACTS.items():
        if known & needed and known <= needed | allowed:
            if role in ("area", "irradiance", "temperature"):
                stated = unit or (unit_named("suns") if "suns" in known else None)
                if (stated.quantity != role) if stated else known & _NEEDS_UNIT:
                    continue
                return Heading(text, role, stated, " ".join(words), odd_unit="" if stated else odd)
            if unit is None or (role == "time" and unit.quantity == "duration" and "stamp" in name.lower()):
                return Heading(text, role, None, " ".join(words))
    if unit and unit.quantity == "voltage" and name.strip().lower() not in _ELECTRICAL["voltage"]:
        words = [*words, "v"] if text.rstrip().lower().endswith(("_v", " v")) else words  # as in "cell_3_V"
    return _electrical(text, name, words, unit, odd) or Heading(text, None, unit)


def with_unit(heading: Heading, cell: str) -> Heading:
    """The heading, with the unit from the row below it."""
    if not cell.strip() or heading.unit or heading.role in ("curve", "device", "id"):
        return heading
    joined = parse_heading(f"{heading.text} [{cell.strip(' []()')}]")._replace(text=heading.text)
    return joined if joined.unit or joined.odd_unit or "utc" in cell.lower() else heading
