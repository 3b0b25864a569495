"""Whether an unknown key leaves no doubt about its fact. Every one of its words has to fit, or say nothing."""

import re

from pvcore.readers.cells.languages import english_words, recognised_words
from pvcore.readers.cells.vocabulary import FACTS, words

THE_DEVICE = words("module mod panel cell sample dut uut device string wafer")
TEMPERATURE_SYMBOLS = FACTS["temperature"][0] - words("temperature temp t tc tm")  # such as `Tmod`
ON_THE_DEVICE = THE_DEVICE | TEMPERATURE_SYMBOLS | words("modules back backsheet rear chuck stage holder")
IDENTIFYING = words("id number no nr num name reference code label serial sn")
IRRADIANCE = words("irradiance irradiation irr pyranometer pyr insolation poa")
LIGHT = IRRADIANCE | words("light sun suns solar illumination intensity radiation e g lamp")
_MEASURING = words(
    "measure measurement measured test tested scan sweep flash",
    "acquisition acquired captured trace curve iv data day dt when start started begin",
)
_FILLERS = words("the and for pv fv solar actual mean average avg value under during") | _MEASURING

# For each role, the words of which a key needs one, and the others that it may have.
_CLEAR = {
    "irradiance": (LIGHT, THE_DEVICE | words("plane array level meter sensor global incident effective simulator")),
    "temperature": (
        ON_THE_DEVICE,
        words("temperature temp thermocouple sensor surface side front center centre middle deg"),
    ),
    "area": (words("area"), THE_DEVICE | words("active aperture designated illuminated mask masked total pixel")),
    "time": (_MEASURING, words("date time datetime timestamp stamp finished end completed run")),
    "clock": (_MEASURING, words("time clock finished end completed")),
    "device": (THE_DEVICE, IDENTIFYING | words("series")),
    "module_type": (words("type model product article reference"), words("module mod panel name number code")),
}
_SHORT_BUT_TELLING = words("uv el ir rh dh")
SHORT_WORD = 2  # letters, up to which a word is an article or an initial


def _fits(word: str, allowed: frozenset[str]) -> bool:
    if word in allowed or word.isdigit():
        return True
    if len(word) <= SHORT_WORD and word.isascii():
        return word not in _SHORT_BUT_TELLING
    within = recognised_words(word) - {word}
    is_abbreviated = not word.isascii() or len(word) <= len(max(within, key=len, default="")) + SHORT_WORD
    return bool(within) and within <= allowed and is_abbreviated


def is_clear(role: str, name: str) -> bool:
    """`name` is a key without its unit. Of a path like `met.t_mod`, only the last part counts."""
    if role not in _CLEAR:
        return False
    if re.fullmatch(r"\w+(\.\w{2,})+", name):
        name = name.rpartition(".")[2]
    needed, others = _CLEAR[role]
    allowed = needed | others | _FILLERS
    return bool(recognised_words(name) & needed) and all(_fits(word, allowed) for word in english_words(name))
