"""The numbers that follow a key, in pvchar's units."""

import re

from pvcore.errors import InputError
from pvcore.readers.cells.headings import Heading
from pvcore.readers.cells.numbers import is_number, is_quantity, parse_number, shorten, split_unit
from pvcore.readers.cells.units import unit_named
from pvcore.readers.facts.labels import conditions_in

_WITH_UNCERTAINTY = re.compile(r"\(?([-0-9.,]+) ?(?:±|\+/-) ?[0-9.,]+\)?(?= ?[^\s%0-9.,)])")  # as in `(25.0 ± 0.3) °C`


def numbers_of(heading: Heading, values: list[str], decimal: str | None) -> list[float]:
    """A condition may also stand among words, as in `1 sun AM1.5G`."""
    try:
        return _numbers(heading, values, decimal)
    except InputError:
        among_words = conditions_in(values[0])
        if heading.role not in among_words or re.search(r"[0-9] ?(-|–|~|\.\.+|to|bis) ?[0-9]|[<>]", values[0]):
            raise
        return [among_words[heading.role]]


def _numbers(heading: Heading, values: list[str], decimal: str | None) -> list[float]:
    first = _WITH_UNCERTAINTY.sub(r"\1", values[0])
    before, _, comment = first.partition(" #")
    if comment:
        first = f"{before.strip()} {comment.strip()}" if unit_named(comment) else before.strip()
    if len(values) == 1 and not heading.odd_unit and is_number(first):
        number = parse_number(first, decimal)
        return [heading.unit.convert(number) if heading.unit else number]
    if first.startswith("[") and first.endswith("]"):
        values = re.split(r"[,;]\s+", first[1:-1])
    else:
        values = [*re.sub(r"(?<=\S)\s*(\(.*\)|(±|\+/-).*)$", r"\t\1", first.lstrip("~≈ ")).split("\t"), *values[1:]]
    beside = unit_named(values[1]) if len(values) > 1 else None
    numbers: list[float] = []
    for cell in [values[0], *filter(is_quantity, values[1:] if is_number(values[0]) else ())]:
        if numbers and cell.startswith("("):
            continue  # a remark, and not a number with an accountant's minus
        text, unit = split_unit(cell)
        unit = unit or heading.unit or beside
        if unit and unit.quantity != heading.role:
            raise InputError(f'"{shorten(cell)}" is in a unit of {unit.quantity}')
        if unit is None and heading.odd_unit:
            raise InputError(f'the unit "{heading.odd_unit}" is not known')
        number = parse_number(text, decimal)
        numbers.append(unit.convert(number) if unit else number)
    return numbers
