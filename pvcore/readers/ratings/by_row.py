"""The cells of a table of key points with a module, or a condition, in each row."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice, pairwise

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.cells.numbers import is_number, is_quantity, is_total, starts_like_number
from pvcore.readers.cells.rating_names import (
    KEY_POINTS,
    NAMES,
    OF_ONE_CLASS,
    OTHER_CONDITIONS,
    OTHER_IRRADIANCE,
    TEXTS,
    Cell,
    Columns,
    Entry,
    Headings,
    is_ratings_header,
    parse_rating,
)
from pvcore.readers.cells.table import SPACES, Row, Table
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import words
from pvcore.readers.curves.header import cells_under
from pvcore.readers.facts.stated import key_values
from pvcore.readers.facts.unknown.identifiers import is_identifier
from pvcore.readers.ratings import paired
from pvcore.readers.ratings.columns import CONDITION, find_columns, headings_of, with_units
from pvcore.readers.ratings.description import subject_of
from pvcore.readers.ratings.powers import gives_only_powers, heads_powers
from pvcore.readers.ratings.row_cells import RowCells
from pvcore.readers.ratings.surroundings import OF_A_DEVICE, add_stated

LAST_ROWS = 5  # of the head, which show whether the key points were only the summary of a curve
SAMPLE = 20  # rows under a header that show what its columns hold
_DITTO = words('idem Idem id. ditto Ditto dito dto. s.o. same " 〃 同上')  # for the cell above
_SUMMARIES = {"min", "max", "minimum", "maximum", "std", "stdev", "std dev", "sigma", "count", "合计", "平均"}


def _stated(table: Table, rows: list[Row], header: Row) -> dict[str, Cell]:
    """The values in the lines around the table, which hold for all its rows."""
    cells: dict[str, Cell] = {}
    for key, (value, *more) in key_values(table, rows):
        name, unit, vague = parse_rating(key)
        if name == "p_mp" and vague:
            name = "rated_p_mp"
        elif name in (None, *OF_ONE_CLASS, "id", "number") or vague or CONDITION.fullmatch(value):
            continue
        if name and value.strip("'\"") and (name in TEXTS or is_quantity(value)):
            cells.setdefault(name, (value, unit or unit_named("".join(more[:1]))))
    above = [row for row in rows if row.line < header.line]
    title = table.text_of(above[-1]) if above else ""
    is_rating = re.search(r"(?i)[:=]\s*[0-9]|efficiency", title) is not None  # a line of its own, and no title
    if (
        (light := OTHER_IRRADIANCE.search(title))
        and not is_rating
        and not CONDITION.search(title)
        and "1000" not in title
    ):
        cells.setdefault("irradiance", (light[1], None))
    return cells


def _columns(table: Table, header: Row, title: Row | None, below: list[Row]) -> Columns:
    """Empty for a table that is wholly at other conditions than STC."""
    columns = find_columns(header, title, below)
    if gives_only_powers(columns) and heads_powers(header, below):
        return columns
    missing = [name for name in KEY_POINTS if name not in columns]
    if len(missing) == len(KEY_POINTS):
        return {}
    power_will_do = columns.keys() & {"p_mp", "fill_factor"} and columns.keys() & {*OF_A_DEVICE, "time"}
    if missing and not (power_will_do and {"i_mp", "v_mp"}.issuperset(missing)):
        names = " or ".join(missing)
        raise InputError(f"{table.place(header.line)}: the table of key points has no column for {names}")
    if not columns.keys() & {*NAMES, *OF_A_DEVICE} and not header.cells[0].strip() and "time" not in columns:
        columns["device"] = (0, None)
    return columns


@lru_cache(maxsize=16)
def _describing(headings: tuple[str, ...]) -> list[tuple[int, str]]:
    return [(k, heading) for k, heading in enumerate(headings) if subject_of(heading)]


def _entry(table: Table, row: Row, headings: Headings, stc_first: bool | None) -> Entry:
    cells = RowCells(row.cells, headings.columns)
    if stc_first is not None:
        for name in cells.keys() & OF_ONE_CLASS:
            cells[name] = (paired.at_stc(cells[name][0], stc_first), cells[name][1])
    shifted = any(map(is_number, row.cells[len(headings.texts) :]))
    shifted |= table.first.delimiter == SPACES and len(row.cells) < len(headings.texts)  # a blank leaves no trace
    fault = f"the row has {len(row.cells)} cells where the header has {len(headings.texts)}" if shifted else ""
    remarks = tuple((label, row.cell(k)) for k, label in _describing(tuple(headings.texts)))
    return Entry(table.place(row.line), cells, fault, remarks, headings, row.cells)


def _is_stated_value(row: Row) -> bool:
    """As in `Temperature coefficient of Isc,0.05,%/K`, and unlike a module's row."""
    name = parse_rating(row.cell(0)).name
    return sum(map(starts_like_number, row.cells)) == 1 and name not in (None, *NAMES, *OF_A_DEVICE)


