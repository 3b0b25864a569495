"""Solmetric and Fluke PVA tracers: `key,value` lines, then `IV Measurements:` and rows of volts, amps and watts."""

import re

from pvcore.readers.cells.numbers import is_number
from pvcore.readers.cells.table import Statement, Table
from pvcore.readers.facts.context import Context
from pvcore.readers.instruments.instrument import Instrument

# It beats the thermocouples, which read the module's back: that is some kelvin cooler than the cells.
CELL_TEMPERATURE = "Cell Temperature used in model (Deg C)"


def _arrange(tables: list[Table], context: Context) -> list[Table]:
    """Beside each measured key point stands the model's, which is not checked. AM and PM go with US dates."""
    for table in tables:
        for row in table.head:
            if row.cell(0).strip() in ("Pmax", "Voc", "Isc") and len(row.cells) > 2:
                table.aside += (Statement(f"{row.cell(0)} measured", [row.cell(1)], table.place(row.line)),)
            elif row.cell(0).strip() == CELL_TEMPERATURE and is_number(row.cell(1)):
                table.aside += (Statement(CELL_TEMPERATURE, [row.cell(1)], table.place(row.line)),)
            elif row.cell(0).strip() == "Measurement Time" and re.search(r"\b[AP]M\b", row.cell(1)):
                context.date_order = context.date_order or "mdy"
    return tables


INSTRUMENT = Instrument(
    "Solmetric/Fluke PVA",
    marks=(("iv measurements", "volts"), ("temperature thermocouple 1",)),
    aliases={
        **dict.fromkeys(("Pmax", "Voc", "Isc", "Report Date", "Report Time"), ""),
        # This follows the sensor's own line, and so counts only where that has no reading.
        "Irradiance used in model (W/m^2)": "irradiance [W/m2]",
        CELL_TEMPERATURE: "temperature [C]",
    },
    arrange=_arrange,
)
