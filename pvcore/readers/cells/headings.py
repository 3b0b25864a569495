"""What a column's heading, or the key of a line above the table, stands for."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from pvcore.readers.cells.languages import english_words, split_compound, words_of
from pvcore.readers.cells.numbers import clean_text, is_quantity, split_unit
from pvcore.readers.cells.units import Unit, unit_named
from pvcore.readers.cells.vocabulary import (
    ALSO_NEEDED,
    CURRENTS,
    ELECTRICAL,
    FACTS,
    NEEDS_UNIT,
    NOT_A_SWEEP,
    NOT_THE_DEVICE,
    RUN_TOGETHER,
)

COMMENT_MARKS = "#%!;*/' \t"
LONGEST = 200  # characters; anything longer is prose

_BRACKETED = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_BEFORE_UNIT = re.compile(r"\s*/\s*|[-_,\s]+(?:in\s+)?", re.IGNORECASE)
_UNIT_WITHIN = re.compile(
    r"(?<![A-Za-z])[mμunk][AV](?:[/_. ]*cm\^?[-−]?2)?(?![A-Za-z])|(?i:(?:milli|micro)[ _]?(?:amp(?:ere)?|volt)s?)"
)
_LIKE_A_UNIT = re.compile(
    r"\S?[av]|\S{0,2}[^\0-\x7f][av]|\S?[av][^a-z].*|.*\d\W*\S?[av]|a\.?u\.?|counts?|lsb|%|arb.*"
    r"|[x×*/] ?1[0e].*|1(0\^|e)-?\d+"
)
# The one-letter units that may follow a one-letter symbol. In `N_s` or `V_a` the second letter is an index.
_SYMBOLS_WITH_UNITS = {"vv", "uv", "ia", "pw", "tc", "tk", "tf", "ts"}
_DESIGNATION = re.compile(r"(ref|reference|referencia|riferimento) (du|de|del|do|da) ")  # and no reference device
_PHRASES = (
    (re.compile(r"\bs n\b"), "serial"),
    (re.compile(r"^module(?= (in|per) (series|string)$)"), "modules"),  # which is a plural in German
    (re.compile(r"^mod(?= (id|no|nr|name|sn|serial)\b)"), "module"),
    (re.compile(r"^glob inc$"), "poa"),
    (re.compile(r"^test (item|object)\b|^object$"), "sample"),
)
_ISO_TIME = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]")  # whose `T` is no temperature
# As in `moduleTempC` and `iscA`.
_CAMEL_UNIT = re.compile(
    r"(?<=[a-z]{2})(Wm2|WM2|Cm2|(?<=rea)M2|(?:(?<=[Tt]emp)|(?<=ature))(?:Deg)?[CFK]|(?:(?<=[iv]mp)|(?<=isc)|(?<=voc)|(?<=pmp))[AVW])$"
)


class Heading(NamedTuple):
    text: str
    role: str | None
    unit: Unit | None = None
    label: str = ""  # what tells it from others of its role, as "dark" does in "darkV"
    by_unit: bool = False  # only its unit gave its role away
    odd_unit: str = ""  # something in brackets that looks like a unit and is not known


def _electrical_roles(words: list[str]) -> list[str]:
    return [role for role, names in ELECTRICAL.items() if names.intersection(words)]


def _is_index(name: str, letter: str, unit: Unit) -> bool:
    """Whether a last letter that could be a unit only tells columns apart, as in `Voltage A` and `Voltage B`."""
    if len(name) == 1:
        return (name + letter).lower() not in _SYMBOLS_WITH_UNITS
    roles = _electrical_roles(words_of(name))
    return bool(roles) and unit.quantity not in roles and not re.search("power|leistung|temp", name.lower())


def split_heading(text: str) -> tuple[str, Unit | None, str]:
    """A heading's name, its unit, and whatever else stood in brackets."""
    name = re.sub(r"\bT\.?[ªº](?![CF]\b)", "Temp ", clean_text(text[:LONGEST]))  # as written in Spanish, and not `Ta`
    name = unicodedata.normalize("NFKC", name).lstrip(COMMENT_MARKS).rstrip(":= ")
    name = name.replace("Â", "")  # what UTF-8 leaves before ° and µ once it has been saved in a code page
    name = re.sub(r"(?i)\((n/s|s/n)\)", "serial", name)  # which is no unit
    unit, odd = None, ""
    for found in _BRACKETED.finditer(name):
        if inside := unit_named(found[1]):
            unit, name = inside, name.replace(found[0], " ")
        else:
            odd = found[1]
    if unit:
        return name, unit, odd
    for mark in _BEFORE_UNIT.finditer(name, 1):
        before, after = name[: mark.start()], name[mark.end() :]
        if after.endswith((")", "]")) and mark[0].strip() not in ("/", ",", "in"):
            continue  # "(Voc/V)" ends in its unit, but "(10^-3 A)" does not
        if (unit := unit_named(after)) and not (len(after) == 1 and _is_index(before, after, unit)):
            return before, unit, odd
    if attached := re.search(r"(?<=[\u3040-\u9fff])m?[VAW]$", name):  # as in `电压V`
        return name[: attached.start()], unit_named(attached[0]), odd
    if camel := _CAMEL_UNIT.search(name):
        return name[: camel.start()], unit_named(camel[0]), odd
    if not odd and (within := _UNIT_WITHIN.search(name, 1)):
        return name.replace(within[0], " "), unit_named(re.sub("[_ ]", "", within[0])), odd
    return name, None, odd


