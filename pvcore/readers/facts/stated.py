"""What a file states in words around its table: keys and their values, and the facts among them."""

import re
from collections.abc import Iterable, Iterator, Sequence

from pvcore.errors import InputError
from pvcore.measurements import Note
from pvcore.readers.cells.headings import COMMENT_MARKS, Heading, parse_heading, with_unit
from pvcore.readers.cells.numbers import (
    clean_text,
    is_missing,
    is_number,
    is_quantity,
    parse_number,
    shorten,
    split_unit,
    starts_like_number,
)
from pvcore.readers.cells.rating_names import is_ratings_header
from pvcore.readers.cells.table import SPACES, Row, Table
from pvcore.readers.cells.times import joined_time
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import FACTS
from pvcore.readers.facts.context import NUMERIC, Facts

KeyValues = tuple[str, list[str]]

LONGEST_LINE = 2000  # characters that are searched for keys
ROWS_BESIDE = 40  # notes beside a table stand at its top

_SIGN = r"(?:=|(?<!\d):|:(?!\d))"  # but not the colon of a clock
_KEYED = re.compile(rf"([^:=\t]{{1,80}}?)\s*{_SIGN}[\s,;|]*(.*)", re.DOTALL)
_NEXT_KEY = re.compile(rf"(?:[,;|\t]|\s\s)\s*(?=[^\W\d][^,;|\t:=]{{0,40}}{_SIGN})")
_NEXT_EQUATION = re.compile(r"[,;\s]+(?=\w+\s*=)")


def _is_key(cell: str) -> bool:
    return parse_heading(cell).role in FACTS


def _parts(table: Table, row: Row) -> list[str]:
    """A row cut into keys, values, and keys with their values."""
    text = table.text_of(row)[:LONGEST_LINE].strip()
    bare = text.lstrip(COMMENT_MARKS)
    if table.first.delimiter != SPACES and not (bare != text and _KEYED.match(row.cells[0])):
        cells = row.cells
    elif _KEYED.match(bare):
        cells = [bare]
    else:
        cells = re.split(r"\s\s+|\t|\s(?=[-+]?\d)", bare, maxsplit=1)
    parts = []
    for cell in filter(None, cells):
        several = _NEXT_EQUATION if cell.count("=") > 1 else _NEXT_KEY
        parts += several.split(cell[:LONGEST_LINE])
    return [part.strip() for part in parts if part.strip()]


def _pairs_in(parts: list[str]) -> list[KeyValues]:
    pairs: list[KeyValues] = []
    for part in parts:
        if pairs and not pairs[-1][1]:
            pairs[-1][1].append(part)
        elif keyed := _KEYED.fullmatch(part):
            pairs.append((keyed[1], [keyed[2]] if keyed[2] else []))
        elif not pairs or (not starts_like_number(part) and _is_key(part)):
            pairs.append((part, []))
        else:
            pairs[-1][1].append(part)
    return [pair for pair in pairs if pair[1]]


def _keys_over_values(row: Row, below: Row) -> bool:
    if len(row.cells) != len(below.cells) or any(map(starts_like_number, row.cells)):
        return False
    roles = {parse_heading(cell).role for cell in row.cells if _is_key(cell)}
    return (len(roles) > 1 or is_ratings_header(row.cells, least=2)) and any(map(starts_like_number, below.cells))


def key_values(table: Table, rows: Sequence[Row]) -> Iterator[KeyValues]:
    """The `key: value`, `key=value` and `key,value` pairs in some rows, and keys in one row over values in the next."""
    for at, row in enumerate(rows):
        if at + 1 < len(rows) and _keys_over_values(row, rows[at + 1]):
            yield from ((key, [value]) for key, value in zip(row.cells, rows[at + 1].cells, strict=True))
        else:
            yield from _pairs_in(_parts(table, row))


def key_values_beside(rows: Sequence[Row], spare: Sequence[int]) -> Iterator[KeyValues]:
    """The keys and values, in either order, that stand in a table's spare columns."""
    for row in rows[:ROWS_BESIDE] if len(spare) > 1 else ():
        cells = [row.cells[k].strip() for k in spare if k < len(row.cells) and row.cells[k].strip()]
        if len(cells) == 2 and starts_like_number(cells[0]):
            cells.reverse()
        if len(cells) in (2, 3) and not starts_like_number(cells[0]):
            yield cells[0], cells[1:]


def _numbers(heading: Heading, values: list[str], decimal: str | None) -> list[float]:
    first = values[0]
    if first.startswith("[") and first.endswith("]"):
        values = re.split(r"[,;]\s+", first[1:-1])
    else:
        values = [*re.sub(r"(?<=\S)\s*(\(.*\)|±.*)$", r"\t\1", first).split("\t"), *values[1:]]
    beside = unit_named(values[1]) if len(values) > 1 else None
    numbers: list[float] = []
    for cell in [values[0], *filter(is_quantity, values[1:] if is_number(values[0]) else ())]:
        if numbers and cell.startswith("("):
            continue  # a remark, and not a number with an accountant's minus
        text, unit = split_unit(cell)
        unit = unit or heading.unit or beside
        if unit and unit.quantity != heading.role:
            raise InputError(f'"{shorten(cell)}" is in a unit of {unit.quantity}')
        if unit is None and heading.odd_unit:
            raise InputError(f'the unit "{heading.odd_unit}" is not known')
        number = parse_number(text, decimal)
        numbers.append(unit.convert(number) if unit else number)
    return numbers


def facts_in(pairs: Iterable[KeyValues], decimal: str | None) -> Facts:
    """The facts among keys and values. Of two for one role the first counts, but a serial number beats a name.

    A numeric fact is a list, as a line may give one value for each device in the table.
    """
    facts: Facts = {}
    times, serials, notes = [], [], []
    for key, values in pairs:
        heading, value = parse_heading(key), clean_text(values[0])
        if heading.role is None and (unit := re.sub(r"^[-+0-9.,eE ]+", "", " ".join(values[:2]))):
            heading = with_unit(heading, unit)  # "Intensity" is an irradiance only by its unit
        role = "device" if heading.label == "id" else heading.role
        if role not in FACTS or is_missing(value):
            continue
        if role == "time":
            times += [value, *(cell for cell in values[1:2] if ":" in cell)]
            if "utc" in heading.label:
                facts["utc"] = True
        elif role not in NUMERIC:
            if "serial" in heading.label:
                serials.append(value)
            elif heading.label not in ("type", "index"):  # alone, these could be of anything
                facts.setdefault(role, value)
        elif role not in facts and re.search(r"\d", value):
            try:
                facts[role] = _numbers(heading, values, decimal)
            except InputError as error:
                notes.append(Note("conditions", f"The {shorten(key)} above the table was not used: {error}."))
    if times:
        facts["time"] = joined_time(times)
    if serials:
        facts["device"] = serials[0]
    if notes:
        facts["notes"] = tuple(notes)
    return facts
