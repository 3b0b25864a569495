"""BioLogic potentiostats, as EC-Lab exports text. Its "Device" is the potentiostat."""

import re

from pvcore.readers.cells.table import Statement, Table
from pvcore.readers.facts.context import Context
from pvcore.readers.instruments.instrument import Instrument

_NO_AREA = re.compile(r"Electrode surface area\s*:\s*0[.,]001 cm")  # what EC-Lab writes if none was entered


def _arrange(tables: list[Table], context: Context) -> list[Table]:
    for table in tables:
        for row in table.head:
            text = table.text_of(row)
            if text.startswith("Electrode surface area") and not _NO_AREA.match(text):
                table.aside += (Statement("Area", [text.partition(":")[2].strip()], table.place(row.line)),)
    return tables


INSTRUMENT = Instrument(
    "BioLogic EC-Lab",
    marks=(("ec-lab",), ("ewe/v",), ("<ewe>/v",), ("acquisition started on",)),
    aliases=dict.fromkeys(("Device", "Electrode surface area", "Technique started on", "Saved on", "Channel"), ""),
    date_order="mdy",
    arrange=_arrange,
)
