"""All that must be known about a table of curves before its rows are read."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pvcore.errors import InputError
from pvcore.measurements import Note
from pvcore.readers import limits
from pvcore.readers.cells.headings import Heading, split_heading
from pvcore.readers.cells.numbers import decimal_mark, is_missing, is_quantity, quoted, split_unit
from pvcore.readers.cells.table import SPACES, Row, Table
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import CURRENTS, ELECTRICAL
from pvcore.readers.curves.columns import Pair, column_values, find_pairs
from pvcore.readers.curves.header import LEAST_RUN, Header
from pvcore.readers.facts.context import NUMERIC, Facts
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.facts.stated import KeyValues, facts_in, key_values, key_values_beside

FIRST_ROWS = 10  # from which a column's nature is judged


@dataclass(frozen=True)
class Layout:
    header: str  # the text above the data
    titles: list[Row]  # the rows of headings and units
    first: Row  # of the data
    headings: list[Heading]
    pairs: list[Pair]
    numbers: dict[str, int]  # the column of each numeric fact
    texts: dict[str, list[int]]  # the columns of the curve's id, the device, the module type and the time
    marks: dict[int, str | None]  # each numeric column's decimal mark
    facts: Facts  # what holds for the whole table


def _counts_rows(rows: list[Row], column: int) -> bool:
    values = column_values(rows, column)
    return len(values) >= LEAST_RUN and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _checked(heading: Heading, rows: list[Row], column: int) -> Heading:
    """The heading, unless the first rows show that it does not mean what it seems to."""
    text = heading.text.strip()
    if text == "i" and _counts_rows(rows, column):
        return Heading(text, "id")
    if text in ("t", "T") and (np.diff(column_values(rows, column)) > 0).all():  # a running time
        return Heading(text, None, unit_named("s"))
    if heading.role in NUMERIC:
        cells = [row.cell(column) for row in rows if not is_missing(row.cell(column))]
        if cells and not any(map(is_quantity, cells)):  # the first of some keys beside the table
            return Heading(text, None)
    return heading


def _headings(table: Table, header: Header) -> list[Heading]:
    headings, rows = list(header.headings), table.head[header.start : header.start + FIRST_ROWS]
    if len(rows[0].cells) == len(headings) + 1 and _counts_rows(rows, 0):
        headings.insert(0, Heading("", None))  # R writes no heading over its row numbers
    if table.first.delimiter == SPACES and len(headings) > max(len(row.cells) for row in rows):
        names = quoted(heading.text for heading in headings)
        raise InputError(f"the headings {names} are more than the columns: part them with tabs or two spaces")
    for k in range(1, len(headings)):
        if headings[k].text.strip().lower() in ("unit", "units") and (unit := unit_named(rows[0].cell(k))):
            role = unit.quantity if headings[k - 1].role is None else headings[k - 1].role
            headings[k - 1] = headings[k - 1]._replace(role=role, unit=unit)
    return [_checked(heading, rows, k) for k, heading in enumerate(headings)]


def _with_density_unit(headings: list[Heading], stated: list[KeyValues]) -> list[Heading]:
    """A current density that names no unit has the one in which the file states its Jsc."""
    if all(heading.unit or heading.role != "density" for heading in headings):
        return headings
    for key, values in stated:
        name, unit, _ = split_heading(key)
        unit = unit or split_unit(values[0])[1] or unit_named(values[-1])
        if name.replace("_", "").strip().lower() == "jsc" and unit and unit.quantity == "density":
            return [h._replace(unit=h.unit or unit) if h.role == "density" else h for h in headings]
    return headings


def _with_stated_units(options: ReadOptions, headings: list[Heading], texts: list[str]) -> ReadOptions:
    """Units that stand above the table serve as the options do, for columns that name none."""
    for text in texts:
        quantity = getattr(unit_named(text), "quantity", None)
        if quantity in ELECTRICAL:
            roles, option = (("voltage",), "voltage_unit") if quantity == "voltage" else (CURRENTS, "current_unit")
            if not getattr(options, option) and not any(h.unit for h in headings if h.role in roles):
                options = replace(options, **{option: text})  # type: ignore[arg-type]
    return options


def _units_above(above: list[Row], stated: list[KeyValues]) -> list[str]:
    """The values of keys like `units`, and a row of nothing but units right over the header."""
    values = [value for key, values in stated if re.search(r"(?<![a-z])units?\b", key.lower()) for value in values]
    if above and len(above[-1].cells) > 1 and all(map(unit_named, above[-1].cells)):
        values += above[-1].cells
    return [text for value in values for text in re.split("[,;]", value)]


def _text_columns(headings: list[Heading], roles: dict[str | None, list[int]]) -> dict[str, list[int]]:
    devices = roles.get("device", [])
    texts = {
        "curve": roles.get("curve") or roles.get("id", [])[:1],
        "device": ([k for k in devices if "serial" in headings[k].label] or devices)[:1],
        "module_type": [k for k in roles.get("module_type", []) if headings[k].label != "type"][:1],
        "time": roles.get("time", [])[:2],
    }
    return {role: columns for role, columns in texts.items() if columns}


def _marks(
    table: Table, rows: list[Row], sweeps: list[int], others: list[int], options: ReadOptions
) -> dict[int, str | None]:
    """A column whose numbers do not give the decimal mark away has that of its neighbours."""
    shown = {k: decimal_mark(row.cell(k) for row in rows) for k in sweeps}
    if not any(shown.values()):
        shown = {k: decimal_mark(row.cell(k) for row in table.spread(rows[0].line)) for k in sweeps}
    shown |= {k: decimal_mark(row.cell(k) for row in rows[:FIRST_ROWS]) for k in others}
    usual = next(filter(None, shown.values()), None)
    return {k: options.decimal_mark or mark or usual for k, mark in shown.items()}


def _lay_out(table: Table, header: Header, options: ReadOptions) -> Layout:
    above, titles, rows = (
        table.head[: header.first],
        table.head[header.first : header.start],
        table.head[header.start :],
    )
    headings = _headings(table, header)
    width = max(len(row.cells) for row in rows[:FIRST_ROWS])
    spare = [k for k in range(width) if k >= len(headings) or headings[k].role is None]
    stated = [*key_values(table, above), *key_values_beside([*titles, *rows], spare)]
    headings = _with_density_unit(headings, stated)
    options = _with_stated_units(options, headings, _units_above(above, stated))
    sample = rows if titles else list(table.spread(rows[0].line))  # without a header, only the whole sweep tells
    pairs = find_pairs(headings, sample, above[-1].cells if above else [], options)

    sweeps = sorted({column for pair in pairs for column in (pair.voltage, pair.current)})
    roles: dict[str | None, list[int]] = {}
    for k, heading in enumerate(headings):
        if k not in sweeps:
            roles.setdefault(heading.role, []).append(k)
    numbers = {role: roles[role][0] for role in NUMERIC if role in roles}
    odd = [headings[numbers.pop(role)] for role, k in list(numbers.items()) if headings[k].odd_unit]
    texts, marks = _text_columns(headings, roles), _marks(table, rows, sweeps, list(numbers.values()), options)

    facts = facts_in(stated, marks[pairs[0].voltage])
    for heading in odd:
        note = Note("conditions", f"The column {quoted([heading.text])} was not used: its unit is not known.")
        facts["notes"] = (*facts.get("notes", ()), note)
    if any("utc" in headings[k].label for k in texts.get("time", ())):
        facts["utc"] = True
    text = "\n".join(map(table.text_of, (*above, *titles)))[: limits.HEADER_CHARACTERS]
    return Layout(text, titles, rows[0], headings, pairs, numbers, texts, marks, facts)


def lay_out(table: Table, header: Header, options: ReadOptions) -> Layout:
    try:
        return _lay_out(table, header, options)
    except InputError as error:
        raise InputError(f"{table.place(table.head[header.first].line)}: {error}") from None
