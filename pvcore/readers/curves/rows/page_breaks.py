"""Headers and titles that a printed report repeats in the middle of a sweep."""

from numpy import ndarray

from pvcore.readers.cells.vocabulary import FACTS
from pvcore.readers.curves.rows.block import Block
from pvcore.readers.facts.context import Facts
from pvcore.readers.facts.labels import is_label


def _goes_on(voltage: ndarray, first: int, row: int, end: int) -> bool:
    """Whether the voltage keeps its direction from the rows before `row` to those from it on."""
    trend = voltage[row - 1] - voltage[first]
    step = voltage[row] - voltage[row - 1]
    onward = voltage[end - 1] - voltage[row - 1]
    return bool(trend * onward > 0 and trend * step >= 0 and abs(step) < abs(trend))


def _says_nothing_new(facts: Facts, known: Facts) -> bool:
    if "skipped" in facts or any(facts[key] != known.get(key) for key in (*FACTS, "stated") if key in facts):
        return False
    new_titles = set(facts.get("titles", ())).difference(known.get("titles", ()))
    return not any(map(is_label, new_titles))


def remove_page_breaks(block: Block, voltage: ndarray, top: Facts) -> list[str]:
    """Join the sections that are one sweep, and return the unused lines between. `top` is what stands above all."""
    rows = sorted(row for row in block.sections if 0 < row < len(block))
    known = top | block.sections.get(0, {})
    first = 0
    unused: list[str] = []
    for row, end in zip(rows, [*rows[1:], len(block)], strict=False):
        if _goes_on(voltage, first, row, end) and _says_nothing_new(block.sections[row], known):
            unused += block.sections.pop(row).get("unused", ())
        else:
            known |= block.sections[row]
            first = row
    return unused
