"""The decimal mark of each of a table's columns."""

import re

from pvcore.errors import InputError
from pvcore.readers.cells.numbers import decimal_mark
from pvcore.readers.cells.table import Row, Table
from pvcore.readers.curves.columns import Pair
from pvcore.readers.curves.headings import FIRST_ROWS


def _check_points(table: Table, rows: list[Row], pair: Pair) -> None:
    """No number gives the mark away. `8.992` may be in thousands in mV, or beside whole numbers in a German file."""
    cells = [row.cell(k).strip() for row in rows for k in (pair.voltage, pair.current)]
    pointed = next((cell for cell in cells if re.fullmatch(r"-?[0-9]{1,3}\.[0-9]{3}", cell)), None)
    beside_whole = table.first.delimiter != "," and any(re.fullmatch("-?[0-9]{2,3}", cell) for cell in cells)
    if pointed and (pair.voltage_unit.factor < 1 or beside_whole):
        raise InputError(
            f'"{pointed}" may have a decimal or a thousands point: pass --decimal point or --decimal comma'
        )


def decimal_marks(
    table: Table, rows: list[Row], pairs: list[Pair], others: list[int], given: str | None
) -> dict[int, str | None]:
    """A column whose numbers do not give the decimal mark away has that of its neighbours."""
    sweeps = sorted({column for pair in pairs for column in (pair.voltage, pair.current)})
    shown = {k: decimal_mark(row.cell(k) for row in rows) for k in sweeps}
    spread = [] if any(shown.values()) else list(table.spread(rows[0].line))
    if spread:
        shown = {k: decimal_mark(row.cell(k) for row in spread) for k in sweeps}
    shown |= {k: decimal_mark(row.cell(k) for row in rows[:FIRST_ROWS]) for k in others}
    usual = next(filter(None, shown.values()), None)
    if not (usual or given):
        _check_points(table, spread, pairs[0])
    return {k: given or mark or usual for k, mark in shown.items()}
