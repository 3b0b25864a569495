"""Tables of curves that have no header with a voltage in it, or have their points along rows."""

import re

from pvcore.errors import InputError
from pvcore.readers.cells.headings import COMMENT_MARKS, Heading, parse_heading
from pvcore.readers.cells.numbers import clean_text, is_number, is_quantity
from pvcore.readers.cells.table import Row, Table
from pvcore.readers.cells.vocabulary import ELECTRICAL, FACTS
from pvcore.readers.curves.header import LEAST_RUN, Header, header_cells, is_data, parsed_headings, split_words

_COLUMN_LABEL = re.compile(
    r"\W*(?:label|col\.?|column[ao]?|colonn[ae]|coluna|spalte)\s*([0-9]{1,3})\s*[:=](.*)", re.IGNORECASE
)


def _labelled_above(table: Table, at: int, width: int) -> list[Heading]:
    """Headings from lines like `Label1: Voltage [V]`. Columns that have none get a blank one."""
    headings = [Heading("", None)] * width
    for row in table.head[:at]:
        found = _COLUMN_LABEL.match(table.text_of(row))
        if found and 1 <= int(found[1]) <= width:
            headings[int(found[1]) - 1] = parse_heading(clean_text(found[2]).strip(",; "))
    return headings


def _split_otherwise(table: Table, row: Row, width: int) -> list[str]:
    """The cells of a header that was typed with another delimiter than the data's, if it is one."""
    text = re.sub(r"^\w+: ", "", table.text_of(row).lstrip(COMMENT_MARKS))  # as in `Columns: V, I`
    for cells in (re.split("[,;\t]", text), split_words(text, width)):
        is_worded = not any(map(is_quantity, cells))
        if len(cells) == width and is_worded and "voltage" in (parse_heading(cell).role for cell in cells):
            return cells
    return []


def _are_titles(cells: list[str], width: int) -> bool:
    """Whether the row above a table of numbers is its header, and not a key with its value."""
    filled = [cell for cell in cells if cell.strip()]
    if len(cells) != width or len(filled) < 2 or re.search("[:=]", filled[0]) or is_quantity(filled[1]):
        return False
    return len(filled) > 2 or parse_heading(filled[0]).role not in FACTS


def _numbers_in(row: Row) -> list[int]:
    return [k for k, cell in enumerate(row.cells) if is_quantity(cell)]


def _starts_run(head: list[Row], at: int) -> bool:
    """A run may be short only where it is all that the file holds. A first row unlike the second is a summary."""
    run = head[at : at + LEAST_RUN]
    if (len(run) < LEAST_RUN and at > 1) or not all(map(is_data, run)):
        return False
    return len(run) == 1 or _numbers_in(run[0]) == _numbers_in(run[1])


def _first_of_table(head: list[Row], at: int) -> int:
    """Where the table begins whose first sound run is at `at`. A bad cell may have cut its first rows off."""
    first = at
    for earlier in range(at - 1, max(at - LEAST_RUN, 0) - 1, -1):
        if len(head[earlier].cells) != len(head[at].cells) or not _numbers_in(head[earlier]):
            break
        if is_data(head[earlier]) and _numbers_in(head[earlier]) == _numbers_in(head[at]):
            first = earlier
    return first


def find_bare_table(table: Table) -> Header | None:
    """The first run of rows of numbers, for a table whose header is missing or names no voltage."""
    head = table.head
    at = next((at for at in range(len(head)) if _starts_run(head, at)), None)
    if at is None:
        return None
    at, width = _first_of_table(head, at), len(head[at].cells)
    above = header_cells(table, head[at - 1], width) if at else []
    if len(above) == 1 or len(above) > width:
        above = _split_otherwise(table, head[at - 1], width) or above
    if _are_titles(above, width):
        return Header(at - 1, at, parsed_headings(above, table.names))
    if {parse_heading(cell).role for cell in above} >= {"voltage", "current"}:
        raise InputError(f"{table.place(head[at - 1].line)}: the header does not match the {width} columns below")
    labelled = _labelled_above(table, at, width)
    return Header(at, at, [table.names.settled(heading, number) for number, heading in enumerate(labelled, 1)])


def _is_mostly_numbers(row: Row) -> bool:
    filled = [cell for cell in row.cells[2:] if cell.strip()]
    return 2 * sum(map(is_quantity, filled)) > len(filled)


def turned_upright(table: Table) -> Table:
    """The table with rows and columns exchanged, if it has a row of voltages and rows of currents."""
    wide = [row for row in table.head if len(row.cells) > LEAST_RUN and not is_number(row.cells[0])]
    rows = [row for row in wide if table.names.heading(row.cells[0]).role in ELECTRICAL]
    rows = [row for row in rows if all(map(is_quantity, row.cells[1 : LEAST_RUN + 1]))]
    roles = [table.names.heading(row.cells[0]).role for row in rows]
    if "voltage" not in roles[:2]:
        return table
    along = [row for row in table.head if row.line >= rows[0].line]
    if len(along) < 2 or any(len(row.cells) <= LEAST_RUN or not _is_mostly_numbers(row) for row in along):
        return table
    return table.transposed(along)
