"""JSON and JSON Lines: curves anywhere in a document, or else lists of key points."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace

from pvcore.errors import InputError
from pvcore.readers.curves.reader import Records
from pvcore.readers.formats.json.curves import json_tables
from pvcore.readers.formats.json.ivcurves import Json, read_ivcurves
from pvcore.readers.formats.json.key_points import key_point_tables
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.formats.sheets import read_sheets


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


def is_json(file: OpenedFile) -> bool:
    return re.match(rb"(\[\s*)?\{", file.opening) is not None


def read_json(file: OpenedFile) -> Iterator[Records]:
    context = file.text_context()
    document = parse_json(file.whole("JSON").decode(file.encoding, "replace"))
    if isinstance(document, dict) and "IV Curves" in document:
        yield Records(list(read_ivcurves(document, context)), True)
        return
    if_none = 'this JSON has no list of "IV Curves", and no lists or points named as voltage and current'
    tables = list(json_tables(document, context.options.names)) or list(
        key_point_tables(document, context.options.names)
    )
    items = read_sheets(iter(tables), context, if_none)
    yield Records([replace(item, record=item.record.removesuffix(" 1")) for item in items], True)
