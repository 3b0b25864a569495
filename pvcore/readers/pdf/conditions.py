"""Which printed classes hold at STC, and which are the same modules at NOCT or with light on the rear.

All of them pass the check of Vmp × Imp. Headings decide, and the ratios between the classes decide where headings
are missing or name several conditions.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from pvcore.readers.pdf.labels import Condition, condition_of
from pvcore.readers.pdf.page import SAME_LINE, number_and_unit
from pvcore.readers.pdf.tables import PrintedClass, Table
from pvcore.readers.pdf.words import Word

Ratios = dict[str, tuple[float, float]]

# Over the value at STC. NOCT has 800 W/m² and cells near 45 °C. Light on the rear adds current and hardly any voltage.
NOCT_RATIOS: Ratios = {"i_sc": (0.775, 0.835), "v_oc": (0.885, 0.975)}
REAR_LIGHT_RATIOS: Ratios = {"i_sc": (1.07, 1.4), "v_oc": (0.995, 1.012)}
# A table with no title, beside one at STC, is not given the benefit of the doubt: a gain of 5 % counts too.
LITTLE_REAR_LIGHT_RATIOS: Ratios = {"i_sc": (1.045, 1.4), "v_oc": (0.998, 1.005)}
LOW_LIGHT_RATIOS: Ratios = {"i_sc": (0.19, 0.21), "v_oc": (0.88, 0.98)}  # at 200 W/m²
CLASS_STEP = 5.0  # W, of which a rated power at STC is nearly always a multiple
LEAST_STEPPED = 3  # classes; so many do not rise in such steps by chance
LONGEST_MARK = 7  # characters of a column's heading, as in "(BNPI)*"
_NOT_STC = (Condition.NOCT, Condition.OTHER)
_GAIN = re.compile(r"\+?\d{1,2}%")
_FRONT = re.compile(r"front(side|al|e)?|vorderseite|avant|正面", re.IGNORECASE)
_REAR = re.compile(r"(back|rear)(side)?|rückseite|posterior|trasera|retro|arrière", re.IGNORECASE)


def number_in(printed: PrintedClass, name: str) -> float | None:
    cell = printed.cells.get(name)
    return float(number_and_unit(cell)[0].replace(",", ".")) if cell else None


def has_ratios(printed: PrintedClass, at_stc: PrintedClass, ratios: Ratios) -> bool:
    for name, (least, most) in ratios.items():
        value, reference = number_in(printed, name), number_in(at_stc, name)
        if not (value and reference and least <= value / reference <= most):
            return False
    return True


def _heads_some_columns(mark: Word, table: Table) -> bool:
    """As BSTC does where it stands over every second column, and nothing over the others."""
    line = [other for other in table.page.words.level_with(mark) if other.text == mark.text]
    is_over_first = any(other.left < table.classes[0].centre for other in line)
    return not is_over_first and 2 * len(line) == len(table.classes) and mark.left > table.left


def _heads_later_columns(title: Word, table: Table) -> bool:
    """As NOCT does where it stands over the second half of the columns, and STC only in a title further up."""
    first = table.classes[0]
    middle = table.classes[len(table.classes) // 2]
    is_same_class = has_ratios(middle, first, NOCT_RATIOS) or has_ratios(middle, first, REAR_LIGHT_RATIOS)
    return is_same_class and title.left > first.centre


def _title_condition(table: Table) -> Condition:
    """By the labels, or else by the nearest line above that names any conditions."""
    if (named := condition_of(table.labels)) != Condition.UNKNOWN:
        return named
    for phrase in table.above:
        if condition_of(phrase.text) != Condition.UNKNOWN:
            is_mark = len(phrase.text) <= LONGEST_MARK and _heads_some_columns(phrase, table)
            if not table.in_rows and (is_mark or _heads_later_columns(phrase, table)):
                return Condition.MIXED
            line = [other.text for other in table.above if abs(other.middle - phrase.middle) < SAME_LINE * phrase.size]
            return condition_of(" ".join(line))
    return Condition.UNKNOWN


def _word_condition(word: Word) -> Condition:
    if _GAIN.fullmatch(word.text):
        return Condition.OTHER if word.text.strip("+0%") else Condition.STC
    if _FRONT.fullmatch(word.text):
        return Condition.STC
    return Condition.OTHER if _REAR.fullmatch(word.text) else condition_of(word.text)


def _own_conditions(table: Table) -> list[Condition]:
    """Each class's conditions by its own heading. Empty unless the headings tell the classes apart."""
    marks = []
    for printed in table.classes:
        marked = [word for word in printed.heading if _word_condition(word) != Condition.UNKNOWN]
        if marked and not table.in_rows:
            line = [word for word in marked if abs(word.middle - marked[0].middle) < SAME_LINE * word.size]
            marked = [min(line, key=lambda word: abs(word.centre - printed.centre))]
        marks.append(marked[0] if marked else None)
    if table.in_rows:
        return [_word_condition(word) if word else table.condition for word in marks]
    found = [word for word in marks if word]
    is_one_each = len(set(found)) == len(marks) and all(abs(w.middle - found[0].middle) < w.size for w in found)
    if is_one_each and len({word.text for word in found}) > 1:
        return list(map(_word_condition, found))
    return []


