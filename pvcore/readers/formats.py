"""Which reader a file's content calls for. A new format is one module and one branch here."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import BinaryIO

from pvcore.errors import InputError
from pvcore.measurements import Refusal
from pvcore.readers import limits
from pvcore.readers.cells import shorten
from pvcore.readers.curve_layout import find_bare_table, find_header, lay_out
from pvcore.readers.curves import CurveReader, Records
from pvcore.readers.datasheets import read_key_points
from pvcore.readers.decoding import detect_encoding, text_pieces
from pvcore.readers.facts import Context
from pvcore.readers.headings import parse_heading
from pvcore.readers.ivcurves import read_ivcurves
from pvcore.readers.table import Table, text_table
from pvcore.readers.workbook import OLD_EXCEL, ZIP, workbook_tables

_OTHER_FORMATS = {
    b"%PDF": "a PDF document: copy its values into a table",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a gzip archive: unpack it",
    b"SQLite format": "a database",
}


class NoTable(InputError):
    """There is nothing here that looks like a measurement."""


def _read_table(table: Table, context: Context) -> Iterator[Records]:
    header = find_header(table, context.options)
    if header is None:
        found = read_key_points(table, context)
        bare = find_bare_table(table) if found is None else None
        if found is not None:
            yield Records(found, True)
            return
        if bare is None:
            for row in table.head:
                if {parse_heading(cell).role for cell in row.cells} >= {"voltage", "current"}:
                    raise NoTable(f"{table.place(row.line)}: the header has no rows of numbers below it")
            start = f': it begins "{shorten(table.text_of(table.head[0]))}"' if table.head else ", only blank lines"
            raise NoTable(f"no table of voltages and currents, datasheet or matrix was found{start}")
        header = bare
    yield from CurveReader(table, lay_out(table, header, context.options), context).read()


def _read_workbook(data: bytes, context: Context) -> Iterator[Records]:
    """Sheets of notes are passed over. Records carry their sheet's name only if several sheets have any."""
    sheets, errors = {}, []
    for table in workbook_tables(data):
        try:
            sheets[table.sheet] = [item for records in _read_table(table, context) for item in records.items]
        except InputError as error:
            errors.append(error)
    faults = [error for error in errors if not isinstance(error, NoTable)]
    if not sheets:
        raise next(iter(faults + errors), InputError("the workbook has no sheets"))
    items = [
        item if len(sheets) == 1 else replace(item, record=f"{name} {item.record}")
        for name, own in sheets.items()
        for item in own
    ]
    yield Records([*items, *(Refusal(context.source.path, "", str(error)) for error in faults)], True)


def _require_small(size: int, kind: str) -> None:
    if size > limits.WHOLE_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of 512 MiB for {kind}: save the data as CSV")


def read_stream(stream: BinaryIO, size: int, context: Context) -> Iterator[Records]:
    """The records in the first `size` bytes of a file. Raises `InputError` for a fault of the whole file."""
    start = stream.read(min(size, limits.PIECE_BYTES))
    stream.seek(0)
    if not start.strip(b" \t\r\n\xef\xbb\xbf\xff\xfe"):
        raise InputError("the file is empty")
    for signature, kind in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise InputError(f"this is {kind}" if ":" in kind else f"this is {kind}, not a measurement")
    if start.startswith((ZIP, OLD_EXCEL)):
        _require_small(size, "a workbook")
        yield from _read_workbook(stream.read(size), context)
        return

    encoding, guessed = (context.options.encoding, False) if context.options.encoding else detect_encoding(start)
    context = replace(context, guessed_encoding=("cp1252" if encoding == "utf-8" else encoding) if guessed else None)
    if re.match(rb"\s*[{]", start[:100].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        _require_small(size, "JSON")
        yield Records(list(read_ivcurves(stream.read(size).decode(encoding, "replace"), context)), True)
        return
    texts = text_pieces(stream, size, encoding)
    if b"PVObject_=" in start[:200].replace(b"\0", b""):
        from pvcore.readers.pan import read_pan

        _require_small(size, "a PAN file")
        yield Records([read_pan("".join(texts), context)], True)
    elif context.source.path.lower().endswith(".pan") and re.search(rb"[\0-\x08]", start) and "16" not in encoding:
        from pvcore.readers.pan import BINARY

        raise InputError(BINARY)
    else:
        yield from _read_table(text_table(chain([next(texts).lstrip("\ufeff")], texts)), context)