def _is_summary(row: Row, columns: Columns) -> bool:
    """Whether a row holds totals or statistics, under a label in its first cell or in place of a name."""
    places = [0, *(columns[name][0] for name in ("serial", "device", "id") if name in columns)]
    labels = [row.cell(k) for k in places] + [cell for cell in row.cells[1:2] if not row.cell(0).strip()]
    return any(is_total(label) or label.strip(" :.").lower() in _SUMMARIES for label in labels)


def _entries(table: Table, at: int, around: list[Row], stc_first: bool | None) -> Iterator[Entry]:
    """The entries below the header that is row `at` of the head. Lines that state a value are added to `around`."""
    header, title = (_at_stc(table.head[k], stc_first) for k in (at, at - 1))
    above: Row | None = title if at else None
    sample = table.head[at + 1 : at + 1 + SAMPLE]
    columns, started, over = _columns(table, header, above, sample), False, above
    only_powers = gives_only_powers(columns)
    last = Row(0, [])  # of the entries
    for row in chain.from_iterable(piece.rows() for piece in table.pieces_from(header.line + 1)):
        if not _DITTO.isdisjoint(row.cells):
            row = row._replace(cells=[last.cell(k) if cell in _DITTO else cell for k, cell in enumerate(row.cells)])
        measured = OF_ONE_CLASS if only_powers else KEY_POINTS
        points = [row.cell(columns[name][0]) for name in measured if name in columns]
        numbers = sum(map(starts_like_number, points))
        if row.is_blank or _is_summary(row, columns) or row.cell(0).startswith("# "):
            continue
        if numbers < 2 and _is_stated_value(row):
            around.append(row)
        elif not numbers and (started or not columns) and is_ratings_header(row.cells):
            if row.cells != header.cells or not columns or (above and CONDITION.search(table.text_of(above))):
                header = _at_stc(row, stc_first)
                below = [later for later in table.head if later.line > row.line][:SAMPLE]
                columns, started, over = _columns(table, header, above, below or sample), False, above
        elif not numbers and not started and not _names_a_device(row, columns):
            columns = with_units(columns, row._replace(cells=cells_under(table, header, header.cells, row)))
        elif points and all(map(unit_named, points)):  # under a header that is repeated
            continue
        elif _is_entry(row, columns, points, numbers) and (numbers > 1 or not _is_sentence(table, row)):
            if not started:
                headings, started = headings_of(header, over, columns), True
            yield _entry(table, row, headings, stc_first)
            last = row
        above = None if numbers else row


def _names_a_device(row: Row, columns: Columns) -> bool:
    """Whether a row has a serial number, so that its module must not vanish for want of values."""
    return "serial" in columns and any(map(str.isdigit, row.cell(columns["serial"][0]))) and len(row.cells) > 2


def _is_sentence(table: Table, row: Row) -> bool:
    """Where spaces part the cells, a remark under the table fills them as well."""
    return table.first.delimiter == SPACES and not is_identifier(row.cell(0))


