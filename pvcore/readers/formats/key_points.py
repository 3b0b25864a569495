"""A table that may hold key points: its measurements, or the plain reason why its layout will not do."""

import re
from dataclasses import replace

from pvcore.errors import InputError
from pvcore.measurements import Measurement, Refusal
from pvcore.readers.cells.headings import parse_heading
from pvcore.readers.cells.numbers import split_unit
from pvcore.readers.cells.rating_names import NAMES, OTHER_CONDITIONS, Entry, is_ratings_header, parse_rating
from pvcore.readers.cells.table import SPACES, Row, Table
from pvcore.readers.curves.bare import find_bare_table
from pvcore.readers.curves.header import Header, header_cells, is_data
from pvcore.readers.facts.context import Context
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.facts.stated import key_values
from pvcore.readers.facts.summary import key_point_named
from pvcore.readers.ratings.accounts import with_accounts
from pvcore.readers.ratings.by_column import entries_by_column
from pvcore.readers.ratings.by_row import entries_by_row, lists_key_points
from pvcore.readers.ratings.reader import read_key_points
from pvcore.readers.ratings.surroundings import facts_around
from pvcore.readers.ratings.values import text_in

_LACKS_KEY_POINTS = (
    "the rows look like key points, and need columns named Isc, Voc, Imp and Vmp: rename them;"
    " or, if they are a curve's points, pass --voltage-column and --current-column"
)
_DENSITIES = "these key points are current densities: add columns for Isc and Imp, which are Jsc and Jmp times the area"
_TELLING_APART = ("serial", "time", *NAMES)
# A title of values that are not at STC. `NOCT: 45 °C` is a rating, and no title.
_OTHER_TITLE = re.compile(rf"(?i)({OTHER_CONDITIONS.pattern})(?!\W*[0-9]{{2}}\b)")
_GRID = (
    "this matrix is a grid of one quantity: write a row for each irradiance and temperature,"
    " with columns for Isc, Voc, Imp and Vmp"
)


def _heads_grid(row: Row) -> bool:
    """Whether a row has the temperatures of a matrix, beside the heading of its irradiances."""
    units = [split_unit(cell)[1] for cell in row.cells[1:] if cell.strip()]
    is_temperatures = len(units) > 1 and all(unit and unit.quantity == "temperature" for unit in units)
    return is_temperatures and parse_heading(row.cells[0]).role == "irradiance"


def _lists_densities(header: Header) -> bool:
    named = {key_point_named(heading.text) for heading in header.headings}
    return named >= {"Jsc", "Voc"} and not any(heading.role == "voltage" for heading in header.headings)


def _with_whole_headings(table: Table) -> Table:
    """Where spaces part the columns of key points, they may also part the words of a heading."""
    if table.first.delimiter != SPACES:
        return table
    whole = table.with_head(list(table.head))
    for at, row in enumerate(whole.head):
        if is_ratings_header(row.cells, least=2) and (below := next(filter(is_data, whole.head[at + 1 :]), None)):
            whole.head[at] = row._replace(cells=header_cells(table, row, len(below.cells)))
    return whole


def _with_plain_headings(table: Table) -> Table:
    """A table of key points, with the usual heading in place of the instrument's own and those the user names."""
    if table.names.is_plain:
        return table
    plain = table.with_head(list(table.head))
    for at, row in enumerate(plain.head):
        if is_ratings_header(row.cells, least=2):
            cells = [table.names.usual_text(cell, number) for number, cell in enumerate(row.cells, 1)]
        else:
            cells = [table.names.usual_text(row.cells[0]), *row.cells[1:]]
        plain.head[at] = row._replace(cells=cells)
    return plain


def _refuse_other_layouts(table: Table, header: Header | None, bare: Header | None, options: ReadOptions) -> None:
    """Key points that cannot be read must not pass for the points of a curve."""
    if header and lists_key_points(table, header.first) and not options.voltage_column:
        raise InputError(f"{table.place(table.head[header.first].line)}: {_LACKS_KEY_POINTS}")
    if bare and _lists_densities(bare):
        raise InputError(f"{table.place(table.head[bare.first].line)}: {_DENSITIES}")


def _name_key(table: Table, row: Row) -> str | None:
    """The key of a line that names a module or a type, or times a test."""
    key, _ = next(key_values(table, [row]), ("", []))
    rating = parse_rating(key)
    return key if rating.name in _TELLING_APART and not rating.vague else None


def _cut_before(table: Table, key: str) -> list[list[Row]]:
    """The rows above the first line with this key, and then those from each such line on."""
    parts: list[list[Row]] = [[]]
    for row in table.all_rows():
        if not row.is_blank:
            if _name_key(table, row) == key:
                parts.append([])
            parts[-1].append(row)
    return parts


def _stacked_entries(table: Table) -> list[Entry]:
    """Those of blocks of keys and values that follow each other, each beginning with the same key. Empty if none do."""
    keys = [key for row in table.head if (key := _name_key(table, row))]
    opening = next((key for key in keys if keys.count(key) > 1), None)
    if opening is None:
        return []
    above, *blocks = _cut_before(table, opening)
    found = []
    for before, block in zip([above, *blocks], blocks, strict=False):
        if _OTHER_TITLE.search(" ".join(map(table.text_of, [*before[-1:], block[0]]))):
            continue
        part = replace(table, first=table.first._replace(parsed=[*block, *above]), rest=iter(()))
        if entries := [entry._replace(place=table.place(block[0].line)) for entry in entries_by_column(part)]:
            facts_around(part, part.head, entries)  # which gives them the block's time
            found.append(entries)
    every = [entry for entries in found for entry in entries]
    names = {tuple(text_in(entry, name) for name in _TELLING_APART) for entry in every}
    return every if len(found) > 1 and len(names) == len(every) else []  # else the same modules at other conditions


def key_points_in(table: Table, header: Header | None, context: Context) -> list[Measurement | Refusal]:
    """`header` is that of a curve, if the table seems to have one. Empty if there are no key points."""
    if header is None and (grid := next(filter(_heads_grid, table.head), None)):
        raise InputError(f"{table.place(grid.line)}: {_GRID}")
    plain = _with_plain_headings(_with_whole_headings(table))
    entries, above, lines = entries_by_row(plain)
    if not entries:
        bare = None if header else find_bare_table(table)
        _refuse_other_layouts(table, header, bare, context.options)
        of_curve = header or bare
        if of_curve and table.head[of_curve.start].is_numbers:
            return []  # key points above two columns of numbers are an instrument's summary of the curve
        entries, lines = _stacked_entries(plain) or entries_by_column(plain), table.head
    if not entries:
        return []
    names = list(entries[0].cells)  # reading empties the entries
    around = facts_around(table, lines, entries)
    ratings = read_key_points(entries, context.source._replace(header=above), context, around)
    return with_accounts(ratings, plain, names) if context.explain else ratings
