"""A table, from text or from a sheet: whether it holds curves or key points, and its records."""

from collections.abc import Iterator
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.measurements import Measurement, Refusal
from pvcore.readers import limits
from pvcore.readers.cells.headings import parse_heading
from pvcore.readers.cells.numbers import quoted, shorten
from pvcore.readers.cells.table import Table
from pvcore.readers.curves.bare import find_bare_table, turned_upright
from pvcore.readers.curves.header import Header, find_header, is_doubtful
from pvcore.readers.curves.layout import lay_out
from pvcore.readers.curves.reader import CurveReader, Records
from pvcore.readers.facts.context import Context, Facts
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.formats.key_points import key_points_in
from pvcore.readers.ratings.by_row import lists_key_points
from pvcore.readers.reshaping.along_rows import blocks_along_rows
from pvcore.readers.reshaping.folded import unfolded
from pvcore.readers.reshaping.keyed_lines import from_keyed_lines
from pvcore.readers.reshaping.lists import from_lists
from pvcore.readers.reshaping.side_by_side import side_by_side
from pvcore.readers.reshaping.unroll import from_counted, from_point_columns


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


def _upright(table: Table, options: ReadOptions) -> tuple[Table, Header | None]:
    """The table with a point in each row, however the file has its curves, and its header."""
    table = from_keyed_lines(table) or table
    header = find_header(table, options)
    if header and len(table.head[header.start].cells) <= len(header.headings) + 1:  # which a trailing delimiter adds
        other = from_point_columns(table, header) or unfolded(table, header) or table
    else:
        other = from_lists(table) or from_counted(table) or (table if header else turned_upright(table))
    return (table, header) if other is table else (other, find_header(other, options))


def _blocks(table: Table, header: Header, options: ReadOptions) -> list[Curves]:
    parts = [] if options.voltage_column or options.current_column else side_by_side(table, header)
    blocks = [Curves(part, own) for part in parts if (own := find_header(part, options))]
    return blocks or [Curves(table, header)]


def _blocks_along_rows(table: Table, options: ReadOptions) -> list[Curves]:
    return [Curves(part, own) for part in blocks_along_rows(table) if (own := find_header(part, options))]


def content_of(table: Table, context: Context) -> Content:
    """Raises `NoTable` if it holds no measurement."""
    if table.is_prose:
        raise NoTable(_nothing_found(table))
    table, header = _upright(table, context.options)
    if header and not is_doubtful(table, header) and not lists_key_points(table, header.first):
        return Content(_blocks(table, header, context.options), [])
    if ratings := key_points_in(table, header, context):
        return Content([], ratings)
    if header is None and (blocks := _blocks_along_rows(table, context.options)):
        return Content(blocks, [])
    if header := header or find_bare_table(table):
        return Content(_blocks(table, header, context.options), [])
    raise NoTable(_why_no_table(table))