def _fact_words(name: str) -> list[str]:
    """A name's English words, with those joined that mean something only together."""
    words = list(english_words(name))
    present = {word for word in words if not word.isdigit()}
    if words == ["measured", "at"] or name == "ts":
        return ["time"]
    if present == {"n", "s"}:
        return ["cells" if name.lower().startswith("n") else "serial"]
    if _DESIGNATION.match(" ".join(words_of(name))):
        return ["id" if word == "reference" else word for word in words]
    text = " ".join(words)
    for pattern, plain in _PHRASES:
        text = pattern.sub(plain, text)
    words = text.split()
    if "count" in present:
        return [word + "s" if word in ("cell", "module", "string") else word for word in words]
    if "series" in present and present & {"number", "n", "no", "nr"} and not present & {"cells", "modules", "panels"}:
        return ["serial" if word == "series" else word for word in words if word != "n"]
    return words


def _fact(text: str, name: str, unit: Unit | None, odd: str) -> Heading | None:
    known = {word for word in _fact_words(_BRACKETED.sub(" ", name)) if not word.isdigit()}
    label = " ".join(_fact_words(name))
    if re.search("[0-9]{3}-[0-9]{3}", name):  # the number of a sensor or a monitor cell
        return None
    aside = {word for word in english_words(odd) if not word.isdigit()}
    if "surface" in known and unit and unit.quantity == "area":  # as it is in French
        known.add("area")
    if aside and aside <= {"type", "model"}:  # as in `Module (type)`
        known |= aside
    for role, (needed, allowed) in FACTS.items():
        if not (known & needed and known <= needed | allowed) or aside & NOT_THE_DEVICE:
            continue
        if role in ALSO_NEEDED and not known & ALSO_NEEDED[role]:
            continue
        if role not in ("area", "irradiance", "temperature"):
            if unit is None or (role == "time" and unit.quantity == "duration" and "stamp" in label):
                return Heading(text, role, None, label)
            continue
        unit = unit or (unit_named("suns") if "suns" in known else None)
        if unit and unit.quantity == role:
            return Heading(text, role, unit, label)
        if unit is None and not known & NEEDS_UNIT:
            unknown = "%" in odd or not aside <= needed | allowed
            return Heading(text, role, None, label, odd_unit=odd if unknown else "")
    return None


def _is_like_a_unit(text: str) -> bool:
    return _LIKE_A_UNIT.fullmatch(text.lower()) is not None and not re.fullmatch(r"[Vv]\d+", text)


def _electrical(text: str, name: str, unit: Unit | None, odd: str) -> Heading | None:
    words: list[str] = []
    for word in words_of(name):
        joined = RUN_TOGETHER.fullmatch(word)
        words += filter(None, joined.groups()) if joined else [word] if word.isascii() else split_compound(word)
    named = _electrical_roles(words)
    letters = set()  # that name a pixel: `P1` in mA is no power, and `d_rev` no difference
    if unit and re.search("(?<![A-Za-z])[Pp][0-9]", name):
        letters.add("p")
    if unit and unit.quantity in CURRENTS and not named:
        letters.add("d")
    if NOT_A_SWEEP.intersection(words) - letters:
        return None
    if len(named) > 1 and odd:  # "I(V1)" is the current through a source named V1
        named = _electrical_roles(words_of(_BRACKETED.sub(" ", name))) or named
    label = " ".join(word for word in words if not _electrical_roles([word]))
    if unit and unit.quantity in ELECTRICAL:
        return Heading(text, unit.quantity, unit, label if named else name.strip(), by_unit=not named)
    if unit or not named or ("voltage" in named and len(named) > 1):
        return None
    return Heading(text, named[0], None, label, odd_unit=odd if _is_like_a_unit(odd) else "")


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    if len(text) > LONGEST or is_quantity(text) or _ISO_TIME.match(text):
        return Heading(text, None)
    name, unit, odd = split_heading(text)
    alone = unit_named(name)  # such as "mA" or "Volts"
    if alone and alone.quantity in ELECTRICAL and not unit and not odd and name.lower() != "v":
        return Heading(text, alone.quantity, alone, by_unit=len(name) < 3 or "/" in name)
    heading = _fact(text, name, unit, odd) or _electrical(text, name, unit, odd)
    if (heading is None or heading.unit is None) and (condition := split_unit(odd)[1]) and condition.quantity in FACTS:
        plain = parse_heading(name.replace(odd, "").strip("()[] "))  # as in `I/mA (800 W/m²)`
        heading = plain._replace(text=text, label=odd) if plain.role in ELECTRICAL else heading
    return heading or Heading(text, None, unit)


def with_unit(heading: Heading, cell: str) -> Heading:
    """The heading, with the unit from the row below it."""
    stated = heading.unit and not unit_named(heading.text)
    if not cell.strip() or stated or heading.role in ("curve", "device", "id"):
        return heading
    joined = parse_heading(f"{heading.text} [{cell.strip(' []()')}]")._replace(text=heading.text)
    roles = {heading.role, joined.role}
    if not heading.by_unit and "voltage" in roles and roles & set(CURRENTS):  # the rows may be out of line
        return heading._replace(odd_unit=cell.strip(" []()"))
    electrical = joined.odd_unit and joined.role in ELECTRICAL
    return joined if joined.unit or electrical or "utc" in cell.lower() else heading
