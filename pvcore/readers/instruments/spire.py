"""Spire flashers: `key:,value` lines, then blocks of points, each followed by the reference cell's readings."""

import re

from pvcore.readers.cells.table import Statement, Table
from pvcore.readers.facts.context import Context
from pvcore.readers.instruments.instrument import Instrument

MOST_MILLIWATTS = 200.0  # per cm²; a larger irradiance is in W/m²


def _arrange(tables: list[Table], context: Context) -> list[Table]:
    """The irradiance has no unit, and is in mW/cm²."""
    for table in tables:
        for row in table.head:
            value = row.cell(1).strip()
            if row.cell(0).strip() == "Irradiance:" and re.fullmatch(r"[0-9]+([.,][0-9]*)?", value):
                unit = "mW/cm2" if float(value.replace(",", ".")) <= MOST_MILLIWATTS else "W/m2"
                table.aside += (Statement(f"Irradiance [{unit}]", [value], table.place(row.line)),)
    return tables


INSTRUMENT = Instrument(
    "Spire",
    marks=(("mod type:", "voltage:"), ("ref cell:", "lamp i:")),
    aliases={"Irradiance": "", "Corrected to": ""},
    arrange=_arrange,
)
