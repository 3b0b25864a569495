"""Points that each name their values, as a microcontroller prints them: `Voltage: 1.20 V  Current: 35.1 mA`."""

import re
from dataclasses import replace

from pvcore.readers.cells.table import LONGEST_SAMPLE, Piece, Row, Table
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import CURRENTS
from pvcore.readers.curves.header import LEAST_RUN

_VALUE = re.compile(r"(?:=|(?<![0-9]):)\s*([-+]?[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?|(?i:nan|inf|ovf)\b)")
# The point's number or a log's clock, before the first key.
_COUNTER = re.compile(r"^\s*[#\[(]?[0-9][-0-9:.,/T ]*[)\]]?\s+(?:(?:DEBUG|INFO)\W+)?(?=[^\W\d])")
_PARTING = " \t,;|"


def _keys_and_values(row: Row) -> tuple[list[str], list[str]]:
    """A value keeps the unit that follows it."""
    first, *parts = _VALUE.split(_COUNTER.sub("", row.text[:LONGEST_SAMPLE]))
    keys = [first.rpartition("->")[2].strip(_PARTING)]  # a serial monitor puts its clock before an arrow
    values: list[str] = []
    for number, after in zip(parts[::2], parts[1::2], strict=True):
        unit, *key = re.split(f"[{_PARTING}]+", after.strip(_PARTING))
        is_last = len(values) + 1 == len(parts) // 2
        has_unit = unit_named(unit) is not None and (bool(key) or is_last)
        values.append(f"{number} {unit}" if has_unit else number)
        keys.append(" ".join(key if has_unit else [unit, *key]))
    return keys[:-1], values


def _converted(piece: Piece, keys: list[str]) -> list[Row]:
    rows = []
    for row in piece.rows():
        own, values = _keys_and_values(row)
        rows.append(Row(row.line, values if own == keys else [row.text.strip()]))
    return rows


def from_keyed_lines(table: Table) -> Table | None:
    """The table with the keys as its header, if a run of lines has the same keys, with a voltage and a current."""
    run: list[Row] = []
    keys: list[str] = []
    keyed = [row for row in table.head if ":" in row.text or "=" in row.text]
    if len(keyed) < LEAST_RUN:
        return None
    for row in keyed:
        own, _ = _keys_and_values(row)
        roles = {heading.role for heading in table.names.headings(own)}
        if "voltage" not in roles or roles.isdisjoint(CURRENTS):
            continue
        run = [*run, row] if own == keys else [row]
        keys = own
        if len(run) == LEAST_RUN:
            break
    else:
        return None
    rows = _converted(table.first, keys)
    at = sum(row.line < run[0].line for row in rows)
    rows.insert(at, Row(run[0].line - 1, keys))
    rest = (Piece(piece.first_line, [], parsed=_converted(piece, keys)) for piece in table.rest)
    return replace(table, first=Piece(1, [], parsed=rows), rest=rest)
