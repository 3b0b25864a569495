"""Blocks with a row of voltages and a row of currents each, and facts between them, turned into a table each."""

from dataclasses import replace
from itertools import pairwise

from pvcore.readers.cells.numbers import is_quantity
from pvcore.readers.cells.table import Row, Table
from pvcore.readers.curves.header import LEAST_RUN
from pvcore.readers.facts.gathering import facts_in
from pvcore.readers.facts.labels import is_label
from pvcore.readers.facts.several import has_facts
from pvcore.readers.facts.stated import statements


def _is_series(row: Row) -> bool:
    values = row.cells[1 : LEAST_RUN + 1]
    return len(values) == LEAST_RUN and not is_quantity(row.cells[0]) and all(map(is_quantity, values))


def _describes(table: Table, rows: list[Row]) -> bool:
    facts = facts_in(statements(table, rows), None, table.names)
    return has_facts(facts) or any(map(is_label, facts.get("titles", ())))


def _before_last_gap(rows: list[Row]) -> list[Row]:
    """The lines that a blank one parts from the first block."""
    gaps = [at for at, (row, below) in enumerate(pairwise(rows), 1) if below.line > row.line + 1]
    return rows[: gaps[-1]] if gaps else []


def blocks_along_rows(table: Table) -> list[Table]:
    """None unless a row of voltages is among the first."""
    if not any(_is_series(row) and table.names.heading(row.cells[0]).role == "voltage" for row in table.head):
        return []
    blocks: list[tuple[list[Row], list[Row]]] = [([], [])]  # each with its lines above, and its series
    for row in table.all_rows():
        if _is_series(row):
            blocks[-1][1].append(row)
        elif not row.is_blank:
            if blocks[-1][1]:
                blocks.append(([], []))
            blocks[-1][0].append(row)
    footer = [] if blocks[-1][1] else blocks.pop()[0]
    if len(blocks) > 1 and _describes(table, footer):  # each block's facts may stand under it
        return []
    of_file = _before_last_gap(blocks[0][0])
    for above, _ in blocks[1:]:
        above += of_file  # last, since the first value of a fact counts
    turned = [table.of_rows(above + series).transposed(series, footer) for above, series in blocks]
    return turned if len(turned) == 1 else [replace(one, part=str(number)) for number, one in enumerate(turned, 1)]