def _is_entry(row: Row, columns: Columns, points: list[str], numbers: int) -> bool:
    filled = numbers or all(map(str.strip, points)) or (_names_a_device(row, columns) and columns["serial"][0] > 0)
    return bool(columns and filled) and not any(OTHER_CONDITIONS.fullmatch(cell.strip(" *†")) for cell in row.cells)


def _at_stc(row: Row, stc_first: bool | None) -> Row:
    return row._replace(cells=[paired.at_stc(cell, stc_first) for cell in row.cells])


def _is_header(row: Row, below: list[Row]) -> bool:
    """Three key points make a header. So do Isc, Voc and Pmax beside a device or a time, above rows as wide."""
    if any(map(is_number, row.cells)):
        return False
    if is_ratings_header(row.cells, least=len(KEY_POINTS) - 1):
        return True
    if not is_ratings_header(row.cells, least=2) or any(len(later.cells) < len(row.cells) for later in below):
        return False
    names = {parse_rating(cell).name for cell in row.cells}
    return names >= {"i_sc", "v_oc"} and bool(names & {"p_mp", "fill_factor"} and names & {*OF_A_DEVICE, "time"})


def lists_key_points(table: Table, at: int) -> bool:
    """Whether a header that also names a voltage and a current, as of a flasher's load point, heads key points.

    Rows that are the points of a curve would repeat its key points.
    """
    header, rows = table.head[at], table.head[at + 1 : at + 1 + SAMPLE]
    if not is_ratings_header(header.cells, least=2) or any("[" in cell for row in rows for cell in row.cells):
        return False
    columns = find_columns(header, None, rows)
    points = [tuple(row.cell(columns[name][0]) for name in KEY_POINTS if name in columns) for row in rows]
    points = [own for own in points if own and all(map(is_quantity, own))]
    return len(points) >= len(rows) - 1 and len(set(points)) > len(points) / 2


def entries_by_row(table: Table) -> tuple[list[Entry], str, list[Row]]:
    """The rows below a header of key points, the text down to that header, and the lines around the table.

    All are empty if there is no such header.
    """
    last = table.head[-LAST_ROWS:]
    ends_as_curve = all(row.is_numbers and sum(map(is_number, row.cells)) < len(KEY_POINTS) - 1 for row in last)
    stc_first = paired.stc_first([table.text_of(row) for row in table.head])
    for at, header in enumerate(table.head):
        below = table.head[at + 1 : at + 1 + SAMPLE]
        heads_key_points = not ends_as_curve and _is_header(_at_stc(header, stc_first), below[:LAST_ROWS])
        if not (heads_key_points or heads_powers(header, below)):
            continue
        around = table.head[:at]
        entries = list(islice(_entries(table, at, around, stc_first), limits.KEY_POINT_ROWS + 1))
        if not entries:
            raise InputError(f"{table.place(header.line)}: the header has no rows of values at STC below it")
        if len(entries) > limits.KEY_POINT_ROWS:
            raise InputError(f"the table of key points has more than the limit of {limits.KEY_POINT_ROWS:,} rows")
        _fill_merged(entries)
        add_stated(entries, _stated(table, around, header))
        if remarks := tuple((key, " ".join(texts)) for key, texts in key_values(table, around) if subject_of(key)):
            entries = [entry._replace(remarks=entry.remarks + remarks) for entry in entries]
        return entries, "\n".join(map(table.text_of, table.head[: at + 1]))[: limits.HEADER_CHARACTERS], around
    return [], "", []


def _fill_merged(entries: list[Entry]) -> None:
    """A matrix may write a condition once, in a merged cell, for all the rows that share it."""
    if entries[0].cells.keys() & {"time", "clock"}:
        return
    for name in ("irradiance", "temperature"):
        filled = [entry for entry in entries if name in entry.cells and entry.cells[name][0].strip()]
        if len(filled) < 2 or filled[0] is not entries[0] or len(filled) > len(entries) / 2:
            continue
        for above, entry in pairwise(entries):
            if name in entry.cells and name in above.cells and not entry.cells[name][0].strip():
                entry.cells[name] = above.cells[name]
