"""Logs that hold a curve in one or two cells of each row: as two lists, or as one list of pairs."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from pvcore.errors import InputError
from pvcore.readers.cells.headings import Heading, parse_heading
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.numbers import is_number, quoted, starts_like_number
from pvcore.readers.cells.table import Piece, Row, Table
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import CURRENTS, ELECTRICAL
from pvcore.readers.curves.columns import unnamed_columns
from pvcore.readers.curves.header import LEAST_RUN
from pvcore.readers.reshaping.unroll import FIRST_ROWS, unrolled, with_units

SHORTEST_ROW = 40  # characters, below which a row cannot hold two lists
MOST_COLUMNS = 5000  # of a header over lists

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_OF_A_LIST = re.compile(r"(?i)[-_ ]*(?<![a-z])(iv)?(curve|trace|list|array|points|values|data)s?(?![a-z])")


def _items(cell: str) -> list[str]:
    """The items of a list as Python, numpy, R, JSON or SQL prints it. Commas part them only if nothing else does."""
    text = re.sub(r"^(?:array|c)?[\s(\[{]*|np\.float\d*\(|[)\]}]", "", cell).strip(" ,;|\n")
    for parting in (r"\s*[;|]\s*", r",\s+", r"\s+", ","):
        if len(items := re.split(parting, text)) > 1:
            return items
    return [text]


def _is_list(cell: str) -> bool:
    return len(cell) >= 2 * LEAST_RUN and sum(map(is_number, _items(cell)[: 2 * LEAST_RUN])) >= LEAST_RUN


def _is_pairs(cell: str) -> bool:
    """Whether numbers are parted by two different signs in turn, as in `0*8.1#1*8.0` and `[(0, 8.1), (1, 8.0)]`."""
    if len(cell) < SHORTEST_ROW:
        return False
    partings = re.split(_NUMBER, cell[: 20 * SHORTEST_ROW])[1 : 2 * LEAST_RUN + 1]
    within, between = set(partings[::2]), set(partings[1::2])
    if len(partings) < 2 * LEAST_RUN or len(within) != 1 or len(between) != 1 or within == between:
        return False
    if (sign := "".join(within).strip()) and sign == "".join(between).strip():  # a list with two numbers in each line
        return False
    has_decimal_commas = within == {","} and "." not in cell and not re.search(r"[(\[]", cell)
    return not has_decimal_commas and not re.search(r"\w", "".join(within | between))


def _pairs(cell: str) -> list[list[str]]:
    numbers = re.findall(_NUMBER, cell[len(_caption(cell)) :])
    return [numbers[::2], numbers[1::2]]


def _caption(cell: str) -> str:
    """What stands before the first pair, such as `V*I#`."""
    found = re.match(rf"(?:[^0-9.+-]|(?<=cm)2)*(?={_NUMBER})", cell)
    return found[0] if found else ""


def _pair_headings(cell: str, heading: str) -> list[str]:
    """The names of the two values, from the cell's start or its heading. Without any, the voltage must be first."""
    for text in (_caption(cell), heading):
        parts = [part for part in re.split(r"[*#;:,|]|\s(?![(\[])", text) if parse_heading(part).role in ELECTRICAL]
        if len(parts) == 2 and [parse_heading(part).role for part in parts].count("voltage") == 1:
            return [part.strip() for part in parts]
    unnamed_columns([Row(0, list(point)) for point in zip(*_pairs(cell), strict=False)], [0, 1])
    return ["voltage", "current"]


def list_heading(names: Names, text: str, number: int | None) -> Heading:
    """Over a list, `volts_curve` is a voltage."""
    heading = names.heading(text, number)
    return heading if heading.role in ELECTRICAL else parse_heading(_OF_A_LIST.sub("", text))


def _from_row(table: Table, header: Row, row: Row) -> Table | None:
    """The table unrolled, if this row under the header holds a curve."""
    if len(row.cells) != len(header.cells):
        return None
    packed = [k for k, cell in enumerate(row.cells) if _is_pairs(cell)]
    lists = [k for k, cell in enumerate(row.cells) if k not in packed and _is_list(cell)]
    if not packed and len(lists) < 2:
        return None
    headings = table.names.headings(header.cells)
    over_lists = {k: list_heading(table.names, header.cells[k], k + 1) for k in lists}
    swept = [k for k in lists if over_lists[k].role in ELECTRICAL]
    roles = {over_lists[k].role for k in swept}
    if "voltage" in roles and not roles.isdisjoint(CURRENTS):
        headings = [
            h._replace(role="voltage" if k in swept else None) if k in lists else h for k, h in enumerate(headings)
        ]
        return unrolled(
            table,
            header,
            headings,
            [over_lists[k].text for k in swept],
            lambda row: [_items(row.cell(k)) for k in swept],
        )
    if len(packed) == 1:
        (column,) = packed
        headings[column] = Heading("", None)
        names = _pair_headings(row.cells[column], header.cells[column])
        return unrolled(table, header, headings, names, lambda row: _pairs(row.cell(column)))
    if len(lists) > 1:
        remedy = "pass --voltage-column and --current-column"
        raise InputError(f"{table.place(header.line)}: {quoted(header.cells[k] for k in lists)} hold lists: {remedy}")
    return None


def _is_value(cell: str) -> bool:
    return starts_like_number(cell.lstrip("[({ ")) or cell.strip() == "[]" or _is_list(cell)


def _from_rows(table: Table, rows: Iterable[Row]) -> Table | None:
    header = None
    for row in rows:
        if header and (found := _from_row(table, header, row)):
            return found
        if not 1 < len(row.cells) <= MOST_COLUMNS or any(map(_is_value, row.cells)):
            continue
        if header and len(row.cells) == len(header.cells) and _are_units(row.cells):
            header = with_units(header, row)
        elif not row.is_comment or header is None:
            header = row
    return None


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return 2 * sum(unit_named(cell) is not None for cell in filled) >= len(filled) > 0


def from_lists(table: Table) -> Table | None:
    """The curves of a table with lists in its cells. Lists mislead the choice of a delimiter, so each is tried."""
    if all(max(len(row.text), sum(map(len, row.cells))) < SHORTEST_ROW for row in table.head[-LEAST_RUN:]):
        return None
    for delimiter in "\t;,|" if table.first.delimiter else [""]:
        if delimiter and not any(delimiter in row.text for row in table.head[:FIRST_ROWS]):
            continue
        first = table.first._replace(delimiter=delimiter)
        parted = replace(table, first=first, rest=_parted(table.rest, delimiter))
        if found := _from_rows(parted, islice(first.rows(), FIRST_ROWS)):
            return found
    return None


def _parted(pieces: Iterator[Piece], delimiter: str) -> Iterator[Piece]:
    for piece in pieces:
        yield piece._replace(delimiter=delimiter)
