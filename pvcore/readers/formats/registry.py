"""Which reader a file's content calls for. A new format is one module and one branch here."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from pvcore.errors import InputError
from pvcore.measurements import Measurement, Refusal, Source
from pvcore.readers import limits
from pvcore.readers.cells.decoding import detect_encoding, text_pieces
from pvcore.readers.cells.headings import parse_heading
from pvcore.readers.cells.numbers import quoted, shorten
from pvcore.readers.cells.table import Table, text_table
from pvcore.readers.curves.header import Header, find_bare_table, find_header, is_doubtful, turned_upright
from pvcore.readers.curves.layout import lay_out
from pvcore.readers.curves.reader import CurveReader, Records
from pvcore.readers.curves.transpose import from_counted, from_lists, from_point_columns
from pvcore.readers.facts.context import Context
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.formats.ivcurves import is_ivcurves, read_ivcurves
from pvcore.readers.formats.json_tables import json_tables, parse_json
from pvcore.readers.formats.pan import BINARY_PAN, read_pan
from pvcore.readers.formats.workbook import OLD_EXCEL, ZIP, workbook_tables
from pvcore.readers.ratings.by_column import entries_by_column
from pvcore.readers.ratings.by_row import entries_by_row
from pvcore.readers.ratings.reader import read_key_points

_OPENING = 200  # bytes in which a text format announces itself
_OTHER_FORMATS = {
    b"%PDF": "a PDF document: copy its values into a table",
    b"\x89PNG": "a picture, not a measurement",
    b"\xff\xd8\xff": "a picture, not a measurement",
    b"\x1f\x8b": "a gzip archive: unpack it",
    b"SQLite format": "a database, not a measurement",
}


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


def _read_table(table: Table, context: Context) -> Iterator[Records]:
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


def _read_sheets(tables: Iterator[Table], context: Context, if_none: str) -> list[Measurement | Refusal]:
    """Sheets of notes are passed over. Records carry their sheet's name only if several sheets have any."""
    sheets, faults, notes = {}, [], []
    for table in tables:
        try:
            sheets[table.sheet] = [item for records in _read_table(table, context) for item in records.items]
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


def _read_json(text: str, context: Context) -> list[Measurement | Refusal]:
    document = parse_json(text)
    if is_ivcurves(document):
        return list(read_ivcurves(document, context))
    if_none = 'this JSON has no list of "IV Curves", and no lists or points named as voltage and current'
    items = _read_sheets(json_tables(document), context, if_none)
    return [replace(item, record=item.record.removesuffix(" 1")) for item in items]


def _require_small(size: int, kind: str) -> None:
    if size > limits.WHOLE_FILE_BYTES:
        limit = f"{limits.WHOLE_FILE_BYTES >> 20} MiB"
        raise InputError(f"the file is larger than the limit of {limit} for {kind}: save the data as CSV")


def read_stream(stream: BinaryIO, size: int, source: Source, options: ReadOptions) -> Iterator[Records]:
    """The records in the first `size` bytes of a file. Raises `InputError` for a fault of the whole file."""
    start = stream.read(min(size, limits.PIECE_BYTES))
    stream.seek(0)
    if not start.strip(b" \t\r\n\xef\xbb\xbf\xff\xfe"):
        raise InputError("the file is empty")
    for signature, kind in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise InputError(f"this is {kind}")
    if start.startswith((ZIP, OLD_EXCEL)):
        _require_small(size, "a workbook")
        tables = workbook_tables(stream.read(size))
        yield Records(_read_sheets(tables, Context(source, options), "the workbook has no sheets"), True)
        return

    encoding, guessed = (options.encoding, None) if options.encoding else detect_encoding(start)
    context, texts = Context(source, options, guessed), text_pieces(stream, size, encoding)
    opening = start[:_OPENING].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb"(\[\s*)?\{", opening):
        _require_small(size, "JSON")
        yield Records(_read_json(stream.read(size).decode(encoding, "replace"), context), True)
    elif b"PVObject_=" in opening:
        _require_small(size, "a PAN file")
        yield Records([read_pan("".join(texts), context)], True)
    elif re.match(rb"<[?!]?(xml|doctype|html|table)", opening, re.IGNORECASE):
        raise InputError("this is XML or HTML: open it in a spreadsheet and save it as a workbook or as CSV")
    elif source.path.lower().endswith(".pan") and re.search(rb"[\0-\x08]", start) and "16" not in encoding:
        raise InputError(BINARY_PAN)
    else:
        yield from _read_table(text_table(texts), context)
