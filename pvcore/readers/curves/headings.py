"""A table's headings, corrected by what its first rows and the lines above it show."""

import re
from dataclasses import replace

import numpy as np

from pvcore.errors import InputError
from pvcore.readers.cells.headings import Heading, parse_heading
from pvcore.readers.cells.numbers import is_missing, is_quantity, quoted, starts_like_number
from pvcore.readers.cells.table import SPACES, Row, Statement, Table
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import CURRENTS, ELECTRICAL, FACTS
from pvcore.readers.curves.columns import column_values
from pvcore.readers.curves.header import LEAST_RUN, Header
from pvcore.readers.facts.context import NUMERIC
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.facts.summary import key_point_named

_UNITS_KEY = re.compile(r"(?<![a-z])units?\b", re.IGNORECASE)
_KEY_WITH_VALUE = re.compile(r"[:=]\s*\S")
FIRST_ROWS = 10  # from which a column's nature is judged


def _counts_rows(rows: list[Row], column: int) -> bool:
    values = column_values(rows, column)
    return len(values) >= LEAST_RUN and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _holds_keys(rows: list[Row], column: int) -> bool:
    """Whether a column has keys beside the table, each once and with a value next to it."""
    if starts_like_number(rows[0].cell(column)) or rows[0].cell(column) == rows[min(1, len(rows) - 1)].cell(column):
        return False
    keys = [row.cell(column) for row in rows if row.cell(column).strip() and row.cell(column + 1).strip()]
    known = [key for key in keys if key_point_named(key) or parse_heading(key).role in (*NUMERIC, "time")]
    return bool(known) and len(set(keys)) == len(keys)


def _checked(heading: Heading, rows: list[Row], column: int) -> Heading:
    """The heading, unless the first rows show that it does not mean what it seems to."""
    text = heading.text.strip()
    if text == "i" and _counts_rows(rows, column):
        return Heading(text, "id")
    if text in ("t", "T") and (np.diff(column_values(rows, column)) > 0).all():  # a running time
        return Heading(text, None, unit_named("s"))
    if _KEY_WITH_VALUE.search(text) and not any(row.cell(column).strip() for row in rows):  # a key with its value
        return Heading(text, None)
    if heading.role in FACTS and _holds_keys(rows, column):
        return Heading(text, None)
    if heading.role in NUMERIC:
        cells = [row.cell(column) for row in rows]
        if not (any(map(is_quantity, cells)) or all(map(is_missing, cells))):  # the first of some keys beside the table
            return Heading(text, None)
    return heading


def checked_headings(table: Table, header: Header) -> list[Heading]:
    headings, rows = list(header.headings), table.head[header.start : header.start + FIRST_ROWS]
    if len(rows[0].cells) == len(headings) + 1 and rows[0].cells[-1].strip() and _counts_rows(rows, 0):
        headings.insert(0, Heading("", None))  # R writes no heading over its row numbers
    if table.first.delimiter == SPACES and len(headings) > max(len(row.cells) for row in rows):
        names = quoted(heading.text for heading in headings)
        raise InputError(f"the headings {names} are more than the columns: part them with tabs or two spaces")
    for k in range(1, len(headings)):
        if headings[k].text.strip().lower() in ("unit", "units") and (unit := unit_named(rows[0].cell(k))):
            role = unit.quantity if headings[k - 1].role is None else headings[k - 1].role
            headings[k - 1] = headings[k - 1]._replace(role=role, unit=unit)
    return [_checked(heading, rows, k) for k, heading in enumerate(headings)]


def with_stated_units(options: ReadOptions, headings: list[Heading], texts: list[str]) -> ReadOptions:
    """Units that stand above the table serve as the options do, for columns that name none."""
    for text in texts:
        quantity = getattr(unit_named(text), "quantity", None)
        if quantity in ELECTRICAL:
            roles, option = (("voltage",), "voltage_unit") if quantity == "voltage" else (CURRENTS, "current_unit")
            if not getattr(options, option) and not any(h.unit for h in headings if h.role in roles):
                options = replace(options, **{option: text})  # type: ignore[arg-type]
    return options


def units_above(above: list[Row], stated: list[Statement]) -> list[str]:
    """The values of keys like `units`, and a row of nothing but units right over the header."""
    values = [value for key, values, _ in stated if _UNITS_KEY.search(key) for value in values]
    if above and len(above[-1].cells) > 1 and all(map(unit_named, above[-1].cells)):
        values += above[-1].cells
    return [text for value in values for text in re.split("[,;]", value)]


def with_written_columns(options: ReadOptions, written: tuple[str, ...]) -> ReadOptions:
    """The options with headings for columns' numbers, which count the file's own columns."""
    names = {}
    for option in ("voltage_column", "current_column"):
        value = getattr(options, option)
        if value and value.isdecimal() and 1 <= int(value) <= len(written):
            names[option] = written[int(value) - 1]
    return replace(options, **names) if names else options  # type: ignore[arg-type]
