"""Where a table of curves begins, and what its columns are called."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pvcore.readers.cells.headings import COMMENT_MARKS, Heading, parse_heading, split_heading, with_unit
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.numbers import clean_text, is_number, is_quantity, split_unit
from pvcore.readers.cells.rating_names import is_ratings_header
from pvcore.readers.cells.table import SPACES, Row, Table, split_at_spaces
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import CURRENTS, ELECTRICAL
from pvcore.readers.facts.options import ReadOptions

LEAST_RUN = 5  # rows of numbers that make a table where no header announces one
_OF_NAMES = ("irradiance", "temperature", "area")  # units that a curve's name may have, or look like
HEADER_ROWS = 4  # names, units and remarks


class Header(NamedTuple):
    first: int  # the place in the table's head of its own first row
    start: int  # and of the first row of data
    headings: list[Heading]
    subtitles: tuple[str, ...] = ()  # a row of names under the headings


def is_data(row: Row) -> bool:
    """Whether a row holds two numbers or more."""
    if len(row.cells) > 1 and is_number(row.cells[0]) and is_number(row.cells[1]):
        return True
    numbers = filter(is_quantity, row.cells)
    return not row.is_comment and next(numbers, None) is not None and next(numbers, None) is not None


def named_column(name: str, texts: Sequence[str]) -> int | None:
    """The column that an option names: by its heading, with or without the unit, or by its number from 1."""
    wanted = clean_text(name).casefold()
    whole = [clean_text(text).lstrip(COMMENT_MARKS).casefold() for text in texts]
    for spellings in (whole, [split_heading(text)[0].strip().casefold() for text in texts]):
        if wanted in spellings:
            return spellings.index(wanted)
    if wanted.isdecimal():
        return int(wanted) - 1 if 1 <= int(wanted) <= len(texts) else None
    ending = [at for at, text in enumerate(whole) if text.endswith("_" + wanted)]
    return ending[0] if len(ending) == 1 else None


def split_words(text: str, width: int) -> list[str]:
    """Where spaces part the headings they may also part the words of one. The columns' number decides."""
    words = split_at_spaces(text)
    joined: list[str] = []
    for word in words:
        if joined and (unit_named(word) or word.lower().startswith("density") or word in ("in", "/")):
            joined[-1] += " " + word
        else:
            joined.append(word)
    for cells in (re.split(r"\s{2,}|[\t\u3000]", text), words, re.split(r"(?<=[\])])\s+", text), joined):
        if len(cells) == width:
            return cells
    return words


def header_cells(table: Table, row: Row, width: int) -> list[str]:
    if table.first.delimiter != SPACES:
        return row.cells
    text = table.text_of(row).strip().lstrip(COMMENT_MARKS)
    return split_words(re.sub(r"(?i)^(columns?|fields|spalten|colonnes?|columnas): +", "", text), width)


def cells_under(table: Table, header: Row, titles: Sequence[str], row: Row) -> list[str]:
    """A row's cell under each title. Where spaces part them, only its place shows which column a unit belongs to."""
    cells = header_cells(table, row, len(titles))
    if table.first.delimiter != SPACES or len(cells) >= len(titles):
        return cells
    middles, under = _middles(header.text, titles), [""] * len(titles)
    for cell, middle in zip(cells, _middles(row.text, cells), strict=True):
        distances = [abs(middle - above) for above in middles]
        under[distances.index(min(distances))] = cell
    return under


def _middles(line: str, cells: Sequence[str]) -> list[float]:
    line, end, middles = line.expandtabs(), 0, []
    for cell in cells:
        start = max(line.find(cell, end), end)
        end = start + len(cell)
        middles.append((start + end) / 2)
    return middles


def parsed_headings(cells: list[str], names: Names) -> list[Heading]:
    """A prefix that all headings share is a sample's name, whose words must not count."""
    prefix = cells[0].rpartition("_")[0] + "_"
    if prefix.count("_") > 1 and all(cell.startswith(prefix) for cell in cells):
        short = [parse_heading(cell.removeprefix(prefix))._replace(text=cell) for cell in cells]
        if any(heading.role == "voltage" for heading in short):
            return [names.settled(heading, number) for number, heading in enumerate(short, 1)]
    return names.headings(cells)


def _voltage_columns(headings: list[Heading], options: ReadOptions) -> list[int]:
    option = options.voltage_column
    if option and not option.isdecimal():
        named = named_column(option, [heading.text for heading in headings])
        if named is not None:
            return [named]
    return [k for k, heading in enumerate(headings) if heading.role == "voltage"]


def _is_other_than_header(head: list[Row], at: int, headings: list[Heading]) -> bool:
    """Whether a row that names a voltage is a key with its value, or belongs to a table of key points."""
    cells = [cell.strip() for cell in head[at].cells if cell.strip()]
    named = {heading.role for heading in headings if not heading.by_unit}
    names_both = "voltage" in named and not named.isdisjoint(CURRENTS)
    if len(cells) < 2 or is_quantity(cells[0]) or (cells[0].endswith(":") and not cells[1].endswith(":")):
        return True
    numbered = len(cells) > 2 and headings[0].role == "voltage" and all(map(is_number, cells[1:]))
    if not (names_both or numbered) and (any(map(is_quantity, cells)) or is_ratings_header(cells)):
        return True
    return at > 0 and is_ratings_header(head[at - 1].cells, least=2) and not _names_columns(head[at])


def _names_columns(row: Row) -> bool:
    """Whether a row is a header in its own right, and not the units of the row above."""
    electrical = [cell for cell in row.cells if parse_heading(cell).role in ELECTRICAL]
    return len(electrical) > 1 and not all(map(unit_named, electrical))


