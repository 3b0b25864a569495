"""A table, from text or from a sheet: whether it holds curves or key points, and its records."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.measurements import Measurement, Refusal
from pvcore.readers import limits
from pvcore.readers.cells.headings import parse_heading
from pvcore.readers.cells.numbers import quoted, shorten, split_unit
from pvcore.readers.cells.rating_names import is_ratings_header
from pvcore.readers.cells.table import SPACES, Row, Table
from pvcore.readers.curves.bare import find_bare_table, turned_upright
from pvcore.readers.curves.header import Header, find_header, header_cells, is_data, is_doubtful
from pvcore.readers.curves.layout import lay_out
from pvcore.readers.curves.reader import CurveReader, Records
from pvcore.readers.facts.context import Context, Facts
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.formats.rating_accounts import with_accounts
from pvcore.readers.ratings.by_column import entries_by_column
from pvcore.readers.ratings.by_row import entries_by_row, lists_key_points
from pvcore.readers.ratings.reader import read_key_points
from pvcore.readers.ratings.surroundings import facts_around
from pvcore.readers.reshaping.along_rows import blocks_along_rows
from pvcore.readers.reshaping.keyed_lines import from_keyed_lines
from pvcore.readers.reshaping.lists import from_lists
from pvcore.readers.reshaping.side_by_side import side_by_side
from pvcore.readers.reshaping.unroll import from_counted, from_point_columns

_LACKS_KEY_POINTS = (
    "the rows look like key points, and need columns named Isc, Voc, Imp and Vmp: rename them;"
    " or, if they are a curve's points, pass --voltage-column and --current-column"
)
_GRID = (
    "this matrix is a grid of one quantity: write a row for each irradiance and temperature,"
    " with columns for Isc, Voc, Imp and Vmp"
)


class Curves(NamedTuple):
    """A table with a point in each row, which is yet to be read."""

    table: Table
    header: Header

    def read(self, context: Context, around: Facts) -> Iterator[Records]:
        layout = lay_out(self.table, self.header, context.options, context.explain)
        return CurveReader(self.table, layout, context, around).read()


class Content(NamedTuple):
    """What a table holds."""

    curves: list[Curves]
    ratings: list[Measurement | Refusal]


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
    if len(table.first.parsed or table.first.lines) > limits.HEAD_LINES:
        return f"no table of voltages and currents, datasheet or matrix was found {limits.WITHIN_HEAD}"
    start = f': it begins "{shorten(table.text_of(table.head[0]))}"' if table.head else ", only blank lines"
    return f"no table of voltages and currents, datasheet or matrix was found{start}"


def _heads_grid(row: Row) -> bool:
    """Whether a row has the temperatures of a matrix, beside the heading of its irradiances."""
    units = [split_unit(cell)[1] for cell in row.cells[1:] if cell.strip()]
    is_temperatures = len(units) > 1 and all(unit and unit.quantity == "temperature" for unit in units)
    return is_temperatures and parse_heading(row.cells[0]).role == "irradiance"


def _upright(table: Table, options: ReadOptions) -> tuple[Table, Header | None]:
    """The table with a point in each row, however the file has its curves, and its header."""
    table = from_keyed_lines(table) or table
    header = find_header(table, options)
    if header and len(table.head[header.start].cells) <= len(header.headings) + 1:  # which a trailing delimiter adds
        other = from_point_columns(table, header) or table
    else:
        other = from_lists(table) or from_counted(table) or (table if header else turned_upright(table))
    return (table, header) if other is table else (other, find_header(other, options))


def _with_whole_headings(table: Table) -> Table:
    """Where spaces part the columns of key points, they may also part the words of a heading."""
    if table.first.delimiter != SPACES:
        return table
    whole = replace(table)
    for at, row in enumerate(whole.head):
        if is_ratings_header(row.cells, least=2) and (below := next(filter(is_data, whole.head[at + 1 :]), None)):
            whole.head[at] = row._replace(cells=header_cells(table, row, len(below.cells)))
    return whole


def _with_plain_headings(table: Table) -> Table:
    """A table of key points, with the usual heading in place of the instrument's own and those the user names."""
    if table.names.is_plain:
        return table
    plain = replace(table)
    plain.head = list(table.head)
    for at, row in enumerate(plain.head):
        if is_ratings_header(row.cells, least=2):
            cells = [table.names.usual_text(cell, number) for number, cell in enumerate(row.cells, 1)]
        else:
            cells = [table.names.usual_text(row.cells[0]), *row.cells[1:]]
        plain.head[at] = row._replace(cells=cells)
    return plain


def _blocks(table: Table, header: Header, options: ReadOptions) -> list[Curves]:
    parts = [] if options.voltage_column or options.current_column else side_by_side(table, header)
    blocks = [Curves(part, own) for part in parts if (own := find_header(part, options))]
    return blocks or [Curves(table, header)]


def content_of(table: Table, context: Context) -> Content:
    """Raises `NoTable` if it holds no measurement."""
    if table.is_prose:
        raise NoTable(_nothing_found(table))
    table, header = _upright(table, context.options)
    if header is None and (grid := next(filter(_heads_grid, table.head), None)):
        raise InputError(f"{table.place(grid.line)}: {_GRID}")
    is_list = header is not None and lists_key_points(table, header.first)
    if header is None or is_list or is_doubtful(table, header):
        plain = _with_plain_headings(_with_whole_headings(table))
        entries, above, lines = entries_by_row(plain)
        if header and is_list and not entries and not context.options.voltage_column:
            raise InputError(f"{table.place(table.head[header.first].line)}: {_LACKS_KEY_POINTS}")
        if not entries:
            lines = table.head
            # Key points above two columns of numbers are an instrument's summary of the curve.
            header = header or find_bare_table(table)
            entries = [] if header and table.head[header.start].is_numbers else entries_by_column(plain)
        if entries:
            names = list(entries[0].cells)  # reading empties the entries
            around = facts_around(table, lines, entries)
            ratings = read_key_points(entries, context.source._replace(header=above), context, around)
            return Content([], with_accounts(ratings, plain, names) if context.explain else ratings)
    if header is None:
        blocks = [Curves(part, own) for part in blocks_along_rows(table) if (own := find_header(part, context.options))]
        if blocks:
            return Content(blocks, [])
        raise NoTable(_why_no_table(table))
    return Content(_blocks(table, header, context.options), [])
