"""The cells of a table of key points with a module, or a condition, in each row."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.cells.numbers import is_missing, is_number, is_quantity, is_total, starts_like_number
from pvcore.readers.cells.rating_names import (
    KEY_POINTS,
    NAMES,
    OF_ONE_CLASS,
    OTHER_CONDITIONS,
    TEXTS,
    Cell,
    Entry,
    is_ratings_header,
    parse_rating,
)
from pvcore.readers.cells.table import Row, Table
from pvcore.readers.cells.units import Unit, unit_named
from pvcore.readers.facts.stated import key_values

Columns = dict[str, tuple[int, Unit | None]]

LAST_ROWS = 5  # of the head, which show whether the key points were only the summary of a curve
_CONDITION = re.compile(rf"(?<![a-z])(stc|{OTHER_CONDITIONS.pattern})(?![a-z])", re.IGNORECASE)


def _stated(table: Table, rows: list[Row]) -> dict[str, Cell]:
    """The values in the lines around the table, which hold for all its rows."""
    cells: dict[str, Cell] = {}
    for key, (value, *more) in key_values(table, rows):
        name, unit, _ = parse_rating(key)
        if name is None or name in (*OF_ONE_CLASS, "time") or _CONDITION.fullmatch(value):
            continue
        if value.strip("'\"") and (name in TEXTS or is_quantity(value)):
            cells.setdefault(name, (value, unit or unit_named("".join(more[:1]))))
    return cells


def _at_other_conditions(title: Row | None) -> list[bool]:
    """For each column of the row over a header, whether it lies under NOCT or the like and not under STC."""
    marks, other = [], False
    for cell in title.cells if title else ():
        if named := _CONDITION.findall(cell):
            other = "stc" not in map(str.lower, named)
        marks.append(other)
    return marks


def _columns(table: Table, header: Row, title: Row | None) -> Columns:
    """Empty for a table that is wholly at other conditions than STC."""
    other = _at_other_conditions(title) or [False]
    other += other[-1:] * len(header.cells)
    ratings = [(k, parse_rating(cell)) for k, cell in enumerate(header.cells)]
    kept = [(k, rating) for k, rating in ratings if not (other[k] and rating.name in OF_ONE_CLASS)]
    columns: Columns = {}
    for k, (name, unit, _) in sorted(kept, key=lambda item: item[1].vague):
        if name:
            columns.setdefault(name, (k, unit))
    missing = [name for name in KEY_POINTS if name not in columns]
    if len(missing) == len(KEY_POINTS):
        return {}
    if missing:
        names = " or ".join(missing)
        raise InputError(f"{table.place(header.line)}: the table of key points has no column for {names}")
    if not columns.keys() & NAMES and not header.cells[0].strip():
        columns["device"] = (0, None)
    return columns


def _entry(table: Table, row: Row, header: Row, columns: Columns) -> Entry:
    cells = {name: (row.cell(k), unit) for name, (k, unit) in columns.items()}
    shifted = any(map(is_number, row.cells[len(header.cells) :]))
    fault = f"the row has {len(row.cells)} cells where the header has {len(header.cells)}" if shifted else ""
    return Entry(table.place(row.line), cells, fault)


def _is_stated_value(row: Row) -> bool:
    """As in `Temperature coefficient of Isc,0.05,%/K`, and unlike a module's row."""
    return sum(map(starts_like_number, row.cells)) == 1 and parse_rating(row.cell(0)).name not in (None, *NAMES)


def _entries(table: Table, at: int, around: list[Row]) -> Iterator[Entry]:
    """The entries below the header that is row `at` of the head. Lines that state a value are added to `around`."""
    header, title = table.head[at], table.head[at - 1] if at else None
    columns, started = _columns(table, header, title), False
    for row in chain.from_iterable(piece.rows() for piece in table.pieces_from(header.line + 1)):
        points = [row.cell(columns[name][0]) for name in KEY_POINTS if columns]
        numbers = sum(map(starts_like_number, points))
        if row.is_blank or is_total(row.cell(0)) or row.cell(0).startswith("# "):
            continue
        if numbers < 2 and _is_stated_value(row):
            around.append(row)
        elif not numbers and (started or not columns) and is_ratings_header(row.cells):
            header, columns, started = row, _columns(table, row, title), False
        elif not numbers and not started:  # a row of units
            columns = {name: (k, unit or unit_named(row.cell(k))) for name, (k, unit) in columns.items()}
        elif (numbers or all(map(str.strip, points))) and not any(map(OTHER_CONDITIONS.fullmatch, row.cells)):
            started = True
            yield _entry(table, row, header, columns)
        title = None if numbers else row


def entries_by_row(table: Table) -> tuple[list[Entry], str]:
    """The rows below a header of key points, and the text down to that header. Both are empty if there is none."""
    last = table.head[-LAST_ROWS:]
    if all(row.is_numbers and sum(map(is_number, row.cells)) < len(KEY_POINTS) - 1 for row in last):
        return [], ""
    for at, header in enumerate(table.head):
        if not is_ratings_header(header.cells, least=len(KEY_POINTS) - 1) or any(map(is_number, header.cells)):
            continue
        around = table.head[:at]
        entries = list(islice(_entries(table, at, around), limits.KEY_POINT_ROWS + 1))
        if not entries:
            raise InputError(f"{table.place(header.line)}: the header has no rows of values at STC below it")
        if len(entries) > limits.KEY_POINT_ROWS:
            raise InputError(f"the table of key points has more than the limit of {limits.KEY_POINT_ROWS:,} rows")
        for name, cell in _stated(table, around).items():
            for entry in entries:
                if name not in entry.cells or is_missing(entry.cells[name][0]):
                    entry.cells[name] = cell
        return entries, "\n".join(map(table.text_of, table.head[: at + 1]))[: limits.HEADER_CHARACTERS]
    return [], ""
