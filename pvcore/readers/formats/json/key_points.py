"""Lists of objects with key points, as tables."""

from collections.abc import Iterator, Sequence

from pvcore.readers.cells.names import Names
from pvcore.readers.cells.rating_names import is_ratings_header
from pvcore.readers.cells.table import Piece, Row, Table, cell_text
from pvcore.readers.formats.json.curves import stated_in
from pvcore.readers.formats.json.ivcurves import Json
from pvcore.readers.formats.json.values import DEEPEST, describes, is_single


def _flat(record: dict[str, Json], depth: int = 0) -> dict[str, str]:
    """A record's values, with those of the objects in it. Those of another thing's keep its name in their keys."""
    cells = {key: cell_text(value) for key, value in record.items() if is_single(value)}
    for key, value in record.items():
        if isinstance(value, dict) and depth < DEEPEST:
            is_own = describes(key) or "flash" in key.lower()
            cells = {(own if is_own else f"{key} {own}"): text for own, text in _flat(value, depth + 1).items()} | cells
    return cells


def key_point_tables(node: Json, names: Names, above: Sequence[Row] = (), depth: int = 0) -> Iterator[Table]:
    """A table for each list of objects with key points, such as a flash list."""
    if isinstance(node, dict) and depth < DEEPEST:
        around = stated_in({key: value for key, value in node.items() if not isinstance(value, list)}, names)
        lines = [*around.rows, *([f"{key}:", *values] for key, values, _ in around.others)]
        above = [*(Row(0, cells) for cells in lines), *above]
        for child in node.values():
            yield from key_point_tables(child, names, above, depth + 1)
    if isinstance(node, list) and node and all(isinstance(record, dict) for record in node):
        records = [_flat(record) for record in node if isinstance(record, dict)]
        keys = list(dict.fromkeys(key for record in records for key in record))
        if is_ratings_header(keys):
            above = [row._replace(line=line) for line, row in enumerate(above, -len(above))]
            rows = [Row(line, [record.get(key, "") for key in keys]) for line, record in enumerate(records, 1)]
            yield Table(Piece(0, [], parsed=[*above, Row(0, keys), *rows]), iter(()), line_name="record")
