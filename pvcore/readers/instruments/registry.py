"""Which instrument wrote a file. A new instrument is one module, and one line in `INSTRUMENTS`."""

from pvcore.readers.cells.table import Table
from pvcore.readers.facts.context import Context
from pvcore.readers.instruments import (
    b1500,
    biologic,
    cell_testers,
    esl,
    gamry,
    ht,
    iv_swinger,
    nrel,
    prova,
    solmetric,
    spire,
)

SEARCHED = 200  # characters of a line in which an instrument's marks are looked for

# The first whose marks a file has is taken.
INSTRUMENTS = (
    solmetric.INSTRUMENT,
    ht.INSTRUMENT,
    iv_swinger.INSTRUMENT,
    esl.INSTRUMENT,
    prova.INSTRUMENT,
    spire.INSTRUMENT,
    nrel.INSTRUMENT,
    biologic.INSTRUMENT,
    gamry.INSTRUMENT,
    b1500.INSTRUMENT,
    *cell_testers.INSTRUMENTS,
)
_FIRST_MARKS = tuple(group[0] for instrument in INSTRUMENTS for group in instrument.marks)


def _words_of(tables: list[Table]) -> str:
    """The lines at the top of each table that do not begin with a number."""
    rows = [row for table in tables for row in table.head if not row.cells[0][:1].isdigit()]
    return "\n".join([(row.text or "\t".join(row.cells[:SEARCHED]))[:SEARCHED] for row in rows]).lower()


def as_plain_tables(tables: list[Table], context: Context) -> list[Table]:
    """A file's tables as the general reader takes them. The context learns the instrument, if it is a known one."""
    text = _words_of(tables)
    instrument = None
    if any(map(text.__contains__, _FIRST_MARKS)):
        instrument = next((candidate for candidate in INSTRUMENTS if candidate.wrote(text)), None)
    names = context.options.names
    if instrument:
        context.instrument = instrument.name
        context.date_order = context.date_order or instrument.date_order
        names = names.with_aliases(instrument.aliases)
    for table in tables:
        table.names = names
    return instrument.arrange(tables, context) if instrument and instrument.arrange else tables
