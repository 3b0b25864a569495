"""The temperature coefficients, which may stand in the table of key points or anywhere else."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pvcore.measurements import Note
from pvcore.readers.cells.rating_names import COEFFICIENTS, Cell
from pvcore.readers.cells.units import Unit, unit_named
from pvcore.readers.pdf.labels import rating_of
from pvcore.readers.pdf.page import SAME_LINE, Page, is_value, number_and_unit
from pvcore.readers.pdf.rows import Run
from pvcore.readers.pdf.tables import Series
from pvcore.readers.pdf.words import Word

FLAG = "coefficients"
PERCENT_PER_KELVIN = Unit("relative/K", 1e-2)
FAHRENHEIT_PER_KELVIN = 1.8
# The sizes that they have, in %/K, in any module. Another is a misreading, or something else's number.
SIZES = {"alpha_sc": (0.002, 0.2), "beta_voc": (0.12, 0.6), "gamma_pmp": (0.1, 0.7)}
ROUNDING = 0.01  # %/K, by which one coefficient may differ when it is printed in two units
HEADING_HEIGHT = 3.5  # font sizes over a value, for a name and a unit
LONGEST_HEADED_ROW = 5  # the coefficients and the NOCT; a longer row is a class's, and does not hold for the others
_QUANTITIES = {"alpha_sc": "current/K", "beta_voc": "voltage/K", "gamma_pmp": "power/K"}
_PER_DEGREE = re.compile(r"(%|\bm?[AVW]) ?/ ?°? ?[CKF]\b")
_LONE_LETTERS = {"I": "alpha_sc", "V": "beta_voc", "U": "beta_voc", "P": "gamma_pmp"}


class Coefficient(NamedTuple):
    name: str
    values: list[Word]  # one for all classes, or one for each
    label: str
    page: int


class Slope(NamedTuple):
    """One possible reading of a class's coefficient."""

    cell: Cell
    percent: float  # per kelvin
    word: Word
    page: int
    notes: list[Note]


def _unit(value: Word, label: str) -> Unit | None:
    """Whatever follows a per cent sign here is "per degree", however badly its letters came through."""
    text = number_and_unit(value)[1]
    if not text and (in_label := _PER_DEGREE.search(label) or re.search("%", label)):
        text = in_label[0]
    if not text:
        return None
    unit = PERCENT_PER_KELVIN if text.startswith("%") else unit_named(re.split("/|per", text)[0] + "/K")
    if unit and text.endswith("F"):
        return Unit(unit.quantity, unit.factor * FAHRENHEIT_PER_KELVIN)
    return unit


def _coefficient_of(symbol: str) -> str | None:
    name = rating_of(f"coefficient {symbol}").name
    return name if name in COEFFICIENTS else None


def _listed_names(label: str) -> list[str]:
    """Those in a label for several numbers, such as "Coefficients of Isc / Voc / Pmax"."""
    names = []
    for part in re.split("[/,;|]", _PER_DEGREE.sub("", label)):
        letter = re.search(r"\b[IVUP]\b", part)
        symbol = re.sub(r"[()\[\]]", " ", part)
        if name := _coefficient_of(symbol) or (letter and _LONE_LETTERS[letter[0]]):
            names.append(name)
    return list(dict.fromkeys(names))


def _beside_label(run: Run, page: Page) -> Iterator[Coefficient]:
    """A value in a unit per degree is a coefficient, even if its label is only "Voc"."""
    label = run.label_text
    is_per_degree = "/" in number_and_unit(run.values[0])[1] or _PER_DEGREE.search(label)
    name = run.rating.name if run.rating.name in COEFFICIENTS else None
    if not (name or (label and (is_per_degree or re.search("temp", label, re.IGNORECASE)))):
        return
    names = _listed_names(label)
    if 1 < len(names) <= len(run.values):
        last_unit = number_and_unit(run.values[len(names) - 1])[1]  # which may stand for all
        for listed, value in zip(names, run.values, strict=False):
            yield Coefficient(listed, [value], f"{label} {last_unit}", page.number)
    elif name := name or _coefficient_of(label):
        yield Coefficient(name, run.values, label, page.number)


