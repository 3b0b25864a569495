"""Curves anywhere in a JSON document, as lists of voltages and currents or as a list of points: a table for each."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.table import Piece, Row, Statement, Table, cell_text
from pvcore.readers.cells.vocabulary import CURRENTS, ELECTRICAL, FACTS, words
from pvcore.readers.curves.columns import unnamed_columns
from pvcore.readers.curves.header import LEAST_RUN
from pvcore.readers.formats.json.ivcurves import Json
from pvcore.readers.formats.json.values import (
    DEEPEST,
    DESCRIPTIONS,
    MOST_KEYS,
    as_list,
    cells_of,
    describes,
    is_single,
    parts_of,
    statements_within,
)
from pvcore.readers.reshaping.lists import list_heading

_OF_PAIRS = words("points data iv vi curve pairs sweep")


def _name_a_sweep(roles: Iterable[str | None]) -> bool:
    present = set(roles)
    return "voltage" in present and not present.isdisjoint(CURRENTS)


class Around(NamedTuple):
    """What the objects around a curve state, the nearest first."""

    rows: list[list[str]]  # facts and units, which are kept as the lines above its table
    others: list[Statement]


def _holds_curves(node: Json, names: Names, depth: int) -> bool:
    if _columns(node, names):
        return True
    children = node.values() if isinstance(node, dict) else node[:1] if isinstance(node, list) else []
    return depth < DEEPEST and any(_holds_curves(child, names, depth + 1) for child in children)


def stated_in(node: dict[str, Json], names: Names, inside: str = "", depth: int = 0) -> Around:
    """An object's keys and values, with those of the objects in it that describe it. `inside` is its own key."""
    found = Around([], [])
    is_plain = depth == 0 or (depth == 1 and inside.lower() in DESCRIPTIONS)
    place = f'the object "{inside}"' if inside else "the key"
    for key, value in node.items():
        if parts_of(value).keys() >= {"value", "unit"}:
            found.others.append(Statement(key, cells_of(parts_of(value)), place))
        elif _with_unit_in_key(key, value)[0] != key or (not is_single(value) and _holds_curves(value, names, depth)):
            continue
        elif isinstance(value, dict) and describes(key) and depth < DEEPEST:
            inner = stated_in(value, names, key, depth + 1)
            found.rows.extend(inner.rows)
            found.others.extend(inner.others)
        elif not is_single(value):
            if not (isinstance(value, list) and len(value) >= LEAST_RUN and is_single(value[0])):  # a column
                found.others.extend(statements_within(key, value, place))
        elif is_plain and (inside.lower() == "units" or "unit" in key.lower()):
            found.rows.append(["units:", cell_text(value)])
        elif english_words(key) == ("type",) and english_words(inside) in (("module",), ("panel",)):
            found.others.append(Statement(f"{inside} {key}", [cell_text(value)], place))
        elif is_plain and names.heading(key).role in FACTS:
            found.rows.append([f"{key}:", cell_text(value)])
        else:
            found.others.append(Statement(key, [cell_text(value)], place))
    return found


def _with_unit_in_key(key: str, value: Json) -> tuple[str, Json]:
    """For a list such as `{"unit": "mV", "values": [...]}`."""
    if isinstance(value, dict) and (unit := value.get("unit") or value.get("units")) and is_single(unit):
        lists = [inner for inner in value.values() if isinstance(inner, list)]
        if len(lists) == 1:
            return f"{key} [{unit}]", lists[0]
    return key, value


def _pairs(node: dict[str, Json]) -> dict[str, list[Json]]:
    """The columns of a list of pairs with a name such as `points`. The numbers must show the voltage first."""
    for key, value in node.items():
        if isinstance(value, list) and len(value) >= LEAST_RUN and _OF_PAIRS.issuperset(english_words(key)):
            pairs = [pair for pair in value if isinstance(pair, list) and len(pair) == 2]
            if len(pairs) == len(value):
                unnamed_columns([Row(0, list(map(cell_text, pair))) for pair in pairs], [0, 1])
                return {"voltage": [pair[0] for pair in pairs], "current": [pair[1] for pair in pairs]}
    return {}


def _lists(node: dict[str, Json], names: Names) -> dict[str, list[Json]]:
    """An object's lists of voltages and currents, and those of the same length that give conditions."""
    node = dict(_with_unit_in_key(key, value) for key, value in node.items())
    lists = {key: values for key, value in node.items() if (values := as_list(value)) and all(map(is_single, values))}
    swept = {key: heading for key in lists if (heading := list_heading(names, key, None)).role in ELECTRICAL}
    if not _name_a_sweep(heading.role for heading in swept.values()):
        return {}
    columns = {heading.text: lists[key] for key, heading in swept.items()}
    length = len(next(iter(columns.values())))
    facts = [key for key in lists if names.heading(key).role in FACTS and len(lists[key]) == length]
    return columns | {
        key: lists[key] for key in facts if names.heading(key).role != "time" or isinstance(lists[key][0], str)
    }


def _are_headings(cells: list[Json], names: Names) -> bool:
    texts = [cell for cell in cells[:MOST_KEYS] if isinstance(cell, str)]
    return len(texts) == len(cells) and _name_a_sweep(names.heading(text).role for text in texts)


def _columns(node: Json, names: Names) -> dict[str, list[Json]]:
    """The columns of the curve that this node is, if it is one."""
    if isinstance(node, dict):
        lists = [value for value in node.values() if isinstance(value, list) and value]
        titles = next((cells for cells in lists if _are_headings(cells, names)), None)
        rows = next((cells for cells in lists if isinstance(cells[0], list)), None)
        if titles is None or rows is None:
            return _lists(node, names) or _pairs(node)
        node = [dict(zip(map(cell_text, titles), row, strict=False)) for row in rows if isinstance(row, list)]
    if isinstance(node, list) and node:
        points = [point for point in node if isinstance(point, dict)]
        keys = [key for key, value in points[0].items() if is_single(value)] if len(points) == len(node) else []
        if _name_a_sweep(names.heading(key).role for key in keys):
            return {key: [point.get(key) for point in points] for key in keys}
    return {}


def _curves(
    node: Json, around: Around, names: Names, depth: int, key: str
) -> Iterator[tuple[Around, list[list[str]], str]]:
    """Each curve's rows, with what stands around it, and the key that it has among others like it."""
    if isinstance(node, dict):
        own = stated_in(node, names)
        around = Around(own.rows + around.rows, own.others + around.others)
    if columns := _columns(node, names):
        yield around, [list(columns), *(list(map(cell_text, point)) for point in zip_longest(*columns.values()))], key
    elif depth < DEEPEST and isinstance(node, list):
        for child in node:
            yield from _curves(child, around, names, depth + 1, key)
    elif depth < DEEPEST and isinstance(node, dict):
        found = [list(_curves(child, around, names, depth + 1, "")) for child in node.values()]
        are_named = sum(map(bool, found)) > 1
        for name, curves in zip(node, found, strict=True):
            for own_around, rows, inner in curves:
                yield own_around, rows, f"{key} {name if are_named else ''} {inner}".strip()


def json_tables(document: Json, names: Names) -> Iterator[Table]:
    """Each table is named by its number, as if it were a sheet."""
    for number, (around, rows, key) in enumerate(_curves(document, Around([], []), names, 0, ""), 1):
        parsed = [Row(line, cells) for line, cells in enumerate([*around.rows, *rows], 1)]
        table = Table(Piece(1, [], parsed=parsed), iter(()), str(number), in_json=True, label=key)
        yield replace(table, aside=tuple(around.others))
