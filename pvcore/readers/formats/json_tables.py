"""Curves anywhere in a JSON document, as lists of voltages and currents or as a list of points: a table for each."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest

from pvcore.errors import InputError
from pvcore.readers.cells.headings import parse_heading
from pvcore.readers.cells.table import Piece, Row, Table, cell_text
from pvcore.readers.cells.vocabulary import CURRENTS, ELECTRICAL, FACTS
from pvcore.readers.curves.reader import Records
from pvcore.readers.formats.ivcurves import Json, read_ivcurves
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.formats.tables import read_sheets

DEEPEST = 20  # levels that are searched
# Objects that describe the curves beside them.
_DESCRIPTIONS = {"conditions", "header", "info", "meta", "metadata", "parameters", "settings", "units"}


def parse_json(text: str) -> Json:
    """The document, or a list of them if the text has one a line."""
    text = text.lstrip("\ufeff")
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON is damaged or cut off: {error}") from None


def _is_single(value: Json) -> bool:
    return not isinstance(value, dict | list)


def _name_a_sweep(keys: Iterable[str]) -> bool:
    roles = {parse_heading(key).role for key in keys}
    return "voltage" in roles and not roles.isdisjoint(CURRENTS)


def _stated(node: dict[str, Json], of_units: bool = False) -> list[list[str]]:
    """An object's facts and units, as rows of a key and its value."""
    rows = []
    for key, value in node.items():
        if isinstance(value, dict) and key.lower() in _DESCRIPTIONS:
            rows += _stated({k: v for k, v in value.items() if _is_single(v)}, key.lower() == "units")
        elif _is_single(value) and (of_units or "unit" in key.lower()):
            rows.append(["units:", cell_text(value)])
        elif _is_single(value) and parse_heading(key).role in FACTS:
            rows.append([f"{key}:", cell_text(value)])
    return rows


def _as_list(value: Json) -> list[Json]:
    """A list, or the values of a column that pandas has keyed by row."""
    if isinstance(value, dict) and all(map(str.isdecimal, value)):
        return list(value.values())
    return value if isinstance(value, list) else []


def _columns(node: Json) -> dict[str, list[Json]]:
    """The columns of the curve that this node is, if it is one."""
    if isinstance(node, dict):
        lists = {key: _as_list(value) for key, value in node.items() if parse_heading(key).role in ELECTRICAL}
        lists = {key: values for key, values in lists.items() if values and all(map(_is_single, values))}
        return lists if _name_a_sweep(lists) else {}
    if isinstance(node, list) and node:
        points = [point for point in node if isinstance(point, dict)]
        keys = [key for key, value in points[0].items() if _is_single(value)] if len(points) == len(node) else []
        if _name_a_sweep(keys):
            return {key: [point.get(key) for point in points] for key in keys}
    return {}


def _curves(node: Json, stated: list[list[str]], depth: int) -> Iterator[list[list[str]]]:
    """Each curve's rows, below what it and the objects around it state, the nearest first."""
    if isinstance(node, dict):
        stated = _stated(node) + stated
    if columns := _columns(node):
        yield [*stated, list(columns), *(list(map(cell_text, point)) for point in zip_longest(*columns.values()))]
    elif depth < DEEPEST and isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _curves(child, stated, depth + 1)


def json_tables(document: Json) -> Iterator[Table]:
    """Each table is named by its number, as if it were a sheet."""
    for number, rows in enumerate(_curves(document, [], 0), 1):
        parsed = [Row(line, cells) for line, cells in enumerate(rows, 1)]
        yield Table(Piece(1, [], parsed=parsed), iter(()), str(number), in_json=True)


def is_json(file: OpenedFile) -> bool:
    return re.match(rb"(\[\s*)?\{", file.opening) is not None


def read_json(file: OpenedFile) -> Iterator[Records]:
    context = file.text_context()
    document = parse_json(file.whole("JSON").decode(file.encoding, "replace"))
    if isinstance(document, dict) and "IV Curves" in document:
        yield Records(list(read_ivcurves(document, context)), True)
        return
    if_none = 'this JSON has no list of "IV Curves", and no lists or points named as voltage and current'
    items = read_sheets(json_tables(document), context, if_none)
    yield Records([replace(item, record=item.record.removesuffix(" 1")) for item in items], True)
