"""What a name says that stands over a block or a pair of columns, or on a sheet's tab."""

import re
from collections.abc import Sequence

from pvcore.measurements import Note
from pvcore.readers.cells.headings import COMMENT_MARKS
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.names import LABEL, Names
from pvcore.readers.cells.numbers import clean_text, shorten
from pvcore.readers.cells.times import is_clock, is_date
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import ELECTRICAL, FACTS, words
from pvcore.readers.facts.context import Facts
from pvcore.readers.facts.doubts import doubt_about, may_name_device, unused_note

MOST_WORDS = 5  # in a name; more make a remark

_CONDITION = re.compile(
    r"(?<![^\W_])(?<![0-9][.,/])(?:[GET] ?= ?)?((?<![^\s(=])-)?([0-9]{1,4}(?:[.,][0-9]{1,2})?) ?"
    r"((?i:[mk]?W[ /_.]?c?m(?:\^?-?[2²]|q)|suns?|deg ?[CF])|[°º] ?[CF]|℃|C)(?![^\W_])"
)
_DEVICE_WORDS = words("module mod panel sample probe cell device dut string sn serial")
# Words that tell sweeps of one device apart, or say nothing.
_SWEEP_WORDS = (
    FACTS["curve"][0]
    | frozenset().union(*ELECTRICAL.values())
    | words(
        "forward fwd for fw reverse rev rv backward up down dark light illuminated hell dunkel stc opc before after",
        "first second third initial final",
        "again pre post data daten donnees datos dati dados raw sheet tabelle tabellenblatt feuil feuille hoja",
        "foglio planilha folha 工作表 シート",
        "table results result iv jv test no number nr cycle repeat step flash block at",
        "translated corrected ch chan g t e px",
        "and measured meas set part page day irradiance temperature vorwarts ruckwarts 数据",
    )
)
_COMPUTED = words("stc translated corrected simulated calculated fitted fit model modelled modeled")
# A temperature beside one of these is that of what the device went through before.
_TREATMENTS = words("damp rh anneal annealed annealing cycling cycles bake baked storage stored soak soaked aging aged")
_REMARK = re.compile(r"(?<=[0-9])\s+\([^\W\d]+( [^\W\d]+)+\)\s*$")  # as in `cell 9 (chipped corner)`
_BARE_NAME = re.compile("[A-Z]|[1-9][0-9]{2,3}")  # a letter, or a number too high to count sheets or columns
_SERIAL = re.compile(r"[A-Z]|(?=.*[0-9])(?=.*[A-Za-z])[A-Za-z0-9][-\w./]*|[0-9]{5,}")


def conditions_in(text: str) -> dict[str, float]:
    """The irradiance and temperature that a text gives with their units, each only if it gives one."""
    found: dict[str, set[float]] = {}
    for minus, number, unit_text in _CONDITION.findall(text):
        unit = unit_named(re.sub(r"(?i)(?<=w)[ _.]?(?=c?m)", "/", unit_text).replace("-", ""))
        if unit:
            found.setdefault(unit.quantity, set()).add(unit.convert(float(minus + number.replace(",", "."))))
    return {role: values.pop() for role, values in found.items() if len(values) == 1}


def _says_nothing(text: str) -> bool:
    if english_words(text)[:1] in (("end",), ("ende",), ("fin",)):
        return True
    return all(word in _SWEEP_WORDS or (word.isdigit() and len(word) < 5) for word in english_words(text))


def name_in(label: str) -> str:
    """What is left of a label without its conditions, and without last words like `reverse`."""
    name = clean_text(_REMARK.sub("", _CONDITION.sub(" ", label))).lstrip(COMMENT_MARKS).strip(" -=_*#:,;()[]@")
    if is_date(name) or is_clock(name) or (_says_nothing(name) and not _BARE_NAME.fullmatch(name)):
        return ""
    for parting in re.finditer(r"[-\s_,(]+(?=[^\W\d]{2})", name):
        if _says_nothing(name[parting.end() :]):
            return name[: parting.start()]
    return name