def _under_heading(value: Word, page: Page) -> Iterator[Coefficient]:
    above = page.phrases.between(value.middle - HEADING_HEIGHT * value.size, value.middle - SAME_LINE * value.size)
    heading = ""
    for phrase in reversed(above):
        if phrase.right < value.left or phrase.left > value.right:
            continue
        if is_value(phrase):
            return
        heading = f"{phrase.text} {heading}".strip()
        is_per_degree = _PER_DEGREE.search(f"{value.text} {heading}")
        if is_per_degree and len(_listed_names(heading)) == 1 and (name := _coefficient_of(heading)):
            yield Coefficient(name, [value], heading, page.number)
            return


def coefficients_on(page: Page, runs: Sequence[Run]) -> list[Coefficient]:
    """All that may be one, from the top. A heading counts only for a coefficient that no label beside a value names."""
    labelled: list[Coefficient] = []
    headed: list[Coefficient] = []
    for run in sorted(runs, key=lambda run: run.values[0].middle):
        found = list(_beside_label(run, page))
        labelled += found
        if not found and len(run.values) <= LONGEST_HEADED_ROW:
            for value in run.values:
                headed += _under_heading(value, page)
    names = {coefficient.name for coefficient in labelled}
    return labelled + [coefficient for coefficient in headed if coefficient.name not in names]


def _values_for(coefficient: Coefficient, place: int, classes: int) -> list[Word]:
    """A class's own value if each has one, and otherwise all that may be meant."""
    first = coefficient.values[0]
    unit = number_and_unit(first)[1]
    alike = [value for value in coefficient.values if number_and_unit(value)[1] == unit]
    if not all(re.search("[.,]", value.text) for value in alike):  # a plot's ticks are among them
        return [first]
    return [alike[place]] if len(alike) == classes else alike


def _slope(coefficient: Coefficient, value: Word, rating: float) -> Slope | None:
    """None if its unit or its size is not that of such a coefficient."""
    name, page = coefficient.name, coefficient.page
    number = number_and_unit(value)[0].replace(",", ".")
    unit = _unit(value, coefficient.label)
    notes = []
    if unit is None:
        unit = PERCENT_PER_KELVIN
        notes.append(Note(FLAG, f"On page {page}, {name} {number} has no unit, and was read in %/K."))
    if unit.quantity not in ("relative/K", _QUANTITIES[name]):
        return None
    percent = 100 * unit.convert(float(number)) / (1 if unit.quantity == "relative/K" else rating)
    if not SIZES[name][0] <= abs(percent) <= SIZES[name][1]:
        return None
    if name != "alpha_sc" and percent > 0:
        number = f"-{number.lstrip('+')}"
        percent = -percent
        notes.append(Note("", f"On page {page}, {name} has no minus sign, and was given one."))
    elif name == "alpha_sc" and percent < 0:
        notes.append(Note(FLAG, f"On page {page}, alpha_sc is negative, as few modules' is."))
    return Slope((number, unit), percent, value, page, notes)


def slope_for(
    candidates: Sequence[Coefficient], place: int, classes: int, series: Series, rating: float
) -> Slope | None:
    """One coefficient of the class at `place`, from the first page that has it. `rating` is its Isc, Voc or Pmax."""
    slopes = []
    for coefficient in candidates:
        for value in _values_for(coefficient, place, classes):
            if slope := _slope(coefficient, value, rating):
                slopes.append(slope)
    if not slopes:
        return None
    first, *others = series.own([slope for slope in slopes if slope.page == slopes[0].page], lambda slope: slope.word)
    for other in others:
        if not math.isclose(other.percent, first.percent, abs_tol=ROUNDING):
            both = f"{first.word.text} and {other.word.text}"
            text = f"Page {first.page} gives {candidates[0].name} as {both}. The first was taken: check it."
            return first._replace(notes=[*first.notes, Note(FLAG, text)])
    return first
