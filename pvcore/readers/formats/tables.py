"""Tables, from text or from sheets: whether each holds curves or key points."""

from collections.abc import Iterator
from dataclasses import replace

from pvcore.errors import InputError
from pvcore.measurements import Measurement, Refusal
from pvcore.readers.cells.headings import parse_heading
from pvcore.readers.cells.numbers import quoted, shorten
from pvcore.readers.cells.table import Table, text_table
from pvcore.readers.curves.header import Header, find_bare_table, find_header, is_doubtful, turned_upright
from pvcore.readers.curves.layout import lay_out
from pvcore.readers.curves.reader import CurveReader, Records
from pvcore.readers.curves.transpose import from_counted, from_lists, from_point_columns
from pvcore.readers.facts.context import Context
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.ratings.by_column import entries_by_column
from pvcore.readers.ratings.by_row import entries_by_row
from pvcore.readers.ratings.reader import read_key_points


class NoTable(InputError):
    """There is nothing here that looks like a measurement."""


def _why_no_table(table: Table) -> str:
    for row in table.head:
        roles = {parse_heading(cell).role for cell in row.cells}
        if roles >= {"voltage", "current"}:
            return f"{table.place(row.line)}: the header has no rows of numbers below it"
        if roles & {"voltage", "current"} and not row.is_comment and len(row.cells) <= 2:
            name = "current" if "voltage" in roles else "voltage"
            return f"{table.place(row.line)}: there is no {name} column beside {quoted(row.cells)}"
    return _nothing_found(table)


def _nothing_found(table: Table) -> str:
    start = f': it begins "{shorten(table.text_of(table.head[0]))}"' if table.head else ", only blank lines"
    return f"no table of voltages and currents, datasheet or matrix was found{start}"


def _upright(table: Table, options: ReadOptions) -> tuple[Table, Header | None]:
    """The table with a point in each row, however the file has its curves, and its header."""
    header = find_header(table, options)
    if header and len(table.head[header.start].cells) <= len(header.headings) + 1:  # which a trailing delimiter adds
        other = from_point_columns(table, header) or table
    else:
        other = from_lists(table) or from_counted(table) or (table if header else turned_upright(table))
    return (table, header) if other is table else (other, find_header(other, options))


def read_table(table: Table, context: Context) -> Iterator[Records]:
    if table.is_prose:
        raise NoTable(_nothing_found(table))
    table, header = _upright(table, context.options)
    if header is None or is_doubtful(table, header):
        entries, above = entries_by_row(table)
        if not entries:
            # Key points above two columns of numbers are an instrument's summary of the curve.
            header = header or find_bare_table(table)
            entries = [] if header and table.head[header.start].is_numbers else entries_by_column(table)
        if entries:
            yield Records(read_key_points(entries, context.source._replace(header=above), context), True)
            return
    if header is None:
        raise NoTable(_why_no_table(table))
    yield from CurveReader(table, lay_out(table, header, context.options), context).read()


def read_sheets(tables: Iterator[Table], context: Context, if_none: str) -> list[Measurement | Refusal]:
    """Sheets of notes are passed over. Records carry their sheet's name only if several sheets have any."""
    sheets, faults, notes = {}, [], []
    for table in tables:
        try:
            sheets[table.sheet] = [item for records in read_table(table, context) for item in records.items]
        except NoTable as error:
            notes.append(str(error))
        except InputError as error:
            faults.append(str(error))
    if not sheets and not faults:
        raise InputError(notes[0] if notes else if_none)
    items = [
        item if len(sheets) == 1 else replace(item, record=f"{name} {item.record}")
        for name, own in sheets.items()
        for item in own
    ]
    return [*items, *(Refusal(context.source.path, "", fault) for fault in faults)]


def read_text(file: OpenedFile) -> Iterator[Records]:
    context = file.text_context()
    yield from read_table(text_table(file.texts()), context)
