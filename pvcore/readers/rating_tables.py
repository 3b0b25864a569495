"""The cells of a table of key points, whether it has a module in each row or a power class in each column."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.cells import is_missing, is_number, is_quantity, is_total, starts_like_number
from pvcore.readers.ratings import KEY_POINTS, OTHER_CONDITIONS, TEXTS, Rating, is_ratings_header, parse_rating
from pvcore.readers.stated import key_values
from pvcore.readers.table import SPACES, Row, Table
from pvcore.readers.units import Unit, unit_named

Cell = tuple[str, Unit | None]  # with its heading's unit
Columns = dict[str, tuple[int, Unit | None]]

_NAMES = ("device", "module_type")
_OF_ONE_CLASS = (*KEY_POINTS, "p_mp")
_AT_ONE_CONDITION = (*_OF_ONE_CLASS, "irradiance", "temperature")
_BETWEEN_CELLS = re.compile(r"\s*[:=]\s*|\t|\s{2,}|(?<![Aa]t)(?<![\s\d]x)(?<![×*±(\[])\s(?=[-+−–]?[0-9])")


class Entry(NamedTuple):
    """One module's, or one condition's, cells."""

    place: str
    cells: dict[str, Cell]
    fault: str = ""


def _stated_above(table: Table, rows: list[Row]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for key, (value, *_) in key_values(table, rows):
        name, unit, _ = parse_rating(key)
        if (
            name
            and name not in (*_OF_ONE_CLASS, "time")
            and value.strip("'\"")
            and (name in TEXTS or is_quantity(value))
        ):
            cells.setdefault(name, (value, unit))
    return cells


def _columns(table: Table, header: Row) -> Columns:
    columns: Columns = {}
    ratings = enumerate(map(parse_rating, header.cells))
    for k, (name, unit, _) in sorted(ratings, key=lambda item: item[1].vague):
        if name:
            columns.setdefault(name, (k, unit))
    if missing := [name for name in KEY_POINTS if name not in columns]:
        names = " or ".join(missing)
        raise InputError(f"{table.place(header.line)}: the table of key points has no column for {names}")
    return columns


def _rows_below(table: Table, header: Row, shared: dict[str, Cell]) -> Iterator[Entry]:
    columns, started = _columns(table, header), False
    for row in chain.from_iterable(piece.rows() for piece in table.pieces_from(header.line + 1)):
        points = [row.cell(columns[name][0]) for name in KEY_POINTS]
        has_numbers = any(map(starts_like_number, points))
        if is_total(row.cell(0)) or row.cell(0).startswith("# "):
            continue
        if started and not has_numbers and is_ratings_header(row.cells):
            header, columns, started = row, _columns(table, row), False
        elif not has_numbers and not started:  # a row of units
            columns = {name: (k, unit or unit_named(row.cell(k))) for name, (k, unit) in columns.items()}
        elif (has_numbers or all(map(str.strip, points))) and not any(map(OTHER_CONDITIONS.fullmatch, row.cells)):
            own = {name: (row.cell(k), unit) for name, (k, unit) in columns.items()}
            own |= {name: cell for name, cell in shared.items() if name not in own or is_missing(own[name][0])}
            started, extra = True, any(map(is_number, row.cells[len(header.cells) :]))
            fault = f"the row has {len(row.cells)} cells where the header has {len(header.cells)}" if extra else ""
            yield Entry(table.place(row.line), own, fault)


def entries_by_row(table: Table) -> tuple[list[Entry], str]:
    """The rows below a header of key points, and the text down to that header. Both are empty if there is none."""
    for at, header in enumerate(table.head):
        if not is_ratings_header(header.cells, least=len(KEY_POINTS) - 1) or any(map(is_number, header.cells)):
            continue
        rows = _rows_below(table, header, _stated_above(table, table.head[:at]))
        entries = list(islice(rows, limits.KEY_POINT_ROWS + 1))
        if not entries:
            raise InputError(f"{table.place(header.line)}: the header has no rows of values below it")
        if len(entries) > limits.KEY_POINT_ROWS:
            raise InputError(f"the table of key points has more than the limit of {limits.KEY_POINT_ROWS:,} rows")
        return entries, "\n".join(map(table.text_of, table.head[: at + 1]))[: limits.HEADER_CHARACTERS]
    return [], ""


def _split_pasted(text: str) -> list[str]:
    """Text pasted from a document, as a label and values. Only spaces or a colon part them."""
    label, *values = _BETWEEN_CELLS.split(text, maxsplit=1)
    if values and parse_rating(label).name in TEXTS:
        return [label, *re.split(r"\t|\s{2,}", values[0])]
    cells = _BETWEEN_CELLS.split(text)
    first = next((k for k, cell in enumerate(cells) if starts_like_number(cell)), 1)
    return [" ".join(cells[:first]), *cells[first:]]


def _filled_cells(table: Table, row: Row) -> dict[int, str]:
    cells = row.cells
    if table.first.delimiter == SPACES or not "".join(cells[1:]).strip() or re.search(r"[:=]\s*\d", cells[0]):
        cells = _split_pasted(table.text_of(row).strip("# \t"))
    return {k: cell.strip() for k, cell in enumerate(cells) if cell.strip()}


def _labelled_values(cells: dict[int, str]) -> Iterator[tuple[Rating, dict[int, str]]]:
    """Each rating in a row, with its values by column. Symbols and units may have columns of their own."""
    rating = Rating(None)
    values: dict[int, str] = {}
    for k, cell in cells.items():
        if rating.name in TEXTS or starts_like_number(cell) or is_missing(cell):
            values[k] = cell
        elif (unit := unit_named(cell)) is not None:
            rating = rating._replace(unit=rating.unit or unit)
        elif values and parse_rating(cell).name:
            yield rating, values
            rating, values = parse_rating(cell), {}
        elif rating.name is None and not values:
            if OTHER_CONDITIONS.search(cell):
                return
            rating = parse_rating(cell)
        elif not values and parse_rating(cell).name:  # a symbol, which may be clearer or have the unit
            symbol = parse_rating(cell)
            clearer = symbol if rating.vague else rating
            rating = clearer._replace(unit=rating.unit or symbol.unit)
        elif values:
            values[k] = cell
    yield rating, values


class _Sheet:
    """The rows of a datasheet with its ratings down the side. Values at other conditions than STC are passed over."""

    def __init__(self) -> None:
        self.rows: dict[str, tuple[Rating, dict[int, str]]] = {}
        self.titles: dict[int, str] = {}
        self.other_columns: set[int] = set()
        self.at_stc = True

    def _add_title(self, cells: dict[int, str]) -> None:
        others = {k for k, cell in cells.items() if OTHER_CONDITIONS.search(cell)}
        at_stc = {k for k, cell in cells.items() if "stc" in cell.lower()}
        if others and at_stc - others:
            self.other_columns = others
        elif others or at_stc:
            self.at_stc = not others or (bool(at_stc) and not self.rows.keys() & KEY_POINTS)
        if not self.rows.keys() & KEY_POINTS and len(cells) >= len(self.titles) and not (others and at_stc):
            self.titles = cells

    def add(self, cells: dict[int, str]) -> None:
        found = [(rating, values) for rating, values in _labelled_values(cells) if rating.name and values]
        if not found and not any(map(is_quantity, cells.values())):
            self._add_title(cells)
        for rating, values in found:
            name = rating.name or ""
            if not self.at_stc and name in _AT_ONE_CONDITION:
                continue
            if name not in self.rows or (self.rows[name][0].vague and not rating.vague):
                self.rows[name] = rating, values

    def classes(self) -> list[int]:
        """The columns of the power classes."""
        filled = [k for k, cell in self.rows["i_sc"][1].items() if not is_missing(cell) and k not in self.other_columns]
        return [k for k in filled if k in self.rows["v_oc"][1]] or filled

    def cells_of(self, column: int) -> dict[str, Cell]:
        cells, alone = {}, len(self.classes()) == 1
        for name, (rating, values) in self.rows.items():
            # A value that is printed once holds for every class.
            for_all = len(values) == 1 and (alone or name not in (*_OF_ONE_CLASS, *_NAMES))
            cells[name] = (next(iter(values.values())) if for_all else values.get(column, ""), rating.unit)
        if not cells.keys() & _NAMES and self.titles.get(column, "").lower() not in ("value", "values", "stc"):
            cells["device"] = (self.titles.get(column, ""), None)
        return cells


def entries_by_column(table: Table) -> list[Entry]:
    """One entry for each power class, or none if the rows do not name the key points."""
    sheet = _Sheet()
    for row in table.head:
        sheet.add(_filled_cells(table, row))
    missing = [name for name in KEY_POINTS if name not in sheet.rows]
    if len(missing) == 1:
        raise InputError(f"the table of key points has no row for {missing[0]}")
    if missing:
        return []
    where = f'sheet "{table.sheet}", column' if table.sheet else "column"
    return [Entry(f"{where} {k + 1}", sheet.cells_of(k)) for k in sheet.classes()]