def names_a_device(name: str) -> bool:
    """Whether it is like `Module A` or `Panel 17`."""
    first, *rest = english_words(name) or ("",)
    is_marked = any(word.isdigit() or len(word) == 1 for word in rest)
    return first in _DEVICE_WORDS and is_marked and len(name.split()) <= 3


def is_like_serial(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z][-\w]*[0-9][-\w]*", name) is not None


def is_label(text: str) -> bool:
    """Whether a line between rows of data surely names the curve that follows, and is no mere remark."""
    name = name_in(text)
    return names_a_device(name) or is_like_serial(name) or (not name and bool(conditions_in(text)))


def label_facts(label: str, names: Names, place: str, tells_apart: bool, among_others: bool) -> Facts:
    """A label's facts. One that `tells_apart` differs from those of the file's other curves."""
    origin = f'{place}, "{shorten(label)}"'
    facts: Facts = {role: [value] for role, value in conditions_in(label).items() if role not in names.named}
    if not _TREATMENTS.isdisjoint(english_words(label)):
        facts.pop("temperature", None)
    bare = label.strip(COMMENT_MARKS + "-=")
    if "time" not in names.named and (is_date(bare) or is_clock(bare)):
        facts["time"] = bare
    name, chosen = name_in(label), names.named.get("device")
    if chosen == LABEL:
        facts["device"] = name or clean_text(bare)
    elif name and tells_apart and chosen is None and len(name.split()) <= MOST_WORDS:
        if names_a_device(name) or (_DEVICE_WORDS & set(english_words(name)[:1]) and " " in name):
            facts["device"] = name
        elif _SERIAL.fullmatch(name):
            text = f'"{shorten(name)}" was taken as the name of a device: pass --device if it is not.'
            facts["likely_device"] = (name, origin, Note("", text))
        else:
            remedy = f"pass --device-column {LABEL} if it is, or else --device"
            facts["doubts"] = {"device": unused_note(f'"{shorten(name)}" may be the name of a device: {remedy}')}
    elif chosen is None and is_like_serial(name):
        facts["doubts"] = {"device": may_name_device(name, is_likely=False)}
    if tells_apart and "irradiance" not in facts and re.search(r"(?<![0-9])[0-9]{2,4} ?W\b", name):
        remedy = "if it is, write its unit as W/m2; if not, pass --irradiance-column none"
        if "irradiance" not in names.named:
            note = unused_note(f'"{shorten(name)}" may be the irradiance, and was not used: {remedy}')
            facts.setdefault("doubts", {})["irradiance"] = note
    if among_others and not _COMPUTED.isdisjoint(english_words(label)):
        text = f'"{shorten(label)}" may be computed from another curve, and the stated conditions may not be its own'
        facts.setdefault("doubts", {})["computed"] = Note("unused", f"{text}: if so, leave it out of the file.")
    facts["origins"] = {role: origin for role in facts if role in FACTS}
    return facts


def facts_of_labels(labels: Sequence[str], names: Names, place: str) -> list[Facts]:
    """For each of the labels of one file's curves."""
    tells_apart = len(set(map(name_in, labels))) > 1
    return [
        label_facts(label, names, place, tells_apart, len(set(labels)) > 1) if label.strip() else {} for label in labels
    ]


def id_facts(text: str, names: Names, is_of_anything: bool) -> Facts:
    """What a curve's name in a column says. A column headed just `ID` may be of anything, also of devices."""
    facts: Facts = {role: value for role, value in conditions_in(text).items() if role not in names.named}
    name = name_in(text)
    if name and "device" not in names.named:
        if names_a_device(name):
            facts["device"] = name
        elif is_of_anything and _SERIAL.fullmatch(name):
            facts["doubts"] = {"device": doubt_about("ID", "device")}
    return facts
