"""Tables as an Excel workbook, in which text stays text: never a formula, a number or a link."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain, islice

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from pvcore.errors import UsageError

Sheet = tuple[Sequence[str], Iterable[Sequence[object]]]  # headings and rows

MOST_ROWS = 1_048_575  # under the headings of one sheet
LONGEST_TEXT = 32_767  # in one cell
EXACT_INTEGERS = 10**15  # a spreadsheet keeps 15 digits, so a longer whole number is written as text
WIDTH_SAMPLE = 200  # rows by which a column's width is set
WIDEST_COLUMN, NUMBER_WIDTH = 70, 12  # characters


def _write_cell(sheet: Worksheet, row: int, column: int, value: object, times: Format) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, float):
        if math.isfinite(value):
            sheet.write_number(row, column, value)
    elif isinstance(value, int) and abs(value) < EXACT_INTEGERS:
        sheet.write_number(row, column, value)
    elif isinstance(value, datetime):
        sheet.write_datetime(row, column, value.astimezone(UTC) if value.tzinfo else value, times)
    elif value is not None and value != "":
        text = value.hex() if isinstance(value, bytes) else str(value)
        if len(text) > LONGEST_TEXT:
            text = text[: LONGEST_TEXT - 1] + "…"
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this on as markup
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(row, column, text)


def _width(heading: str, values: Iterable[object]) -> int:
    lengths = (NUMBER_WIDTH if isinstance(value, float) else len(str(value or "")) for value in values)
    return min(max([len(heading) + 2, *lengths]) + 2, WIDEST_COLUMN)


def _write_sheet(
    book: xlsxwriter.Workbook, name: str, headings: Sequence[str], given: Iterable[Sequence[object]]
) -> None:
    sheet = book.add_worksheet(name)
    rows = iter(given)
    bold = book.add_format({"bold": True})
    times = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    sample = list(islice(rows, WIDTH_SAMPLE))
    for column, heading in enumerate(headings):
        sheet.set_column(column, column, _width(heading, (row[column] for row in sample)))
        _write_cell(sheet, 0, column, heading, times)
    sheet.set_row(0, None, bold)
    last = 0
    for last, row in enumerate(chain(sample, rows), 1):
        if last > MOST_ROWS:
            raise UsageError(f"a sheet holds {MOST_ROWS:,} rows, and there are more: ask for fewer, or for CSV")
        for column, value in enumerate(row):
            _write_cell(sheet, last, column, value, times)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, last, max(len(headings) - 1, 0))


def workbook(sheets: Mapping[str, Sheet]) -> bytes:
    """An .xlsx file with these sheets, by name. Times are in UTC."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True, "remove_timezone": True}) as book:
        for name, (headings, rows) in sheets.items():
            _write_sheet(book, name, headings, rows)
    return content.getvalue()
