"""Logs with a whole curve in each row, laid out again with a point in each row."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from pvcore.readers.cells.headings import LONGEST, Heading
from pvcore.readers.cells.numbers import is_missing, is_total
from pvcore.readers.cells.rating_names import parse_rating
from pvcore.readers.cells.table import Piece, Row, Statement, Table
from pvcore.readers.cells.vocabulary import CURRENTS, ELECTRICAL, FACTS
from pvcore.readers.curves.clock import part_named
from pvcore.readers.curves.columns import column_values
from pvcore.readers.curves.header import LEAST_RUN, Header
from pvcore.readers.curves.rows.sweep_ends import LEAST_SPAN, WANDER

FIRST_ROWS = 40  # among which the header is looked for
ROWS_JUDGED = 10  # that show which way the voltage sweeps
CLEARLY_WIDER = 2.0  # the voltage's range along a row over that down a column
NEAR_VOC = 0.05  # of the stated Voc, within which a sweep ends

_COUNT = re.compile(r"(number|count|no\.?|#) of.*(pairs|points)", re.IGNORECASE)

Points = Callable[[Row], list[list[str]]]  # a row's values of each swept quantity


def _is_remark(row: Row) -> bool:
    return (
        row.is_comment
        or is_total(row.cell(0))
        or (not "".join(row.cells[1:]).strip() and not row.cell(0)[:1].isdigit())
    )


def unrolled(table: Table, header: Row, headings: list[Heading], swept: list[str], points: Points) -> Table:
    """A table of the facts in `headings` and the columns `swept`. Each point keeps the line of its curve."""
    facts = [k for k, heading in enumerate(headings) if heading.role in FACTS or part_named(heading.text)]
    first_row = next((row for row in table.head if row.line > header.line and not _is_remark(row)), header)
    others = [k for k, heading in enumerate(headings) if k not in facts and heading.role not in ELECTRICAL]
    aside = tuple(Statement(headings[k].text, [first_row.cell(k)], "the column") for k in others if headings[k].text)
    numbered = not any(heading.role == "curve" for heading in headings)
    count = 0

    def rows_of(piece: Piece) -> Iterator[Row]:
        nonlocal count
        for row in piece.rows():
            if row.line <= header.line or row.cells == header.cells or _is_remark(row):
                continue
            count += 1
            own = [*[str(count)] * numbered, *map(row.cell, facts)]
            columns = points(row)
            filled = [point for point in zip(*columns, strict=False) if not all(map(is_missing, point))]
            if filled and len(set(map(len, columns))) == 1:
                yield from (Row(row.line, [*own, *point]) for point in filled)
            else:
                sizes = " and ".join(str(len(values)) for values in columns)
                fault = f"the lists are of unequal length, with {sizes} values" if filled else "the row has no points"
                yield Row(row.line, [*own, *["0"] * len(swept)], fault=fault)

    titles = Row(header.line, [*["curve"] * numbered, *(headings[k].text for k in facts), *swept])
    above = [row for row in table.head if row.line < header.line]
    first = Piece(1, [], parsed=[*above, titles, *rows_of(table.first)])
    rest = (Piece(piece.first_line, [], parsed=list(rows_of(piece))) for piece in table.rest)
    names = table.names.by_heading(header.cells)
    written = tuple(header.cells)
    return replace(table, first=first, rest=rest, names=names, aside=table.aside + aside, written_columns=written)


def with_units(header: Row, below: Row) -> Row:
    units = (below.cell(k).strip(" []()") for k in range(len(header.cells)))
    cells = [f"{name} [{unit}]" if unit else name for name, unit in zip(header.cells, units, strict=True)]
    return Row(below.line, cells)


def _halves(row: Row, count_at: int) -> list[list[str]]:
    """The two runs of values that follow a row's count of points."""
    values = [cell for cell in row.cells[count_at + 1 :] if cell.strip()]
    count = row.cell(count_at).strip()
    middle = int(count) if count.isdecimal() and len(count) < 10 else 0
    return [values[:middle], values[middle:]]


def from_counted(table: Table) -> Table | None:
    """The curves of a log whose rows end in a count and two runs of values. The row's Voc tells which is which."""
    if all(len(row.cells) <= 2 * LEAST_RUN for row in table.head[-LEAST_RUN:]):
        return None
    for at, header in enumerate(table.head[:FIRST_ROWS]):
        count_at = next((k for k, cell in enumerate(header.cells) if _COUNT.search(cell[:LONGEST])), None)
        ratings = [parse_rating(cell).name for cell in header.cells[: count_at or 0]]
        if count_at is None or "v_oc" not in ratings:
            continue
        for row in table.head[at + 1 : at + FIRST_ROWS]:
            (v_oc,), runs = column_values([row], ratings.index("v_oc")), _halves(row, count_at)
            highest = [column_values([Row(0, [cell]) for cell in run], 0).max(initial=0) for run in runs]
            is_voltage = [abs(value - v_oc) < NEAR_VOC * v_oc for value in highest]
            if len(runs[0]) == len(runs[1]) >= LEAST_RUN and sum(is_voltage) == 1:
                names = ["voltage" if own else "current" for own in is_voltage]
                headings = table.names.headings(header.cells[:count_at])
                return unrolled(table, header, headings, names, partial(_halves, count_at=count_at))
    return None


def _sweeps_along_rows(rows: list[Row], voltages: list[int]) -> bool:
    values = np.array([column_values(rows, k) for k in voltages]).T
    if np.isnan(values).all():
        return False
    along = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
    down = np.nanmedian(np.fmax.reduce(values, axis=0) - np.fmin.reduce(values, axis=0))
    steps = np.abs(np.diff(values, axis=1))
    once = (np.nansum(steps, axis=1) <= WANDER * along) & (np.fmax.reduce(steps, axis=1) < LEAST_SPAN * along)
    wide = (along > CLEARLY_WIDER * down) & (along > LEAST_SPAN * np.nanmax(np.abs(values)))
    return bool(2 * (once & wide).sum() > len(rows))


def from_point_columns(table: Table, header: Header) -> Table | None:
    """The curves of a table headed V1, V2, … and I1, I2, …, if the voltage sweeps along its rows and not down."""
    if len(header.headings) < 2 * LEAST_RUN:
        return None
    numbered = [(k, heading.role) for k, heading in enumerate(header.headings) if re.search(r"\d", heading.label)]
    voltages = [k for k, role in numbered if role == "voltage"]
    currents = [k for k, role in numbered if role in CURRENTS]
    if len(voltages) < LEAST_RUN or len(voltages) != len(currents):
        return None
    rows = [row for row in table.head[header.start : header.start + ROWS_JUDGED] if not _is_remark(row)]
    if not rows or not _sweeps_along_rows(rows, voltages):
        return None
    titles = Row(table.head[header.first].line, [heading.text for heading in header.headings])
    titles = reduce(with_units, table.head[header.first + 1 : header.start], titles)
    swept = voltages, currents
    return unrolled(
        table,
        titles,
        table.names.headings(titles.cells),
        [titles.cells[columns[0]] for columns in swept],
        lambda row: [list(map(row.cell, columns)) for columns in swept],
    )
