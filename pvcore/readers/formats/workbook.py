"""Excel and OpenDocument workbooks: one table for each sheet."""

import io
import zipfile
from collections.abc import Iterator

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.cells.table import Piece, Row, Table, cell_text
from pvcore.readers.cells.text import text_table
from pvcore.readers.curves.reader import Records
from pvcore.readers.formats.gaps import with_gaps_closed
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.formats.sheets import read_sheets

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _check_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
            raise InputError("this is another kind of document, not a workbook: export its table as CSV")
        if sum(member.file_size for member in members) > limits.UNPACKED_WORKBOOK_BYTES:
            limit = f"{limits.UNPACKED_WORKBOOK_BYTES >> 20:,} MiB"
            raise InputError(f"the workbook unpacks to more than the limit of {limit}: save the data as CSV")


def workbook_tables(data: bytes) -> Iterator[Table]:
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(ZIP):
            _check_size(data)
            data = with_gaps_closed(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [(name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)) for name in book.sheet_names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the parser is in Rust, and its panics are not Exceptions
        raise InputError(f"the workbook is damaged, cut off or protected by a password ({error})") from None
    for name, values in sheets:
        rows = [Row(at + 1, [cell_text(value) for value in cells]) for at, cells in enumerate(values)]
        if rows and len(rows[0].cells) == 1:  # a text file that the spreadsheet did not split into columns
            yield text_table(iter(["\n".join(row.cells[0] for row in rows)]), name or "?")
        else:
            yield Table(Piece(1, [], parsed=rows), iter(()), name or "?")


def is_workbook(file: OpenedFile) -> bool:
    return file.start.startswith((ZIP, OLD_EXCEL))


def read_workbook(file: OpenedFile) -> Iterator[Records]:
    tables = workbook_tables(file.whole("a workbook"))
    yield Records(read_sheets(tables, file.context(), "the workbook has no sheets"), True)
