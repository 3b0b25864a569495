"""The temperature coefficients, which may stand in the table of key points or anywhere else."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pvcore.measurements import Note
from pvcore.readers.cells.rating_names import COEFFICIENTS, Cell
from pvcore.readers.cells.units import Unit, unit_named
from pvcore.readers.pdf.labels import rating_of
from pvcore.readers.pdf.page import Page, number_and_unit
from pvcore.readers.pdf.rows import Run
from pvcore.readers.pdf.tables import PrintedClass
from pvcore.readers.pdf.words import Word

PERCENT_PER_KELVIN = Unit("relative/K", 1e-2)
# The sizes that they have, in %/K, in any module. Another is a misreading, or something else's number.
SIZES = {"alpha_sc": (0.002, 0.2), "beta_voc": (0.12, 0.6), "gamma_pmp": (0.1, 0.7)}
_QUANTITIES = {"alpha_sc": "current/K", "beta_voc": "voltage/K", "gamma_pmp": "power/K"}
_UNIT_IN_LABEL = re.compile(r"(%|\bm?[AVW]) ?/ ?°? ?[CK]\b|%")


class Coefficient(NamedTuple):
    values: list[Word]  # one for all classes, or one for each
    label: str
    page: int


def _unit(value: Word, label: str) -> Unit | None:
    """Whatever follows a per cent sign here is "per degree", however badly its letters came through."""
    in_label = _UNIT_IN_LABEL.search(label)
    text = number_and_unit(value)[1] or (in_label[0] if in_label else "")
    if text.startswith("%"):
        return PERCENT_PER_KELVIN
    return unit_named(re.split("/|per", text)[0] + "/K") if text else None


def _name(run: Run) -> str | None:
    """A value in a unit per degree is a coefficient, even if its label is only "Voc"."""
    if run.rating.name in COEFFICIENTS:
        return run.rating.name
    per_degree = "/" in number_and_unit(run.values[0])[1] or re.search(r"% ?/ ?°? ?[CK]", run.label_text)
    if run.label and (per_degree or re.search("temp", run.label_text, re.IGNORECASE)):
        return rating_of(f"coefficient {run.label_text}").name
    return None


def coefficients_in(pages: Sequence[tuple[Page, Sequence[Run]]]) -> dict[str, list[Coefficient]]:
    """All that may be each coefficient, in the order of the pages and then from the top."""
    found: dict[str, list[Coefficient]] = {name: [] for name in COEFFICIENTS}
    for page, runs in pages:
        for run in sorted(runs, key=lambda run: run.values[0].middle):
            if (name := _name(run)) in found:
                found[name].append(Coefficient(run.values, run.label_text, page.number))
    return found


def _own_value(coefficient: Coefficient, printed: PrintedClass, classes: Sequence[PrintedClass]) -> Word:
    unit = number_and_unit(coefficient.values[0])[1]
    alike = [value for value in coefficient.values if number_and_unit(value)[1] == unit]
    if len(alike) == len(classes) and all(re.search("[.,]", value.text) for value in alike):
        return alike[classes.index(printed)]
    return coefficient.values[0]


def cells_for(
    name: str, candidates: Sequence[Coefficient], printed: PrintedClass, classes: Sequence[PrintedClass], rating: float
) -> Iterator[tuple[Cell, int, list[Note]]]:
    """Each possible reading of a class's coefficient, with its page and doubts. `rating` is its Isc, Voc or Pmax."""
    for coefficient in candidates:
        value = _own_value(coefficient, printed, classes)
        number, unit = number_and_unit(value)[0].replace(",", "."), _unit(value, coefficient.label)
        notes = []
        if unit is None:
            unit = PERCENT_PER_KELVIN
            text = f"On page {coefficient.page}, {name} {number} has no unit, and was read in %/K."
            notes.append(Note("coefficients", text))
        if unit.quantity not in ("relative/K", _QUANTITIES[name]):
            continue
        percent = 100 * unit.convert(float(number)) / (1 if unit.quantity == "relative/K" else rating)
        if not SIZES[name][0] <= abs(percent) <= SIZES[name][1]:
            continue
        if name != "alpha_sc" and percent > 0:
            number = f"-{number.lstrip('+')}"
            notes.append(Note("", f"On page {coefficient.page}, {name} has no minus sign, and was given one."))
        elif name == "alpha_sc" and percent < 0:
            notes.append(Note("coefficients", f"On page {coefficient.page}, alpha_sc is negative, as few modules' is."))
        yield (number, unit), coefficient.page, notes