def _by_ratios(printed: PrintedClass, table: Table, tables: Sequence[Table]) -> Condition:
    """The conditions of a class that no heading puts away from STC."""
    is_headed = printed.condition == Condition.STC
    for other_table in tables:
        # Modules of several sizes may have any ratio. So against a title, or from another page, only the same place
        # in a table of the same length counts, and nothing does against both.
        is_elsewhere = other_table.page is not table.page
        others = other_table.classes
        if is_headed or is_elsewhere:
            if other_table is table or len(others) != len(table.classes) or (is_headed and is_elsewhere):
                continue
            others = [others[table.classes.index(printed)]]
        for other in others:
            if other.condition in _NOT_STC:
                continue
            if has_ratios(printed, other, NOCT_RATIOS):
                return Condition.NOCT
            if has_ratios(printed, other, REAR_LIGHT_RATIOS) or has_ratios(printed, other, LOW_LIGHT_RATIOS):
                return Condition.OTHER
            is_untitled = printed.condition == Condition.UNKNOWN and other.condition == Condition.STC
            if is_untitled and has_ratios(printed, other, LITTLE_REAR_LIGHT_RATIOS):
                return Condition.OTHER
    return printed.condition


def _has_rated_powers(table: Table) -> bool:
    powers = sorted(number_in(printed, "p_mp") or 0 for printed in table.classes)
    steps = {higher - lower for lower, higher in pairwise(powers)}
    return len(powers) >= LEAST_STEPPED and powers[0] % CLASS_STEP == 0 and steps <= {CLASS_STEP, 2 * CLASS_STEP}


def _dispute_titles(tables: Sequence[Table]) -> None:
    """With nothing at STC, what was taken for a title may be a plot's legend, or a footnote of the table before."""
    for table in tables:
        if condition_of(table.labels) == Condition.UNKNOWN and _has_rated_powers(table):
            for printed in table.classes:
                printed.condition = Condition.DISPUTED


def assign_conditions(tables: Sequence[Table]) -> None:
    """Give each table and class its conditions. Those left unknown or mixed are the ones at STC, if any."""
    for table in tables:
        table.condition = _title_condition(table)
        own = _own_conditions(table) or [table.condition] * len(table.classes)
        for printed, condition in zip(table.classes, own, strict=True):
            printed.condition = condition
    undecided = [(printed, table) for table in tables for printed in table.classes if printed.condition not in _NOT_STC]
    found = [_by_ratios(printed, table, tables) for printed, table in undecided]
    for (printed, _), condition in zip(undecided, found, strict=True):
        printed.condition = condition
    if not any(map(at_stc, tables)):
        _dispute_titles(tables)


def at_stc(table: Table) -> list[PrintedClass]:
    return [printed for printed in table.classes if printed.condition not in _NOT_STC]


def at_noct(table: Table, tables: Sequence[Table]) -> dict[PrintedClass, PrintedClass]:
    """For each of the table's classes at STC, the same class at NOCT: in the table itself, or in the next such."""
    classes = at_stc(table)
    start = tables.index(table)
    for other in (*tables[start:], *tables[:start]):
        found = [printed for printed in other.classes if printed.condition == Condition.NOCT]
        if len(found) == len(classes) and any(map(has_ratios, found, classes, [NOCT_RATIOS] * len(found))):
            return dict(zip(classes, found, strict=True))
    return {}
