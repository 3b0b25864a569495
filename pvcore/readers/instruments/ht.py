"""HT's I-V tracers: a sheet with a block of keys and values for each test, and a sheet with its points along rows."""

import math
import re
from dataclasses import replace
from itertools import pairwise

from pvcore.readers.cells.dates import order_shown
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.table import Row, Statement, Table
from pvcore.readers.curves.columns import column_values
from pvcore.readers.facts.context import Context
from pvcore.readers.instruments.instrument import Instrument

SAME_POWER = 0.03  # within which a test's Pmax is taken to be a curve's
_MARKER = re.compile(r"(?i)(marker|marcador|marcatore|marqueur|markierung)\s*[0-9]")


def _plain_key(key: str) -> str:
    """The counts of modules and strings are those of what was measured."""
    words = set(english_words(key))
    if words & {"number", "count", "n", "no", "nr", "nombre"}:
        if words & {"module", "modules"}:
            return "modules in series"
        if words & {"string", "strings"}:
            return "strings in parallel"
    return key


def _tests(tables: list[Table]) -> list[list[Statement]]:
    """Each test's keys and values. Blank rows part the tests."""
    blocks: list[list[Statement]] = [[]]
    for table in tables:
        for row in table.all_rows():
            if row.is_blank:
                blocks.append([])
            for key, value in zip(row.cells[::2], row.cells[1::2], strict=False):
                if key.strip() and value.strip("- "):
                    blocks[-1].append(Statement(_plain_key(key), [value], table.place(row.line)))
        blocks.append([])
    return [block for block in blocks if any("@opc" in key.lower() for key, _, _ in block)]


def _with_device(test: list[Statement]) -> tuple[Statement, ...]:
    """The markers say where in the plant the test was made."""
    markers = [statement for statement in test if _MARKER.match(statement.key)]
    others = [statement for statement in test if statement not in markers]
    name = " ".join(values[0] for _, values, _ in markers)
    return (*others, Statement("Device", [name], f"the markers in {markers[0].place}")) if markers else tuple(others)


def _power(test: list[Statement]) -> float:
    cells = [values[0] for key, values, _ in test if key.lower().startswith("pmax@opc")]
    return float(column_values([Row(0, cells)], 0)[0]) if cells else math.nan


def _take_test(tests: list[list[Statement]], points: list[Row]) -> list[Statement]:
    """The next test that has this curve's power. Some tests have no curve."""
    power = max(column_values(points, 0) * column_values(points, 1), default=0.0)
    for at, test in enumerate(tests):
        if abs(_power(test) - power) <= SAME_POWER * power:
            del tests[: at + 1]
            return test
    return []


def _arrange(tables: list[Table], context: Context) -> list[Table]:
    """Only the rows at operating conditions are read, and not those translated to STC."""
    sheets = [table for table in tables if any(row.cell(0).strip().lower() == "vopc" for row in table.head)]
    if not sheets:
        return tables
    tests = _tests([table for table in tables if not any(table is sheet for sheet in sheets)])
    context.date_order = context.date_order or order_shown(values[0] for test in tests for _, values, _ in test)
    curves = []
    for sheet in sheets:
        rows = list(sheet.all_rows())
        for row, below in pairwise(rows):
            if (row.cell(0).strip().lower(), below.cell(0).strip().lower()) == ("vopc", "iopc"):
                cells = zip(row.cells[1:], below.cells[1:], strict=False)
                curves.append((sheet, [Row(row.line, list(point)) for point in cells]))
    in_step = len(tests) == len(curves)
    made = []
    for number, (sheet, points) in enumerate(curves, 1):
        test = tests[number - 1] if in_step else _take_test(tests, points)
        header = Row(points[0].line - 1 if points else 0, ["VOpc [V]", "IOpc [A]"])
        table = sheet.of_rows([header, *points])
        made.append(replace(table, aside=_with_device(test), part=str(number), written_columns=tuple(header.cells)))
    return made


INSTRUMENT = Instrument("HT I-V tracer", marks=(("vopc", "iopc"),), arrange=_arrange)
