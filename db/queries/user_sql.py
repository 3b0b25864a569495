"""Running a user's query, which the database itself keeps from writing."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from typing import Any

from db.connection import Connection, Database, TableRow
from db.engines import require_unchanged
from db.schema.tables import MODEL_FIELDS
from db.schema.views import VIEWS
from pvcore.errors import UsageError

Row = dict[str, Any]  # of a view, whose columns have many types

_READING = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
_LISTING_PRAGMAS = {"table_info", "table_xinfo", "table_list", "index_list", "index_info", "integrity_check"}
_TIMES = {"measured_at", "fitted_at", "noticed_at"}
_TRUTHS = {"superseded", "excluded", "accepted"}  # SQLite has only 0 and 1
_SPELLINGS = {name.lower(): name for name in MODEL_FIELDS}  # PostgreSQL folds pvlib's names to lower case
_ROWS_AT_ONCE = 1000
READ_ONLY = "pvchar sql is read-only, and takes one SELECT"


def _authorize(action: int, name: str | None, *_: object) -> int:
    """The file is open read-only. This also keeps a query from attaching or making other files."""
    listing = action == sqlite3.SQLITE_PRAGMA and (name or "").lower() in _LISTING_PRAGMAS
    opens_pragma_table = action == sqlite3.SQLITE_UPDATE and name == "sqlite_master"
    return sqlite3.SQLITE_OK if action in _READING or listing or opens_pragma_table else sqlite3.SQLITE_DENY


def plain_value(name: str, value: object) -> object:
    """A value in the same Python type from either database."""
    if isinstance(value, str) and name in _TIMES and re.fullmatch(r"[-\d]{10} [\d:.]+\+00:00", value):
        return datetime.fromisoformat(value)
    if name in _TRUTHS and type(value) is int and value in (0, 1):
        return bool(value)
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    return value


def plain_row(row: TableRow) -> Row:
    return {_SPELLINGS.get(name, name): plain_value(name, value) for name, value in row._mapping.items()}


def _explained(error: Exception, query: str) -> UsageError:
    cause = getattr(getattr(error, "diag", None), "message_primary", None) or str(error)
    writes = re.search(
        r"\b(insert|update|delete|drop|create|alter|truncate|attach|vacuum|pragma|set|copy)\b", query, re.I
    )
    if writes:
        return UsageError(f"{cause}: {READ_ONLY}")
    views = f"The views are {', '.join(VIEWS)}; `SELECT * FROM results LIMIT 1` shows the columns of one"
    return UsageError(f"the query failed: {cause}. {views}")


def _rows(connection: Connection, cursor: Any, names: list[str]) -> Iterator[tuple]:
    while rows := cursor.fetchmany(_ROWS_AT_ONCE):
        require_unchanged(connection)  # before any of them is shown
        for row in rows:
            yield tuple(map(plain_value, names, row))


@contextmanager
def run_query(database: Database, query: str) -> Iterator[tuple[list[str], Iterator[tuple]]]:
    """The names of a query's columns, and its rows as they come. A faulty query raises `UsageError`."""
    if not query.strip(" \t\n;"):
        raise UsageError("the query is empty")
    with database.reading() as connection:
        driver: Any = connection.connection.driver_connection
        try:
            if database.path:
                driver.set_authorizer(_authorize)
                cursor = driver.execute(query)
            elif re.match(r"\s*(explain|show)\b", query, re.IGNORECASE):
                cursor = driver.execute(query.encode(), binary=True)  # in binary, PostgreSQL takes only one statement
            else:
                cursor = driver.cursor("query").execute(query.encode())  # a cursor can be declared only for a SELECT
            names = [_SPELLINGS.get(column[0], column[0]) for column in cursor.description or ()]
            try:
                yield names, _rows(connection, cursor, names)
            finally:
                cursor.close()
        except (connection.dialect.loaded_dbapi.Error, UnicodeError) as error:
            if getattr(driver, "broken", False):
                raise
            raise _explained(error, query) from None
        finally:
            if database.path:
                driver.set_authorizer(None)
