"""Many rows at once, by each database's fastest way."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy import ndarray

from db.schema.tables import batches
from pvcore.arrays import floats, nullable, objects
from pvcore.version import __version__

Columns = Mapping[str, Sequence[Any] | ndarray]

ROWS_AT_ONCE = 20_000  # of a long result, whose rows take far more memory than its arrays
_VARIABLES = 30_000  # in one statement; SQLite allows 32,766
_ROWS = 400  # in one statement, which is parsed once and then repeated
_ONCE: Any = {"compiled_cache": None}  # for a statement that will not come again


def _values(column: Sequence[Any] | ndarray, nan_is_null: bool) -> Sequence[Any]:
    if not isinstance(column, ndarray):
        return column
    if column.dtype != float:
        return column.tolist()
    column = np.where(np.isinf(column), np.nan, column)
    return column.tolist() if nan_is_null else nullable(column)


def _is_null(column: Sequence[Any] | ndarray) -> bool:
    if isinstance(column, ndarray) and column.dtype == float:
        return bool(np.isnan(column).all())
    return all(value is None for value in column)


def _insert_in_sqlite(cursor: Any, target: str, columns: list[Sequence[Any]]) -> None:
    """SQLite takes many rows in a statement, while other threads go on."""
    width = len(columns)
    marks = f"({','.join('?' * width)})"
    step = min(_ROWS, _VARIABLES // width)
    for start in range(0, len(columns[0]), step):
        count = min(step, len(columns[0]) - start)
        row_after_row = [None] * (count * width)
        for place, column in enumerate(columns):
            row_after_row[place::width] = column[start : start + count]
        cursor.execute(f"INSERT INTO {target} VALUES {','.join([marks] * count)}", row_after_row)


def insert_columns(connection: sa.Connection, table: sa.Table, columns: Columns) -> None:
    """Insert columns of one length, by their names. In an array, what is not finite is null. Times are text."""
    # Python's driver for SQLite is slowest with None, and most tables have columns that a batch leaves empty.
    filled = {name: column for name, column in columns.items() if not _is_null(column)}
    if not filled:
        return
    is_sqlite = connection.dialect.name == "sqlite"
    target = f"{table.name} ({', '.join(table.c[name].name for name in filled)})"
    values = [_values(column, nan_is_null=is_sqlite) for column in filled.values()]
    cursor: Any = connection.connection.cursor()
    if is_sqlite:
        _insert_in_sqlite(cursor, target, values)
    else:
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in zip(*values, strict=True):
                copy.write_row(row)
    cursor.close()


def insert_rows(connection: sa.Connection, table: sa.Table, rows: Sequence[Sequence[Any]]) -> None:
    """Insert rows that have a value for every column, in the table's order."""
    if rows:
        insert_columns(connection, table, dict(zip(table.columns.keys(), zip(*rows, strict=True), strict=True)))


def slices(values: Iterable[Any]) -> Iterator[list[Any]]:
    """Distinct values, in lists short enough for one `IN`."""
    distinct = list(dict.fromkeys(values))
    return (distinct[at : at + _VARIABLES] for at in range(0, len(distinct), _VARIABLES))


def _among(connection: sa.Connection, column: Any, values: list[Any]) -> Any:
    """`column IN values`. Ids and hashes are written into the SQL, as binding thousands costs more than the query."""
    kinds = set(map(type, values))
    if kinds == {int}:
        listed = ",".join(map(str, values))
    elif kinds == {bytes}:
        start = "X'" if connection.dialect.name == "sqlite" else "'\\x"
        listed = start + f"',{start}".join(map(bytes.hex, values)) + "'"
    else:
        return column.in_(values)
    return column.bool_op("IN")(sa.literal_column(f"({listed})"))


def rows_where(connection: sa.Connection, select: sa.Select, column: Any, values: Iterable[Any]) -> list[Any]:
    """The rows of a query in which the column has one of the values."""
    parts = (select.where(_among(connection, column, part)) for part in slices(values))
    return [row for part in parts for row in connection.execute(part, execution_options=_ONCE).all()]


def as_arrays(parts: Iterable[Sequence[Any]], texts: Iterable[str], numbers: Iterable[str]) -> dict[str, ndarray]:
    """Lists of rows as one array for each column: objects for the first columns, then floats with NaN for null."""
    kinds: dict[str, type] = dict.fromkeys(texts, object) | dict.fromkeys(numbers, float)
    pieces: dict[str, list[ndarray]] = {name: [np.empty(0, kind)] for name, kind in kinds.items()}
    for rows in filter(None, parts):
        for name, values in zip(kinds, zip(*rows, strict=True), strict=True):
            pieces[name].append(floats(values) if kinds[name] is float else objects(values))
    return {name: np.concatenate(of_column) for name, of_column in pieces.items()}


def update_where(connection: sa.Connection, column: Any, values: Iterable[Any], **changes: Any) -> None:
    for part in slices(values):
        update = sa.update(column.table).where(_among(connection, column, part)).values(**changes)
        connection.execute(update, execution_options=_ONCE)


def delete_where(connection: sa.Connection, column: Any, values: Iterable[Any]) -> None:
    for part in slices(values):
        connection.execute(sa.delete(column.table).where(_among(connection, column, part)), execution_options=_ONCE)


def next_id(connection: sa.Connection, table: sa.Table) -> int:
    return (connection.scalar(sa.select(sa.func.max(table.c.id))) or 0) + 1


def new_batch(connection: sa.Connection, flow_run_id: str | None) -> int:
    batch = next_id(connection, batches)
    row = {"id": batch, "flow_run_id": flow_run_id, "version": __version__, "stored_at": datetime.now(UTC)}
    connection.execute(batches.insert(), row)
    return batch


def short_hash(digest: bytes) -> int:
    return int.from_bytes(digest[:8], signed=True)


def set_hash(ids: Iterable[int]) -> int:
    """One number for a set of ids."""
    return short_hash(hashlib.sha256(repr(sorted(ids)).encode()).digest())
