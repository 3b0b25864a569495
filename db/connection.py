"""Opening a database, and its two kinds of transaction."""

import math
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import sqlalchemy as sa

from db.address import parse_address, shown, without_password
from db.schema import migrate
from pvcore.errors import PvcharError

LOCK_PATIENCE = 600  # s for which a writer waits for its turn
_WRITERS_LOCK = int.from_bytes(b"pvchar")  # PostgreSQL's advisory lock
_SQLITE_OUTAGES = ("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_PROTOCOL")
# Without these a server that vanished from the network would be waited for until the system gave up.
_POSTGRES_DEFAULTS = {"connect_timeout": "10", "keepalives_idle": "30", "tcp_user_timeout": "60000"}

# For the layers above, which hand these on and hold no SQL themselves.
Connection: TypeAlias = sa.Connection
TableRow: TypeAlias = sa.Row[Any]


class DatabaseError(PvcharError):
    """The database cannot be used. The message never holds its password."""


class DatabaseUnavailable(DatabaseError):
    """An outage or a full disk: trying again can help."""


def _sqlite_engine(path: Path, read_only: bool) -> sa.Engine:
    def open_file() -> sqlite3.Connection:
        mode = "ro" if read_only else "rwc"
        if read_only and not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists():
            mode += "&immutable=1"  # SQLite could not make its lock file here
        connection = sqlite3.connect(
            f"{path.as_uri()}?mode={mode}",
            LOCK_PATIENCE,
            uri=True,
            cached_statements=16,
            isolation_level=None,
            check_same_thread=False,
        )
        connection.create_function("sqrt", 1, lambda value: value and math.sqrt(value), deterministic=True)
        for pragma in (
            "foreign_keys = ON",
            "synchronous = NORMAL",  # a power cut can cost the last transactions, but never part of one
            f"cache_size = -{16_000 if read_only else 64_000}",  # KiB; a writer's holds the indexes of a million curves
            "wal_autocheckpoint = 20000",  # pages; seldom, since each transaction rewrites much of those indexes
        ):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    return sa.create_engine("sqlite://", creator=open_file, poolclass=sa.QueuePool, hide_parameters=True)


def _postgres_engine(url: sa.URL) -> sa.Engine:
    try:
        engine = sa.create_engine(
            url.set(query=_POSTGRES_DEFAULTS | dict(url.query)), pool_pre_ping=True, hide_parameters=True
        )
    except ImportError:
        raise DatabaseError('PostgreSQL needs its driver: pip install "pvchar[postgres]"') from None

    @sa.event.listens_for(engine, "connect")
    def set_up(connection: Any, _: object) -> None:
        # Plans are made anew each time, since one made for an empty table is ruinous once it has filled.
        connection.prepare_threshold = None
        connection.execute("SET TIME ZONE 'UTC'; SET jit = off; SET random_page_cost = 1.1")
        connection.commit()

    return engine


class Database:
    """A pvchar database. Nothing is opened until it is used; `connect` opens it and checks its version."""

    def __init__(self, address: str | os.PathLike[str]) -> None:
        self._url = parse_address(os.fspath(address))
        self.name = shown(self._url)
        self.path = Path(self.name) if self._url.drivername == "sqlite" else None
        self._writer = _sqlite_engine(self.path, False) if self.path else _postgres_engine(self._url)
        self._reader = _sqlite_engine(self.path, True) if self.path else self._writer

    def __repr__(self) -> str:
        return f"Database({self.name!r})"

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._reader.dispose()
        self._writer.dispose()  # last, because only a writer can fold SQLite's log back into the file

    @contextmanager
    def _connection(self, engine: sa.Engine) -> Iterator[sa.Connection]:
        driver = engine.dialect.loaded_dbapi
        try:
            with engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, driver.Error) as error:
            cause = getattr(error, "orig", error)
            text = without_password(" ".join(str(cause).split()), self._url)
            if self.path:
                passing = getattr(cause, "sqlite_errorname", "").startswith(_SQLITE_OUTAGES)
            else:
                lasting = "authentication failed" in text or "does not exist" in text
                passing = isinstance(cause, driver.OperationalError | driver.InterfaceError) and not lasting
            failure = (DatabaseUnavailable if passing else DatabaseError)(f"the database {self.name} failed: {text}")
        else:
            return
        raise failure from None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A transaction in which the database itself refuses any change."""
        with self._connection(self._reader) as connection:
            connection.exec_driver_sql("BEGIN" if self.path else "SET TRANSACTION READ ONLY")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that no other writer overlaps. It is stored whole or not at all."""
        with self._connection(self._writer) as connection:
            lock = "BEGIN IMMEDIATE" if self.path else f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})"
            connection.exec_driver_sql(lock)
            yield connection
            connection.commit()

    @contextmanager
    def migrating(self) -> Iterator[sa.Connection]:
        """Like `writing`, for a change of tables.

        SQLite alters a table by making it anew, which its foreign keys forbid. They can be turned off only outside a
        transaction, so they are off throughout this one, and are checked before it commits.
        """
        if not self.path:
            with self.writing() as connection:
                yield connection
            return
        with self._connection(self._writer) as connection:
            connection.detach()  # so that no later writer gets a connection without its keys
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            if broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                raise DatabaseError(
                    f"the database {self.name} was left as it was: after its migration, a row of the table "
                    f"{broken.table} would refer to a missing one of {broken.parent}"
                )
            connection.commit()

    def prepare(self, create: bool) -> None:
        """Check the version, and migrate an older one. Without `create`, a missing database is an error."""
        revision = None
        if self.path is None or self.path.exists():
            with self.reading() as connection:
                revision = migrate.revision_of(connection)
        if revision == migrate.REVISIONS[-1]:
            return
        if revision is None and not create:
            raise DatabaseError(f"there is no pvchar database at {self.name}: run `pvchar ingest` first, or pass --db")
        if revision is not None and revision not in migrate.REVISIONS:
            raise DatabaseError(
                f"the database {self.name} is from a newer pvchar (format {revision}), and was left untouched: "
                "upgrade pvchar"
            )
        if self.path:
            self._start_log(self.path)
        with self.migrating() as connection:
            migrate.upgrade(connection)

    def _start_log(self, path: Path) -> None:
        """With a write-ahead log, readers and the writer never wait for each other."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DatabaseError(f"the database {self.name} cannot be made: {error.strerror}") from None
        for attempts_left in reversed(range(50)):  # this one statement does not wait for a lock
            try:
                with self._connection(self._writer) as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                return
            except DatabaseUnavailable:
                if not attempts_left:
                    raise
                time.sleep(0.1)


def connect(address: str | os.PathLike[str] | None = None, create: bool = False) -> Database:
    """Open a database by URL or path: by default PVCHAR_DB, else pvchar.db in the current folder."""
    database = Database(address or os.environ.get("PVCHAR_DB") or "pvchar.db")
    try:
        database.prepare(create)
    except BaseException:
        database.close()
        raise
    return database
