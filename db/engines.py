"""How connections to each kind of database are made and set up."""

import math
import os
import sqlite3
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from db.errors import DatabaseError

# Without these a server that vanished from the network would be waited for until the system gave up.
_POSTGRES_DEFAULTS = {"connect_timeout": "10", "keepalives_idle": "30", "tcp_user_timeout": "60000"}


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


class _Unlocked(sqlite3.Connection):
    """A connection that SQLite cannot protect from a writer, since its user cannot make the lock file."""

    path: Path
    stamp: tuple[int, int]


def require_unchanged(connection: sa.Connection) -> None:
    """Raise `DatabaseError` if what this connection has read may be a mix of old and new pages."""
    driver = None if connection.invalidated else connection.connection.driver_connection
    if isinstance(driver, _Unlocked) and _stamp(driver.path) != driver.stamp:
        raise DatabaseError(
            f"the database {driver.path} was written to during this query, and SQLite cannot protect a reader who may "
            "not write in its folder: run the query again, ask for write access to the folder, or use PostgreSQL"
        )


def sqlite_engine(path: Path, lock_timeout: float, read_only: bool) -> sa.Engine:
    no_lock_file = read_only and path.parent.exists() and not os.access(path.parent, os.W_OK)

    def open_file() -> sqlite3.Connection:
        # While a writer has the file open, its log and lock file are there, and serve this reader too.
        unlocked = no_lock_file and not Path(f"{path}-wal").exists()
        stamp = _stamp(path) if unlocked else None
        connection = sqlite3.connect(
            f"{path.as_uri()}?mode={'ro' if read_only else 'rwc'}{'&immutable=1' if unlocked else ''}",
            lock_timeout,
            uri=True,
            cached_statements=16,
            isolation_level=None,
            check_same_thread=False,
            factory=_Unlocked if unlocked else sqlite3.Connection,
        )
        if isinstance(connection, _Unlocked) and stamp:
            connection.path, connection.stamp = path, stamp
        connection.create_function("sqrt", 1, lambda value: value and math.sqrt(value), deterministic=True)
        for pragma in (
            "foreign_keys = ON",
            "synchronous = NORMAL",  # a power cut can cost the last transactions, but never part of one
            f"cache_size = -{16_000 if read_only else 64_000}",  # KiB; a writer's holds the indexes of a million curves
            "wal_autocheckpoint = 20000",  # pages; seldom, since each transaction rewrites much of those indexes
            f"temp_store = {'DEFAULT' if read_only else 'MEMORY'}",  # each bulk insert keeps a copy of those pages
        ):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    pool = sa.NullPool if no_lock_file else sa.QueuePool  # an unlocked connection would never see a later change
    return sa.create_engine("sqlite://", creator=open_file, poolclass=pool, hide_parameters=True)


def postgres_engine(url: sa.URL, lock_timeout: float) -> sa.Engine:
    # Left to itself, the driver gives bytes for the text of an SQL_ASCII database.
    query = _POSTGRES_DEFAULTS | dict(url.query) | {"client_encoding": "UTF8"}
    try:
        engine = sa.create_engine(url.set(query=query), pool_pre_ping=True, hide_parameters=True)
    except ImportError:
        raise DatabaseError('PostgreSQL needs its driver: in pvchar\'s folder, pip install ".[postgres]"') from None

    @sa.event.listens_for(engine, "connect")
    def set_up(connection: Any, _: object) -> None:
        # Plans are made anew each time, since one made for an empty table is ruinous once it has filled.
        connection.prepare_threshold = None
        connection.execute("SET TIME ZONE 'UTC'; SET jit = off; SET random_page_cost = 1.1")
        connection.execute(f"SET lock_timeout = {math.ceil(lock_timeout * 1000)}")
        connection.commit()

    return engine