def _fitted_to_data(headings: list[Heading], first: Row) -> list[Heading]:
    """Where a space parts date and time of day, one heading stands for two columns."""
    halves = [k for k, cell in enumerate(first.cells) if k and cell.upper() in ("AM", "PM")]
    if halves and len(first.cells) > len(headings):
        at = halves[0]
        without = Row(first.line, first.cells[:at] + first.cells[at + 1 :])
        headings = _fitted_to_data(headings, without)
        return [*headings[:at], Heading("AM/PM", None), *headings[at:]]
    if len(first.cells) == len(headings) + 1:
        for k, heading in enumerate(headings):
            if heading.role == "time" and ":" in first.cells[k + 1] and ":" not in first.cells[k]:
                return [*headings[: k + 1], *headings[k:]]
    return headings


def _is_reading(cell: str) -> bool:
    """Whether a cell could be part of a point. A legend under the headings, like `800 W/m²`, is not."""
    return is_number(cell) or ((unit := split_unit(cell)[1]) is not None and unit.quantity in ELECTRICAL)


def _spread_over_merged(headings: list[Heading], below: list[str]) -> list[Heading]:
    """A merged cell heads all its columns, which show as blank headings with a name under them."""
    spread = headings + [Heading("", None)] * (len(below) - len(headings))
    for k in range(1, len(below)):
        if not spread[k].text.strip() and below[k].strip() and spread[k - 1].role in ELECTRICAL:
            own = parse_heading(below[k])
            if own.role is None or (own.by_unit and len(below[k].strip()) == 1 and below[k - 1].strip() != "V"):
                spread[k] = spread[k - 1]
    return spread if any(heading.text for heading in spread[len(headings) :]) else spread[: len(headings)]


def _may_be_units(headings: list[Heading], cells: list[str]) -> bool:
    """`800 W/m²` and `M2` are names under a current. So is an `A` under a voltage or beside a `B`."""
    for heading, cell in zip(headings, cells, strict=False):
        unit = unit_named(cell) or split_unit(cell)[1]
        if heading.role in ELECTRICAL and not heading.by_unit and unit and unit.quantity in _OF_NAMES:
            return False
    letters = [cell.strip() for cell in cells]
    if "A" not in letters:
        return True
    under_voltage = any(h.role == "voltage" and letter == "A" for h, letter in zip(headings, letters, strict=False))
    return not under_voltage and "B" not in letters


def _numbers_columns(headings: list[Heading], row: Row) -> bool:
    """Whether a row only counts the curves, as `1, 2, 1, 2` does under two voltages and two currents."""
    if len(headings) < 3:
        return False
    currents = [row.cell(k).strip() for k, heading in enumerate(headings) if heading.role in CURRENTS]
    voltages = [row.cell(k).strip() for k, heading in enumerate(headings) if heading.role == "voltage"]
    counts = [str(number + 1) for number in range(len(currents))]
    return len(currents) > 1 and currents == counts and (voltages == counts or not any(voltages))


def _header_at(table: Table, at: int, options: ReadOptions) -> Header | None:
    head = table.head
    headings = parsed_headings(head[at].cells, table.names)
    if not _voltage_columns(headings, options) or _is_other_than_header(head, at, headings):
        return None
    below = range(at + 1, min(at + HEADER_ROWS + 1, len(head)))
    start = next((k for k in below if not head[k].is_comment and any(map(_is_reading, head[k].cells))), None)
    if start is None or any(map(_names_columns, head[at + 1 : start])):
        return None
    if any(is_ratings_header(row.cells) for row in head[at + 1 : start]):  # this row is only a title above them
        return None
    if start + 1 < len(head) and _numbers_columns(headings, head[start]):
        start += 1
    rows = head[start : start + HEADER_ROWS]
    width = max(len(row.cells) for row in rows[:2])
    if table.first.delimiter == SPACES:
        headings = parsed_headings(header_cells(table, head[at], width), table.names)
    subtitles: list[str] = []
    for row in head[at + 1 : start]:
        cells = cells_under(table, head[at], [heading.text for heading in headings], row)
        headings = _spread_over_merged(headings, cells)
        if not _may_be_units(headings, cells):
            subtitles = subtitles or cells
            continue
        if not any(map(unit_named, cells)):
            subtitles = subtitles or cells
        for k, cell in enumerate(cells[: len(headings)]):
            headings[k] = table.names.settled(with_unit(headings[k], cell), k + 1)
    headings = _fitted_to_data(headings, rows[0])
    if not any(is_quantity(row.cell(k)) for k in _voltage_columns(headings, options) for row in rows):
        return None
    return Header(at, start, headings, tuple(subtitles))


def _is_long(table: Table, header: Header) -> bool:
    rows = table.head[header.start : header.start + LEAST_RUN + 1]
    others = [row for row in rows if not is_data(row)]
    return len(rows) - len(others) >= LEAST_RUN and not any(map(_names_columns, others))


def is_doubtful(table: Table, header: Header) -> bool:
    """Whether a header may be only a datasheet's line that mentions a voltage."""
    return not any(heading.role in CURRENTS for heading in header.headings) and not _is_long(table, header)


def find_header(table: Table, options: ReadOptions) -> Header | None:
    """The first header that names a voltage. A short summary table is passed over if a longer table follows."""
    short = None
    for at in range(len(table.head)):
        if header := _header_at(table, at, options):
            if _is_long(table, header):
                return header
            short = short or header
    return short
