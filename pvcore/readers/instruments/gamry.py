"""Gamry potentiostats: lines of a tag, a type and a value, and a table for each cycle."""

import re
from dataclasses import replace

from pvcore.errors import InputError
from pvcore.readers.cells.numbers import shorten
from pvcore.readers.cells.table import Row, Statement, Table
from pvcore.readers.facts.context import Context
from pvcore.readers.instruments.instrument import Instrument

_KEYS = {"DATE": "Date", "TIME": "Time", "AREA": "Area [cm2]"}
_NO_AREA = re.compile(r"1([.,]0*)?(E\+0+)?")  # what the software writes if none was entered


def _arrange(tables: list[Table], context: Context) -> list[Table]:
    """Only the tables named CURVE are sweeps. In them `Vf` is the voltage and `Im` the current."""
    table = tables[0]
    if table.first.delimiter:
        table = replace(table, first=table.first._replace(delimiter="\t"))
    aside, unused = [], []
    points: list[Row] = []
    name, columns = "", None
    for row in table.all_rows():
        tag, place = row.cell(0).strip(), table.place(row.line)
        if tag:
            name, columns = tag, None
            if tag in _KEYS and not (tag == "AREA" and _NO_AREA.fullmatch(row.cell(2).strip())):
                aside.append(Statement(_KEYS[tag], [row.cell(2)], place))
            elif not tag.startswith("CURVE"):
                unused.append(f"{place}: {shorten(' '.join(row.cells), 80)}")
        elif name.startswith("CURVE") and {"Vf", "Im"} <= set(row.cells):
            columns = row.cells.index("Vf"), row.cells.index("Im")
            unused += [f'column "{cell}"' for cell in row.cells if cell not in ("", "Vf", "Im") and not points]
        elif columns and row.cell(1).strip().isdecimal():
            points.append(Row(row.line, [name, *map(row.cell, columns)]))
    if not points:
        raise InputError("this Gamry file has no CURVE table with the columns Vf and Im, so it holds no sweep")
    header = Row(points[0].line - 1, ["curve", "Vf [V]", "Im [A]"])
    made = table.of_rows([header, *points])
    return [replace(made, aside=tuple(aside), unused=tuple(unused), written_columns=tuple(header.cells))]


INSTRUMENT = Instrument("Gamry", marks=(("explain", "\ntag\t"),), arrange=_arrange)
