"""Keysight's B1500 analysers, as EasyEXPERT exports CSV: the first cell of each line says what kind of line it is."""

from pvcore.readers.cells.table import Row, Table
from pvcore.readers.facts.context import Context
from pvcore.readers.instruments.instrument import Instrument

_READ = ("DataName", "DataValue", "MetaData")


def _untagged(table: Table) -> Table:
    rows = [Row(row.line, row.cells[1:]) for row in table.all_rows() if row.cell(0).strip() in _READ]
    plain = table.of_rows(rows)
    plain.unused = ("the lines of settings",)
    return plain


def _arrange(tables: list[Table], context: Context) -> list[Table]:
    return list(map(_untagged, tables))


INSTRUMENT = Instrument(
    "Keysight B1500",
    marks=(("setuptitle", "dataname"),),
    aliases={"TestRecord.RecordTime": "time", "TestRecord.TestTarget": "device"},
    date_order="mdy",
    arrange=_arrange,
)
